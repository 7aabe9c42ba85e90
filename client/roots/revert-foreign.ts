/** What `revert` does about other tools' packages. It takes none away, and brings back only those that sdkctl has kept. */
import { statIfPresent } from '../../shared/files/files.js';
import { unitLabel } from '../../shared/model/unit.js';
import { quoteForShell } from '../../shared/text/wording.js';
import { chosenRoots } from '../home/chosen-roots.js';
import type { Home } from '../home/home.js';
import { keptPackages } from '../home/kept-packages.js';
import { folderKey, isForeign, withDependencies, type Folder, type Records } from '../home/profile.js';
import { refuseAbsent } from './absence.js';

export interface Reverted {
  folders: Folder[];
  /** Where each package is kept that comes back, by its folder's path. */
  restore: Map<string, string>;
  notes: string[];
}

export function revertAmongForeign(home: Home, then: Folder[], now: Folder[], records: Records): Reverted {
  const foreign = now.filter(isForeign);
  const present = new Set(now.map(folderKey));
  const kept = new Map(keptPackages(home).map((each) => [each.folderKey, each.path]));
  const isInRoot = ({ placement }: Folder): boolean => chosenRoots(home).get(placement!.format) === placement!.root;
  const clashes = (a: Folder, b: Folder): boolean =>
    a.placement?.format === b.placement?.format &&
    (a.placement?.place === b.placement?.place ||
      (a.owner.id === b.owner.id && records.get(a.owner.record).unit.singleton));
  const { folders, restore, notes }: Reverted = { folders: [...foreign], restore: new Map(), notes: [] };
  const lost: Folder[] = [];
  for (const folder of then.filter((each) => !foreign.some((other) => folderKey(other) === folderKey(each)))) {
    const holder = present.has(folderKey(folder)) ? undefined : foreign.find((other) => clashes(folder, other));
    const keptAs = isForeign(folder) && isInRoot(folder) ? kept.get(folderKey(folder)) : undefined;
    if (keptAs) refuseAbsent(home, [folder]);
    if (holder) notes.push(heldNote(folder, holder));
    else if (!isForeign(folder)) folders.push(folder);
    else if (keptAs && statIfPresent(home.path(keptAs))) {
      folders.push(folder);
      restore.set(folder.path, keptAs);
    } else lost.push(folder);
  }
  // Going back must not leave the user with no version at all.
  for (const { owner } of lost.filter((each) => !folders.some((other) => other.owner.id === each.owner.id))) {
    const successors = now.filter((each) => each.owner.id === owner.id);
    const staying = successors.map((each) => `, so ${unitLabel(each.owner)} stays`).join('');
    notes.push(`Another tool installed ${unitLabel(owner)}, and sdkctl has no copy to bring back${staying}.`);
    const needed = withDependencies(successors, now);
    folders.push(
      ...needed.filter(
        (each) => !folders.some((other) => other.path === each.path || (each.placement && clashes(each, other))),
      ),
    );
  }
  return { folders, restore, notes };
}

function heldNote({ owner }: Folder, holder: Folder): string {
  const command = `sdkctl install ${quoteForShell(`${owner.id}@${owner.version.text}`)}`;
  return `Another tool installed ${unitLabel(holder.owner)}, so it stays. \`${command}\` replaces it.`;
}
