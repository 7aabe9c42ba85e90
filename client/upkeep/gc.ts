/** Frees what only deleted projects used, the downloads that nothing needs, and the packages that were kept until now. */
import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../shared/collections.js';
import { hasCode } from '../../shared/errors.js';
import { listIfPresent, statIfPresent } from '../../shared/files/files.js';
import { SNAPSHOT_FORMAT } from '../catalog/snapshot.js';
import type { Context } from '../context.js';
import { chosenRoots } from '../home/chosen-roots.js';
import { forgetKeptPackage, keptPackages } from '../home/kept-packages.js';
import { foldersInUse, profileNames, projectOf, Records, USER_PROFILE } from '../home/profile.js';
import { ArtifactCache } from '../install/artifact-cache.js';
import { recipeFor } from '../install/planning/recipe.js';
import { readJournal } from '../install/transaction/journal.js';
import { exclusively } from '../install/transaction/recover.js';
import { keptFolderOf, supersededFiles } from '../ownership/kept.js';
import { isCacheFile, removeFromCache } from '../ownership/removal.js';
import { isRootAbsent } from '../roots/absence.js';
import { rootsOfProfile } from '../roots/roots.js';
import { dropProject, isOfDeletedProject } from './deleted-projects.js';
import { Sweep } from './sweep.js';
import type { Collected } from './upkeep-types.js';

export async function gc(context: Context, { dryRun = false } = {}): Promise<Collected> {
  const { home, report } = context;
  const sweep = new Sweep(home, dryRun);
  const dropped: string[] = [];
  const living = (): string[] => profileNames(home).filter((profile) => !dropped.includes(profile));
  for (const profile of profileNames(home).filter(isOfDeletedProject)) {
    try {
      await dropProject(
        context,
        profile,
        living().filter((other) => other !== profile),
        sweep,
      );
      dropped.push(profile);
    } catch (error) {
      if (!hasCode(error, 'ROOT_ABSENT')) throw error;
      report({ type: 'warning', message: `Passed over the project in ${projectOf(profile)}: ${error.message}.` });
    }
  }
  return exclusively(context, 'sdkctl gc', async () => {
    const packages = freeKeptPackages(context, sweep);
    const garbage = cacheGarbage(context, living());
    const sizes = [...sweep.freed.values(), ...garbage.map((file) => fs.lstatSync(file).size)];
    if (!dryRun && garbage.length > 0) {
      home.refuseIfReadOnly();
      garbage.forEach(removeFromCache);
    }
    for (const folder of foldersWithLeftovers(context, living())) sweep.noteLeftoversIn(folder);
    const projects = dropped.map((profile) => projectOf(profile)!);
    return { files: sizes.length, bytes: sum(sizes), projects, packages, kept: sweep.kept, dryRun };
  });
}

/** Returns their folders. */
function freeKeptPackages({ home, report }: Context, sweep: Sweep): string[] {
  const freed: string[] = [];
  // One of them may still be on its way there, or back.
  if (readJournal(home).length > 0) return freed;
  for (const kept of keptPackages(home)) {
    const root = path.resolve(kept.path, '../../..');
    if (isRootAbsent(home, root)) {
      report({ type: 'warning', message: `Passed over ${kept.path}, since the root ${root} is not there.` });
      continue;
    }
    sweep.noteLeftoversIn(path.dirname(kept.path));
    const stats = statIfPresent(kept.path);
    if (stats && (!kept.successorFiles || !stats.isDirectory())) continue;
    if (stats) freed.push(kept.path);
    sweep.free(kept.path, supersededFiles(kept));
    if (!sweep.isDryRun) forgetKeptPackage(home, kept.path);
  }
  return freed;
}

/** What is installed keeps its downloads, for a repair or a rollback. */
function cacheGarbage(context: Context, profiles: string[]): string[] {
  const { home } = context;
  const [cache, records] = [new ArtifactCache(context), new Records(home)];
  const artifacts = foldersInUse(home, profiles).flatMap((folder) => recipeFor(folder, records).artifacts);
  const used = new Set(artifacts.flatMap((artifact) => cache.namesOf(artifact)));
  const filesIn = (folder: string, isUnused: (name: string) => boolean): string[] =>
    listIfPresent(folder).flatMap((name) => (isUnused(name) ? [path.join(folder, name)] : []));
  return [
    ...filesIn(cache.folder, (name) => !used.has(name)),
    ...filesIn(home.path('cache', 'indexes'), (name) => Number(path.extname(name).slice(1)) < SNAPSHOT_FORMAT),
  ].filter(isCacheFile);
}

/** No later command cleans these up, so each `gc` names what is in them. */
function foldersWithLeftovers({ home }: Context, profiles: string[]): string[] {
  const inUse = new Set([USER_PROFILE, ...profiles].map(rootsOfProfile));
  const below = (folder: string): string[] => listIfPresent(home.path(folder)).map((name) => `${folder}/${name}`);
  const roots = [...[...inUse].flatMap(below), ...chosenRoots(home).values()];
  return [...below('roots').filter((each) => !inUse.has(each)), ...[undefined, ...roots].map(keptFolderOf)].map(
    (each) => home.path(each),
  );
}
