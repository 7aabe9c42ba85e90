import path from 'node:path';
import { statIfPresent } from '../../shared/files/files.js';
import type { Home } from '../home/home.js';
import type { Folder } from '../home/profile.js';

/** From `folder` up to `top`, both included. */
export function lineage(folder: string, top: string): string[] {
  const segments = path.relative(top, folder).split(path.sep).filter(Boolean);
  return [...segments.map((_, index) => path.join(top, ...segments.slice(0, segments.length - index))), top];
}

/** The root that the user chose, or else `sdks` or `roots` in the home. It may well be a link to another disk. */
export function topOf(home: Home, { path: folder, placement }: Folder): string {
  return placement && path.isAbsolute(placement.root) ? placement.root : home.path(folder.split('/')[0]);
}

/** A link on the way from the top to a folder. */
export function linkAbove(home: Home, folder: Folder): string | undefined {
  const between = lineage(home.path(folder.path), topOf(home, folder)).slice(1, -1);
  return between.findLast((each) => statIfPresent(each)?.isSymbolicLink());
}
