import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent, withScratchFolder } from '../../shared/files/files.js';
import { rename } from '../../shared/files/retry.js';
import type { Variables } from '../../shared/net/network.js';
import { openForCommand } from '../open-for-command.js';
import { FolderBlobStore, syncFolders } from '../storage/blob-store.js';
import { clearScratch, ENTRIES } from '../storage/data-folder.js';
import { readSnapshot, writeSnapshot } from '../storage/sqlite.js';
import type { Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';
import { isPostgres, readConsistently, write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { copyBlobs, damagedHub } from './copy-blobs.js';
import { copyRows } from './copy-rows.js';
import { writeManifest, type BackupSummary } from './manifest.js';
import { withSqlite } from './stores.js';

const MOST_SNAPSHOTS = 5;

/** `destination` appears whole or not at all. */
export async function backUp(data: string, destination: string, variables: Variables): Promise<BackupSummary> {
  refuseExisting(destination);
  const parent = path.dirname(destination);
  const store = await openForCommand(data, variables);
  return withScratchFolder(parent, async (staged) => {
    clearScratch(parent);
    const summary = await copyState(store, staged);
    const databaseSha256 = hashFile(path.join(staged, ENTRIES.database));
    writeManifest(staged, { createdAt: summary.createdAt, databaseSha256 });
    await syncFolders(staged);
    refuseExisting(destination);
    rename(staged, destination);
    await syncFolders(parent);
    return summary;
  }).finally(() => store.close());
}

function refuseExisting(destination: string): void {
  if (!statIfPresent(destination)) return;
  throw new SdkError('ALREADY_EXISTS', `${destination} already exists`, {
    hint: 'A backup never overwrites anything. Choose a new name.',
  });
}

/** Takes no lock. If a repository is removed meanwhile, a later snapshot no longer names its files. */
async function copyState(store: Store, folder: string): Promise<BackupSummary> {
  const database = path.join(folder, ENTRIES.database);
  const copies = new FolderBlobStore(path.join(folder, ENTRIES.blobs), folder);
  for (let snapshots = 1; ; snapshots++) {
    const createdAt = new Date().toISOString();
    await (isPostgres(store.db) ? convertSnapshot : writeSnapshot)(store.db, database);
    const needed = await readSnapshot(database, usedBlobs);
    const { faulty } = await copyBlobs(store.blobs, copies, needed);
    if (faulty.length === 0) {
      for (const digest of await copies.storedBefore(Infinity)) if (!needed.has(digest)) await copies.remove(digest);
      return { createdAt, files: needed.size };
    }
    if (snapshots === MOST_SNAPSHOTS) throw damagedHub(faulty, 'No backup was written.');
  }
}

/** Writes one moment's state of a PostgreSQL database to an SQLite file. */
function convertSnapshot(postgres: Database, file: string): Promise<void> {
  return withScratchFolder(path.dirname(file), (folder) =>
    withSqlite(folder, async (sqlite) => {
      await write(sqlite, (transaction) => readConsistently(postgres, (snapshot) => copyRows(snapshot, transaction)));
      await writeSnapshot(sqlite, file);
    }),
  );
}
