/** A project that is gone may only have been renamed, and its roots may hold more than sdkctl's packages. */
import path from 'node:path';
import { groupBy, uniqueBy } from '../../shared/collections.js';
import { statIfPresent } from '../../shared/files/files.js';
import type { Context } from '../context.js';
import { inventoryOf } from '../home/folders.js';
import type { Home } from '../home/home.js';
import {
  allRevisions,
  currentRevision,
  foldersInUse,
  foldersOf,
  forgetProfile,
  projectOf,
  Records,
} from '../home/profile.js';
import { carryOut } from '../install/carry-out.js';
import { exclusively } from '../install/transaction/recover.js';
import { barringLink, occupantOf } from '../ownership/occupants.js';
import { orAnyFolder, unchangedSince, type Proof } from '../ownership/removal.js';
import { PROJECT_FILE } from '../projects/find.js';
import { refuseAbsent } from '../roots/absence.js';
import { layoutOf, rootsOfProfile } from '../roots/roots.js';
import type { Sweep } from './sweep.js';

export function isOfDeletedProject(profile: string): boolean {
  const project = projectOf(profile);
  try {
    return project !== undefined && !statIfPresent(path.join(project, PROJECT_FILE));
  } catch {
    // A folder that cannot be looked into may still hold its project.
    return false;
  }
}

/** `others` are the profiles that stay. */
export async function dropProject(context: Context, profile: string, others: string[], sweep: Sweep): Promise<void> {
  const { home } = context;
  const staying = new Set(foldersInUse(home, others).map((folder) => folder.path));
  const leaving = foldersInUse(home, [profile]).filter((folder) => !staying.has(folder.path));
  refuseAbsent(home, leaving);
  for (const folder of leaving) {
    if ((await occupantOf(home, folder, folder)) === 'own' && !barringLink(home, folder))
      sweep.count(home.path(folder.path), unchangedSince(inventoryOf(home, folder.path)));
  }
  if (!sweep.isDryRun) await emptyProfile(context, profile);
  for (const folder of leaving) if (!folder.placement) sweep.noteLeftoversIn(home.path(folder.path));
  await exclusively(context, 'sdkctl gc', async () => {
    // The project may have come back meanwhile.
    if (!sweep.isDryRun && currentRevision(home, profile).installations.length > 0) return;
    sweep.free(home.path(rootsOfProfile(profile)), await ownRecordsOf(home, profile));
    if (!sweep.isDryRun) forgetProfile(home, profile);
  });
}

async function emptyProfile(context: Context, profile: string): Promise<void> {
  await carryOut(
    { ...context, prompts: {} },
    {
      profile,
      verb: 'gc',
      // No one is left to mend a failing uninstaller.
      options: { force: true },
      aim: async () => ({ installations: [], notes: [], isLast: true }),
    },
  );
}

/** The ecosystems' bookkeeping that sdkctl wrote beside the packages. */
async function ownRecordsOf(home: Home, profile: string): Promise<Proof> {
  const records = new Records(home);
  const ever = foldersOf(allRevisions(home, profile).flatMap(({ installations }) => installations));
  const own = new Set<string>();
  for (const [root, packages] of groupBy(
    ever.filter(({ placement }) => placement),
    ({ placement }) => placement!.root,
  )) {
    const units = uniqueBy(packages, ({ owner }) => owner.record).map(({ owner }) => records.get(owner.record).unit);
    const names = (await layoutOf(packages[0].placement!.format)).ownRecords?.(home.path(root), units) ?? [];
    for (const name of names) own.add(home.path(root, name));
  }
  return orAnyFolder(({ stats }, file) => own.has(file) && stats.isFile());
}
