/** What a transaction writes at its commit. The caller makes one database transaction of it. */
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { statIfPresent } from '../../../shared/files/files.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import type { Context } from '../../context.js';
import { forgetFolder, markForRepair, saveFolder, type Inventory } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { saveKeptPackage } from '../../home/kept-packages.js';
import {
  addRevision,
  allRevisions,
  folderKey,
  foldersOf,
  USER_PROFILE,
  type Folder,
  type Revision,
} from '../../home/profile.js';
import { linkAbove } from '../../ownership/links.js';
import { manifestsOf } from '../../ownership/occupants.js';
import type { Plan } from '../planning/plan.js';
import { isOptional, isProgram, type Recipe } from '../planning/recipe.js';
import { sidesOfFolder } from './in-roots.js';
import { writeJournal } from './journal.js';
import { sortOldFiles } from './packages.js';

const LONGEST_INSTALL_MS = 60 * 60 * 1000;

export function commitRevision(home: Home, plan: Plan, summary: string): void {
  const { profile, before, installations, records, retire } = plan;
  records.save();
  addRevision(home, profile, {
    number: before.number + 1,
    createdAt: new Date().toISOString(),
    summary,
    installations,
  });
  for (const { folder, uninstall } of retire) {
    const doomed = uninstall.flatMap(({ action }) =>
      action.type === 'remove' && action.target.base === 'folder' && action.target.path
        ? [action.target.path.replace(/\/+$/, '')]
        : [],
    );
    writeJournal(home, folder.path, { step: 'retiring', doomed, root: folder.placement?.root });
    // If the removal gets stuck, a later install must not take what is left for a finished folder.
    markForRepair(home, folder.path);
  }
}

/** After `commitRevision`, since a place must be cleared before a package returns to it. */
export function commitMoves(home: Home, plan: Plan, inventories: Map<Recipe, Inventory>): void {
  for (const { path } of plan.abandon) forgetFolder(home, path);
  for (const { path, root, keptAs, named, successor } of plan.displace) {
    const isRebuilt = plan.build.some(({ folder }) => folder.path === path);
    if (!isRebuilt) {
      forgetFolder(home, path);
      writeJournal(home, path, { step: 'displacing', root, keptAs });
    }
    if (!named) continue;
    const recipe = plan.build.find(({ folder }) => folder === successor);
    saveKeptPackage(home, {
      path: keptAs,
      folderKey: folderKey(named),
      installedBy: timeOfInstall(home, named, isRebuilt ? sidesOfFolder(home, named).aside : home.path(path)),
      successorFiles:
        recipe && [...inventories.get(recipe)!].flatMap(([name, { type }]) => (type === 'directory' ? [] : [name])),
    });
  }
  for (const { path, placement } of foldersOf(plan.installations)) {
    const keptAs = plan.restore?.get(path);
    if (keptAs) writeJournal(home, keptAs, { step: 'restoring', root: placement!.root, to: path });
  }
}

/** Another tool had finished by the time that sdkctl first saw the package, and soon after it wrote the manifest. */
function timeOfInstall(home: Home, folder: Folder, location: string): number {
  const holdsIt = ({ installations }: Revision): boolean =>
    foldersOf(installations).some((each) => folderKey(each) === folderKey(folder));
  const firstSeen = Date.parse(allRevisions(home, USER_PROFILE).find(holdsIt)!.createdAt);
  const written = manifestsOf(folder).flatMap((name) => statIfPresent(join(location, name))?.mtimeMs ?? []);
  return written.length > 0 ? Math.min(firstSeen, Math.max(...written) + LONGEST_INSTALL_MS) : firstSeen;
}

/** `allowed` names the folders whose unforeseen programs were allowed. */
export function commitFolders(
  { home, user }: Context,
  plan: Plan,
  inventories: Map<Recipe, Inventory>,
  allowed: Set<string>,
): void {
  for (const [{ folder, install, uninstall }, inventory] of inventories) {
    const { placement } = folder;
    const readOnly = placement && formatNamed(placement.format).root?.readOnly;
    const keptAs = plan.displace.find(({ path }) => path === folder.path)?.keptAs;
    const old = keptAs ? { replaced: [], keptAs } : sortOldFiles(home, folder, sidesOfFolder(home, folder).aside, plan);
    writeJournal(home, folder.path, { step: 'built', ...old, root: placement?.root, readOnly });
    const hasPrograms = [...install, ...uninstall].some((step) => isProgram(step) && !isOptional(step));
    const consent = hasPrograms || allowed.has(folder.path) ? { by: user, at: new Date().toISOString() } : undefined;
    if (placement && !plan.consented.has(folder.path) && plan.build.some((each) => each.folder === folder))
      forgetFolder(home, folder.path);
    const linkedParent = linkAbove(home, folder) && fs.realpathSync(dirname(home.path(folder.path)));
    saveFolder(home, folder.path, inventory, { consent, linkedParent });
  }
}
