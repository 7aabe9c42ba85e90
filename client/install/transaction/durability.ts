import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { unique, uniqueBy } from '../../../shared/collections.js';
import { systemCode } from '../../../shared/errors.js';
import { runAll } from '../../../shared/parallel.js';
import type { Inventory } from '../../home/folders.js';
import { statIfPresent } from '../../../shared/files/files.js';

/** Above this, one flush of the whole file system is faster than one for each file. */
const MOST_SINGLE_SYNCS = 200;

/**
 * Gets finished folders onto the disk, so that a power cut cannot leave a commit that points at nothing. `started` is a
 * `flushDisks` since which nothing was written.
 */
export async function syncFolders(
  folders: [root: string, inventory: Inventory][],
  started?: Promise<boolean>,
): Promise<void> {
  const files = unique(
    folders.flatMap(([root, inventory]) => [
      ...[...inventory].flatMap(([name, { type }]) => (type === 'link' ? [] : [path.join(root, name)])),
      ...['.', '..', '../..', '../../..'].map((parent) => path.join(root, parent)),
    ]),
  );
  await syncFiles(
    folders.map(([root]) => root),
    files,
    started,
  );
}

/** `roots` has a folder on each file system that the files lie on. */
export async function syncFiles(roots: string[], files: string[], started?: Promise<boolean>): Promise<void> {
  if (!(await (started ?? flushDisks(roots, files.length)))) await runAll(files, { atOnce: 16 }, syncOne);
}

/** Flushes whole file systems, if that pays for so many files, and tells whether it succeeded. Undefined if it does not start. */
export function flushDisks(roots: string[], files: number): Promise<boolean> | undefined {
  if (files <= MOST_SINGLE_SYNCS || process.platform !== 'linux') return undefined;
  const onEachDisk = uniqueBy(roots, (root) => statIfPresent(root)?.dev);
  const flush = async (): Promise<unknown> => promisify(execFile)('/bin/sync', ['-f', ...onEachDisk]);
  // Without that program, or if it met an error, each file must speak for itself.
  return flush().then(
    () => true,
    () => false,
  );
}

async function syncOne(file: string): Promise<void> {
  let handle: fs.FileHandle | undefined;
  try {
    handle = await fs.open(file, process.platform === 'win32' ? 'r+' : 'r');
    await handle.sync();
  } catch (error) {
    // Not every system can sync a folder, or a file that may not be opened or that a scanner holds.
    if (!['EACCES', 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP', 'EBUSY'].includes(systemCode(error))) throw error;
  } finally {
    await handle?.close();
  }
}
