/** Other tools read a format's root at any time, so a package enters it by one rename, and leaves by one where it can. */
import fs from 'node:fs';
import path from 'node:path';
import { makeFolder, removeIfEmpty, sha256, statIfPresent } from '../../../shared/files/files.js';
import type { Inventory } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import type { Folder } from '../../home/profile.js';
import { keptFolderOf, WORKSPACE } from '../../ownership/kept.js';
import { lineage } from '../../ownership/links.js';
import { move } from './move.js';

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

/** Some ecosystems keep their folders read-only. */
export function makeWritable(folder: string, root: string): void {
  for (const each of lineage(folder, root)) {
    const stats = statIfPresent(each, fs.statSync);
    if (stats?.isDirectory() && !(stats.mode & 0o200)) fs.chmodSync(each, stats.mode | 0o200);
  }
}

/** Prepares both ends of a move inside a root. */
export function makeMovable(root: string, from: string, to: string): void {
  // A link moves by itself, and what it leads to keeps its mode.
  for (const each of [from, to]) makeWritable(statIfPresent(each)?.isDirectory() ? each : path.dirname(each), root);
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

export function removeEmptyParents(folder: string, root: string): void {
  makeWritable(path.dirname(folder), root);
  for (const each of [...lineage(folder, root).slice(1, -1), ...lineage(keptFolderOf(root), root).slice(0, -1)])
    removeIfEmpty(each);
}
