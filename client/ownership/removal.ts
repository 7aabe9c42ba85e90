/**
 * sdkctl deletes only what it can prove that it put there. Every removal from the home and the roots goes through this
 * file, which ESLint enforces. Nothing here follows a link: to these functions, a link is one small file.
 */
import fs from 'node:fs';
import path from 'node:path';
import { removeIfEmpty, removeTree, statIfPresent, walkTree, type TreeEntry } from '../../shared/files/files.js';
import { removeFile } from '../../shared/files/retry.js';
import type { Inventory } from '../home/folders.js';
import { isAsRecorded } from './inventory.js';

/** Whether an entry below a folder is sdkctl's to delete. `file` is its full path. */
export type Proof = (entry: TreeEntry, file: string) => boolean;

export interface JudgedEntry extends TreeEntry {
  isOwn: boolean;
}

/** A file that is still as sdkctl wrote it. */
export function unchangedSince(inventory: Inventory): Proof {
  return ({ path: name, stats }, file) => {
    const recorded = inventory.get(name);
    return recorded !== undefined && isAsRecorded(file, stats, recorded, 'quick');
  };
}

/** A folder goes only once it is empty, so this loses no file. */
export function orAnyFolder(proof: Proof): Proof {
  return (entry, file) => entry.stats.isDirectory() || proof(entry, file);
}

/** What `removeOwn` would do: the top under the name `.`, and then all below it, parents first. */
export function* judgeTree(top: string, proof: Proof): Generator<JudgedEntry> {
  const stats = statIfPresent(top);
  if (!stats) return;
  yield { path: '.', stats, isOwn: stats.isDirectory() || proof({ path: '.', stats }, top) };
  if (!stats.isDirectory()) return;
  for (const entry of walkTree(top)) yield { ...entry, isOwn: proof(entry, path.join(top, entry.path)) };
}

/** Returns the files that stay. */
export function removeOwn(top: string, proof: Proof): string[] {
  const kept: string[] = [];
  const folders: string[] = [];
  for (const { path: name, stats, isOwn } of judgeTree(top, proof)) {
    const file = path.join(top, name);
    if (!stats.isDirectory()) {
      if (isOwn) removeFile(file);
      else kept.push(name);
    } else if (isOwn) {
      if ((stats.mode & 0o700) !== 0o700) fs.chmodSync(file, stats.mode | 0o700);
      folders.push(file);
    }
  }
  for (const folder of folders.reverse()) removeIfEmpty(folder);
  return kept;
}

/** For what the journal or a move's record proves to be sdkctl's as a whole, such as a build that was never committed. */
export function removeJournaled(target: string): void {
  removeTree(target);
}

/** What the link leads to is not touched, and nor is anything else of that name. */
export function removeLink(link: string): void {
  if (statIfPresent(link)?.isSymbolicLink()) removeFile(link);
}

/** The cache may be shared or linked, so only the names that sdkctl gives there prove anything. */
export function isCacheFile(file: string): boolean {
  const names =
    /^(((sha\d+|md5|url)-[0-9a-f]{32,}(\.partial)?(\.validator|\.decoded)?)|[0-9a-f]{32}\.\d+|\.\d+-[0-9a-f]{16}\.tmp)$/;
  return names.test(path.basename(file)) && statIfPresent(file)?.isFile() === true;
}

export function removeFromCache(file: string): void {
  if (isCacheFile(file)) removeFile(file);
}
