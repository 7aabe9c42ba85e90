/** The steps that a transaction adds for packages in a format's root. */
import fs from 'node:fs';
import path from 'node:path';
import type { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { groupBy } from '../../../shared/collections.js';
import { statIfPresent, walkTree } from '../../../shared/files/files.js';
import { inventoryOf } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { folderKey, foldersOf, isForeign, type Folder, type Records } from '../../home/profile.js';
import { layoutOf } from '../../roots/roots.js';
import { isAsRecorded } from '../building/inventory.js';
import type { Plan } from '../planning/plan.js';
import { writeJournal } from './journal.js';

export async function writeManifests(
  { placement, owner, uses }: Folder,
  staged: ConfinedFolder,
  records: Records,
): Promise<void> {
  if (!placement) return;
  const [unit, ...needs] = [owner.record, ...uses].map((digest) => {
    // A lockfile keeps the downloads apart from its units.
    const { unit, downloads } = records.get(digest);
    return { ...unit, artifacts: unit.artifacts.map((each, index) => ({ ...each, download: downloads[index] })) };
  });
  const manifests = (await layoutOf(placement.format)).manifests?.(unit, needs) ?? {};
  for (const [name, text] of Object.entries(manifests)) fs.writeFileSync(staged.vacate(name), text);
}

/** The files that go with what was at a folder's path. A repair takes edited ones too; an update leaves them. */
export function replacedFiles(home: Home, folder: Folder, aside: string, { before }: Plan): string[] {
  const old = folder.placement && foldersOf(before.installations).find((each) => each.path === folder.path);
  if (old && isForeign(old)) return statIfPresent(aside) ? Array.from(walkTree(aside), (entry) => entry.path) : [];
  const recorded = inventoryOf(home, folder.path);
  if (!old || folderKey(old) === folderKey(folder)) return [...recorded.keys()];
  return [...recorded].flatMap(([name, entry]) => {
    const stats = statIfPresent(path.join(aside, name));
    return stats && isAsRecorded(path.join(aside, name), stats, entry, 'quick') ? [name] : [];
  });
}

export function journalRecording(home: Home, { build, retire, before }: Plan): void {
  const packages = [...build, ...retire].filter(({ folder }) => folder.placement);
  for (const [root, recipes] of groupBy(packages, ({ folder }) => folder.placement!.root)) {
    const [arrived, left] = [build, retire].map((some) =>
      recipes.filter((recipe) => some.includes(recipe)).map(({ folder }) => folder.owner.record),
    );
    const { format } = recipes[0].folder.placement!;
    writeJournal(home, `${root} (revision ${before.number + 1})`, { step: 'recording', root, format, arrived, left });
  }
}
