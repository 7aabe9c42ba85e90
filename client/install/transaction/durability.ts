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

/** Gets finished folders onto the disk, so that a power cut cannot leave a commit that points at nothing. */
export async function syncFolders(folders: [root: string, inventory: Inventory][]): Promise<void> {
  const files = unique(
    folders.flatMap(([root, inventory]) => [
      ...[...inventory].flatMap(([name, { type }]) => (type === 'link' ? [] : [path.join(root, name)])),
      ...['.', '..', '../..', '../../..'].map((parent) => path.join(root, parent)),
    ]),
  );
  if (files.length > MOST_SINGLE_SYNCS && process.platform === 'linux') {
    try {
      const onEachDisk = uniqueBy(
        folders.map(([root]) => root),
        (root) => statIfPresent(root)?.dev,
      );
      return void (await promisify(execFile)('/bin/sync', ['-f', ...onEachDisk]));
    } catch {
      // Without that program, or if it met an error, each file speaks for itself below.
    }
  }
  await runAll(files, { atOnce: 16 }, syncOne);
}

async function syncOne(file: string): Promise<void> {
  let handle: fs.FileHandle | undefined;
  try {
    handle = await fs.open(file, process.platform === 'win32' ? 'r+' : 'r');
    await handle.sync();
  } catch (error) {
    // Not every system can sync a folder, or a file that may not be opened.
    if (!['EACCES', 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP'].includes(systemCode(error))) throw error;
  } finally {
    await handle?.close();
  }
}
