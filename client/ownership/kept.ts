/** Where sdkctl puts what is in its way and not its own. */
import path from 'node:path';
import { statIfPresent } from '../../shared/files/files.js';
import { safeName } from '../../shared/files/safe-name.js';
import type { Home } from '../home/home.js';
import { keptPackages, type KeptPackage } from '../home/kept-packages.js';
import { orAnyFolder, type Proof } from './removal.js';

/** The ecosystems' tools pass over a dot folder. */
export const WORKSPACE = '.sdkctl';

/** Of a root, or of the home's `sdks`. Like a folder's path, it is relative to the home unless the root was chosen. */
export function keptFolderOf(root: string | undefined): string {
  return root === undefined ? 'kept' : `${root}/${WORKSPACE}/kept`;
}

/** An unused path for what was at `folder`. */
export function freeKeptPath(home: Home, folder: string, root: string | undefined, version?: string): string {
  const place = path.relative(home.path(root ?? 'sdks'), home.path(folder)).replaceAll(path.sep, '-');
  const wanted = `${keptFolderOf(root)}/${safeName(version ? `${place}-${version}` : place)}`;
  const listed = new Set(keptPackages(home).map((each) => each.path));
  for (let number = 1; ; number++) {
    const free = number === 1 ? wanted : `${wanted}-${number}`;
    if (!listed.has(free) && !statIfPresent(home.path(free))) return free;
  }
}

/**
 * The one thing that `gc` frees without having put it there: a package of another tool's that the user had replaced or
 * removed by name, after a plan that said so. Even then, what shows a sign of being the user's stays.
 */
export function packagesOwnFiles({ installedBy, successorFiles }: KeptPackage): Proof {
  const names = successorFiles && new Set(successorFiles);
  return orAnyFolder(
    ({ path: name, stats }) =>
      (name === '.' || !names || names.has(name)) && (stats.isSymbolicLink() || stats.mtimeMs <= installedBy),
  );
}
