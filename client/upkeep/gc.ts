import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../shared/collections.js';
import { listIfPresent, removeTree } from '../../shared/files/files.js';
import { SNAPSHOT_FORMAT } from '../catalog/snapshot.js';
import type { Context } from '../context.js';
import { currentRevision, foldersOf, profileNames, Records } from '../home/profile.js';
import { ArtifactCache } from '../install/artifact-cache.js';
import { recipeFor } from '../install/planning/recipe.js';
import { exclusively } from '../install/transaction/recover.js';
import type { Collected } from './upkeep-types.js';

/** The downloads of installed SDKs stay, since repair and rollback need them. So does every file of the user's. */
export function gc(context: Context, { dryRun = false } = {}): Promise<Collected> {
  const { home } = context;
  return exclusively(context, 'sdkctl gc', async () => {
    const [cache, records] = [new ArtifactCache(context), new Records(home)];
    const folders = profileNames(home).flatMap((profile) => foldersOf(currentRevision(home, profile).installations));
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
    const bytes = sum(garbage.map((file) => fs.lstatSync(file).size));
    if (!dryRun) garbage.forEach(removeTree);
    return { files: garbage.length, bytes, dryRun };
  });
}
