import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../shared/collections.js';
import { listIfPresent, removeTree, statIfPresent } from '../../shared/files/files.js';
import { count } from '../../shared/text/wording.js';
import { SNAPSHOT_FORMAT } from '../catalog/snapshot.js';
import type { Context } from '../context.js';
import { inventoryOf } from '../home/folders.js';
import { foldersInUse, forgetProfile, profileNames, projectOf, Records } from '../home/profile.js';
import { ArtifactCache } from '../install/artifact-cache.js';
import { carryOut } from '../install/carry-out.js';
import { recipeFor } from '../install/planning/recipe.js';
import { exclusively } from '../install/transaction/recover.js';
import { PROJECT_FILE } from '../projects/find.js';
import { rootsOfProfile } from '../roots/roots.js';
import type { Collected } from './upkeep-types.js';

/**
 * Frees what only deleted projects used, and the downloads that nothing installed needs for a repair or a rollback.
 * Every file of the user's stays.
 */
export async function gc(context: Context, { dryRun = false } = {}): Promise<Collected> {
  const { home } = context;
  const deleted = profileNames(home).filter(isOfDeletedProject);
  const living = (): string[] => profileNames(home).filter((profile) => !deleted.includes(profile));
  const staying = new Set(foldersInUse(home, living()).map((folder) => folder.path));
  const sizes = foldersInUse(home, deleted)
    .flatMap((folder) => (staying.has(folder.path) ? [] : [...inventoryOf(home, folder.path).values()]))
    .flatMap((entry) => (entry.type === 'file' ? [entry.size] : []));
  for (const profile of dryRun ? [] : deleted) await dropProfile(context, profile);

  return exclusively(context, 'sdkctl gc', async () => {
    const [cache, records] = [new ArtifactCache(context), new Records(home)];
    const folders = foldersInUse(home, living());
    const used = new Set(
      folders.flatMap((folder) => recipeFor(folder, records).artifacts).flatMap((artifact) => cache.namesOf(artifact)),
    );
    const indexes = home.path('cache', 'indexes');
    const garbage = [
      ...listIfPresent(cache.folder)
        .filter((name) => !used.has(name))
        .map((name) => path.join(cache.folder, name)),
      ...listIfPresent(indexes)
        .filter((name) => Number(path.extname(name).slice(1)) < SNAPSHOT_FORMAT)
        .map((name) => path.join(indexes, name)),
    ];
    sizes.push(...garbage.map((file) => fs.lstatSync(file).size));
    if (!dryRun && garbage.length > 0) {
      home.refuseIfReadOnly();
      garbage.forEach(removeTree);
    }
    return { files: sizes.length, bytes: sum(sizes), projects: deleted.map((profile) => projectOf(profile)!), dryRun };
  });
}

function isOfDeletedProject(profile: string): boolean {
  const project = projectOf(profile);
  try {
    return project !== undefined && !statIfPresent(path.join(project, PROJECT_FILE));
  } catch {
    // A folder that cannot be looked into may still hold its project.
    return false;
  }
}

async function dropProfile(context: Context, profile: string): Promise<void> {
  const roots = context.home.path(rootsOfProfile(profile));
  const { kept } = await carryOut(
    { ...context, prompts: {} },
    {
      profile,
      verb: 'gc',
      // No one is left to mend a failing uninstaller.
      options: { force: true },
      aim: async () => ({ installations: [], notes: [] }),
      conclude: () => forgetProfile(context.home, profile),
    },
  );
  // What stays of its roots is the ecosystems' own bookkeeping.
  if (!kept.some(({ folder }) => folder.startsWith(roots))) removeTree(roots);
  for (const { folder, files } of kept)
    context.report({
      type: 'note',
      message: `Kept ${count(files.length, 'file')} that you added or edited in ${folder}`,
    });
}
