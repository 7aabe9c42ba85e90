/** Other tools read a format's root at any time, so a package enters it by one rename, and leaves by one where it can. */
import fs from 'node:fs';
import path from 'node:path';
import { makeFolder, removeIfEmpty, sha256, statIfPresent, uniqueName } from '../../../shared/files/files.js';
import { safeName } from '../../../shared/files/safe-name.js';
import type { Inventory } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import type { Folder } from '../../home/profile.js';
import { move } from './move.js';

/** The ecosystems' tools pass over a dot folder. */
const WORKSPACE = '.sdkctl';

export interface Sides {
  /** Where a folder's old content waits. */
  aside: string;
  /** Where its new content is unpacked. Outside a root, that is the folder itself. */
  staged: string;
  /** Where a move that has to copy keeps its record. */
  moveRecord: string;
}

export function sidesOf(folder: string, root: string | undefined): Sides {
  if (root === undefined) return { aside: `${folder}.aside`, staged: folder, moveRecord: `${folder}.move` };
  const name = path.join(root, WORKSPACE, sha256(path.relative(root, folder)).slice(0, 16));
  return { aside: `${name}.old`, staged: `${name}.new`, moveRecord: `${name}.move` };
}

export function sidesOfFolder(home: Home, folder: Folder): Sides {
  return sidesOf(home.path(folder.path), folder.placement && home.path(folder.placement.root));
}

/** From `folder` up to `root`. */
function lineage(folder: string, root: string): string[] {
  const segments = path.relative(root, folder).split(path.sep);
  return [...segments.map((_, index) => path.join(root, ...segments.slice(0, segments.length - index))), root];
}

/** Some ecosystems keep their folders read-only. */
export function makeWritable(folder: string, root: string): void {
  for (const each of lineage(folder, root)) {
    const stats = statIfPresent(each, fs.statSync);
    if (stats?.isDirectory() && !(stats.mode & 0o200)) fs.chmodSync(each, stats.mode | 0o200);
  }
}

/** Prepares both ends of a move inside a root. */
export function makeMovable(root: string, from: string, to: string): void {
  for (const each of [from, to]) makeWritable(each, root);
  makeFolder(path.dirname(to));
}

export function moveWithin(root: string, from: string, to: string, { moveRecord }: Sides): Promise<void> {
  makeMovable(root, from, to);
  return move(from, to, moveRecord);
}

export function makeReadOnly(folder: string, inventory: Inventory): void {
  for (const name of [...inventory.keys(), '']) {
    const stats = statIfPresent(path.join(folder, name));
    if (stats && !stats.isSymbolicLink()) fs.chmodSync(path.join(folder, name), stats.mode & 0o555);
  }
}

/** Left at its place, a folder with the user's files would pass for a package. Returns where they are now. */
export async function keepAside(from: string, folder: string, root: string): Promise<string> {
  const kept = path.join(root, WORKSPACE, 'kept', safeName(path.relative(root, folder)));
  const free = statIfPresent(kept) ? `${kept}-${uniqueName()}` : kept;
  await moveWithin(root, from, free, sidesOf(folder, root));
  return free;
}

export function removeEmptyParents(folder: string, root: string): void {
  makeWritable(path.dirname(folder), root);
  for (const each of [...lineage(folder, root).slice(1, -1), path.join(root, WORKSPACE)]) removeIfEmpty(each);
}
