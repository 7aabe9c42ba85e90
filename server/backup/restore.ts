import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import {
  hashFile,
  listIfPresent,
  removeIfEmpty,
  removeTree,
  statIfPresent,
  withOpenFile,
  withScratchFolder,
} from '../../shared/files/files.js';
import { rename } from '../../shared/files/retry.js';
import type { Variables } from '../../shared/net/network.js';
import { audit, OPERATOR } from '../access/audit.js';
import { FolderBlobStore, syncFolders } from '../storage/blob-store.js';
import { clearScratch, closeToOthers, ENTRIES } from '../storage/data-folder.js';
import { checkFormat } from '../storage/migrations.js';
import { checkpoint, readSnapshot } from '../storage/sqlite.js';
import type { Database } from '../storage/tables.js';
import { reviseEverything, write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { copyBlobs } from './copy-blobs.js';
import { fillHub } from './fill-hub.js';
import { damagedBackup, readManifest, type BackupSummary, type Manifest } from './manifest.js';
import { forgetProcesses } from './processes.js';
import { withSqlite, withStore, withTemporaryFolder } from './stores.js';

/** Restores to where a server with these variables looks for its hub. */
export async function restore(source: string, data: string, variables: Variables): Promise<BackupSummary> {
  const manifest = readManifest(source);
  const { createdAt } = manifest;
  if (!variables.SDKHUB_DATABASE_URL && !variables.SDKHUB_STORAGE_URL) return restoreToFolder(source, manifest, data);
  const { files } = await withTemporaryFolder(async (copy) => {
    await copyDatabase(source, manifest, copy);
    const blobs = new FolderBlobStore(path.join(source, ENTRIES.blobs), copy);
    const damaged = (digests: string[]): SdkError => damagedBackup(source, digests);
    const finish = (transaction: Database): Promise<void> => resume(transaction, createdAt);
    return withSqlite(copy, (db) =>
      withStore(data, variables, (target) => fillHub({ db, blobs, damaged, finish }, target)),
    );
  });
  return { createdAt, files };
}

/** Prepares everything inside `data`, which may be a mount point. The database goes into place last. */
async function restoreToFolder(source: string, manifest: Manifest, data: string): Promise<BackupSummary> {
  const existed = statIfPresent(data) !== undefined;
  if (existed) clearKilledRestore(data);
  refuseOccupied(data);
  try {
    const files = await withScratchFolder(data, async (staged) => {
      const copied = await stage(source, manifest, staged);
      refuseOccupied(data, path.basename(staged));
      for (const name of [ENTRIES.blobs, ENTRIES.database]) {
        rename(path.join(staged, name), path.join(data, name));
        await syncFolders(data);
      }
      return copied;
    });
    closeToOthers(data);
    return { createdAt: manifest.createdAt, files };
  } finally {
    if (!existed) removeIfEmpty(data);
  }
}

/** One that was killed between its two moves left the files in place, and the database in its scratch folder. */
function clearKilledRestore(data: string): void {
  const holdsOnlyDatabase = (name: string): boolean => {
    const names = listIfPresent(path.join(data, name));
    return names.includes(ENTRIES.database) && names.includes(ENTRIES.scratch) && !names.includes(ENTRIES.blobs);
  };
  const halfMoved = listIfPresent(data).filter(holdsOnlyDatabase);
  clearScratch(data);
  const left = listIfPresent(data);
  if (halfMoved.some((name) => !left.includes(name)) && !left.includes(ENTRIES.database))
    removeTree(path.join(data, ENTRIES.blobs));
}

function refuseOccupied(data: string, ownFolder?: string): void {
  const names = listIfPresent(data).filter((name) => name !== ownFolder && name !== 'lost+found');
  if (names.length === 0) return;
  const reason = names.includes(ENTRIES.database) ? 'is in use by a hub' : 'is not empty';
  throw new SdkError('ALREADY_EXISTS', `${data} ${reason}`, {
    hint: 'Restore into a new folder with --data, or stop the server and move this one aside.',
  });
}

/** Checks the copy, since that is what will be served. */
async function copyDatabase(source: string, { databaseSha256 }: Manifest, staged: string): Promise<void> {
  const [original, copy] = [source, staged].map((folder) => path.join(folder, ENTRIES.database));
  if (!statIfPresent(original)) throw damagedBackup(source, [ENTRIES.database]);
  fs.copyFileSync(original, copy);
  fs.chmodSync(copy, 0o600);
  withOpenFile(copy, 'r+', fs.fsyncSync);
  if (hashFile(copy) !== databaseSha256) throw damagedBackup(source, [ENTRIES.database]);
  await readSnapshot(copy, (db) => checkFormat(db, original));
}

/** Resolves to the number of files. */
async function stage(source: string, manifest: Manifest, staged: string): Promise<number> {
  await copyDatabase(source, manifest, staged);
  fs.mkdirSync(path.join(staged, ENTRIES.blobs), { mode: 0o700 });
  return withStore(staged, {}, async ({ db, blobs }) => {
    const needed = await usedBlobs(db);
    const { faulty } = await copyBlobs(new FolderBlobStore(path.join(source, ENTRIES.blobs), staged), blobs, needed);
    if (faulty.length > 0) throw damagedBackup(source, faulty);
    await write(db, (transaction) => resume(transaction, manifest.createdAt));
    await checkpoint(db);
    return needed.size;
  });
}

/**
 * The lost hub went on signing after the backup, with revisions that may have run ahead of the clock. A base in
 * milliseconds outruns them, since no hub commits a thousand changes a second.
 */
async function resume(transaction: Database, createdAt: string): Promise<void> {
  const { counter_base } = await transaction.selectFrom('hub').select('counter_base').executeTakeFirstOrThrow();
  await transaction
    .updateTable('hub')
    .set({ counter_base: Math.max(counter_base, Date.now()) })
    .execute();
  await reviseEverything(transaction);
  await forgetProcesses(transaction);
  await audit(transaction, OPERATOR, 'hub restore', '(hub)', `the backup of ${createdAt}`);
}
