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
 * The one thing that `gc` frees without having put it there: the files of another tool's package that an update has
 * superseded, name for name, after a plan that said so.
 */
export function supersededFiles({ installedBy, successorFiles }: KeptPackage): Proof {
  const names = new Set(successorFiles);
  return orAnyFolder(({ path: name, stats }) => names.has(name) && stats.mtimeMs <= installedBy);
}
