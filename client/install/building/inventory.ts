/** Records what a finished folder holds, and tells sdkctl's files from the user's later on. */
import fs from 'node:fs';
import path from 'node:path';
import { hashFile, removeIfEmpty, statIfPresent, walkTree } from '../../../shared/files/files.js';
import { removeFile } from '../../../shared/files/retry.js';
import type { Inventory, RecordedFile } from '../../home/folders.js';

/** `knownHash` spares the reading of a file, which it is given by its name inside the folder. */
export function takeInventory(root: string, knownHash?: (name: string) => string | undefined): Inventory {
  const inventory: Inventory = new Map();
  for (const { path: name, stats } of walkTree(root)) {
    const [file, mode] = [path.join(root, name), stats.mode & 0o777];
    if (stats.isDirectory()) inventory.set(name, { type: 'directory', mode });
    else if (stats.isSymbolicLink()) inventory.set(name, { type: 'link', target: fs.readlinkSync(file) });
    else if (stats.isFile()) {
      const sha256 = knownHash?.(name) ?? hashFile(file);
      inventory.set(name, { type: 'file', mode, size: stats.size, modified: stats.mtimeMs, sha256 });
    }
  }
  return inventory;
}

/** `quick` trusts a file whose size and time are as recorded. */
export function isAsRecorded(
  file: string,
  stats: fs.Stats,
  recorded: RecordedFile,
  care: 'quick' | 'thorough',
): boolean {
  if (recorded.type === 'directory') return stats.isDirectory();
  if (recorded.type === 'link') return stats.isSymbolicLink() && fs.readlinkSync(file) === recorded.target;
  if (!stats.isFile() || stats.size !== recorded.size) return false;
  return (care === 'quick' && stats.mtimeMs === recorded.modified) || hashFile(file) === recorded.sha256;
}

export interface Damage {
  file: string;
  problem: 'missing' | 'changed' | 'mode changed';
}

export function findDamage(root: string, inventory: Inventory, care: 'quick' | 'thorough'): Damage[] {
  const damage: Damage[] = [];
  for (const [name, recorded] of inventory) {
    const file = path.join(root, name);
    const stats = statIfPresent(file);
    if (!stats) damage.push({ file: name, problem: 'missing' });
    else if (!isAsRecorded(file, stats, recorded, care)) damage.push({ file: name, problem: 'changed' });
    else if (recorded.type === 'file' && (stats.mode ^ recorded.mode) & 0o100)
      damage.push({ file: name, problem: 'mode changed' });
  }
  return damage;
}

/**
 * Removes the recorded files that are unchanged, and those for which `isDoomed` holds. It walks what is there and
 * follows no link, so it cannot be led out of the folder. Returns the files that stay.
 */
export function removeRecorded(root: string, inventory: Inventory, isDoomed: (name: string) => boolean): string[] {
  if (!statIfPresent(root)?.isDirectory()) return [];
  const kept: string[] = [];
  const directories = [''];
  for (const { path: name, stats } of walkTree(root)) {
    const [file, recorded] = [path.join(root, name), inventory.get(name)];
    const goes = isDoomed(name) || (recorded !== undefined && isAsRecorded(file, stats, recorded, 'quick'));
    if (!stats.isDirectory()) {
      if (goes) removeFile(file);
      else kept.push(name);
    } else if (goes) {
      if ((stats.mode & 0o700) !== 0o700) fs.chmodSync(file, stats.mode | 0o700);
      directories.push(name);
    }
  }
  for (const name of directories.reverse()) removeIfEmpty(path.join(root, name));
  return kept;
}
