/** The steps that a transaction adds for packages in a format's root. */
import fs from 'node:fs';
import type { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { groupBy } from '../../../shared/collections.js';
import { inventoryOf } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { folderKey, foldersOf, type Folder, type Records } from '../../home/profile.js';
import { layoutOf } from '../../roots/roots.js';
import { freeKeptPath } from '../../ownership/kept.js';
import { judgeTree, unchangedSince } from '../../ownership/removal.js';
import type { Plan } from '../planning/plan.js';
import { writeJournal, type JournalEntry } from './journal.js';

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

/** Sorts the old content of a rebuilt folder. An update leaves edited files in it; a repair takes them out. */
export function sortOldFiles(
  home: Home,
  folder: Folder,
  aside: string,
  { before }: Plan,
): Pick<JournalEntry & { step: 'built' }, 'replaced' | 'edited'> {
  const old = folder.placement && foldersOf(before.installations).find((each) => each.path === folder.path);
  const recorded = inventoryOf(home, folder.path);
  const known = [...judgeTree(aside, unchangedSince(recorded))].filter((entry) => recorded.has(entry.path));
  const isRepair = !old || folderKey(old) === folderKey(folder);
  const names = known.flatMap(({ path, isOwn }) => (isRepair && !isOwn ? [path] : []));
  return {
    replaced: known.flatMap(({ path, isOwn }) => (isOwn ? [path] : [])),
    edited: names.length > 0 ? { names, keptAs: freeKeptPath(home, folder.path, folder.placement?.root) } : undefined,
  };
}

export function journalRecording(home: Home, { build, retire, displace, restore, before, installations }: Plan): void {
  const arriving = build.map(({ folder }) => folder);
  const others = [
    ...retire.map(({ folder }) => folder),
    ...displace.flatMap(({ named }) => named ?? []),
    ...foldersOf(installations).filter((folder) => restore?.has(folder.path)),
  ];
  const packages = [...arriving, ...others].filter(({ placement }) => placement);
  for (const [root, folders] of groupBy(packages, ({ placement }) => placement!.root)) {
    const [arrived, left] = [arriving, others].map((some) =>
      folders.filter((folder) => some.includes(folder)).map(({ owner }) => owner.record),
    );
    const { format } = folders[0].placement!;
    writeJournal(home, `${root} (revision ${before.number + 1})`, { step: 'recording', root, format, arrived, left });
  }
}
