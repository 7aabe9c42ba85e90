/** Records what a finished folder holds, and tells sdkctl's files from the user's later on. */
import fs from 'node:fs';
import path from 'node:path';
import { hashFile, statIfPresent, walkTree } from '../../shared/files/files.js';
import type { Inventory, RecordedFile } from '../home/folders.js';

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
