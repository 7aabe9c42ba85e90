import os from 'node:os';
import path from 'node:path';
import { FolderBlobStore, type BlobStore } from './blob-store.js';
import { clearScratch, clearSharedScratch, ENTRIES } from './data-folder.js';
import type { ConnectionCounts, WatchedPool } from './postgres-pool.js';
import type { Database } from './tables.js';
import { makeFolder, removeTree, uniqueName } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';

/** All that a hub keeps. Any number of processes may have it open. */
export interface Store {
  db: Database;
  blobs: BlobStore;
  /** A local folder for files that nothing else depends on. */
  scratch: string;
  /** Throws unless the database answers. */
  checkDatabase(): Promise<void>;
  /** SQLite has no pool. */
  connections(): ConnectionCounts | undefined;
  close(): Promise<void>;
}

/** Each of the two settings replaces its part of the data folder. With both, that folder is never touched. */
export async function openStore(folder: string, variables: Variables = {}): Promise<Store> {
  const { SDKHUB_DATABASE_URL: databaseUrl, SDKHUB_STORAGE_URL: storageUrl } = variables;
  const remoteBlobs = storageUrl ? (await import('./s3-blob-store.js')).openS3(storageUrl, variables) : undefined;
  const { db, pool } = await openDatabase(folder, databaseUrl);
  try {
    const isStateless = databaseUrl && storageUrl;
    // Named after this process, so that the next one clears it up after a kill.
    const scratch = isStateless ? path.join(os.tmpdir(), `sdkctl-${uniqueName()}`) : path.join(folder, ENTRIES.scratch);
    makeFolder(scratch, 0o700);
    if (isStateless) clearSharedScratch(os.tmpdir());
    else clearScratch(scratch);
    return {
      db,
      blobs: remoteBlobs ?? new FolderBlobStore(path.join(folder, ENTRIES.blobs), scratch),
      scratch,
      checkDatabase: async () => void (await (pool?.check() ?? db.selectFrom('hub').select('format').execute())),
      connections: () => pool?.counts,
      async close() {
        await Promise.all([db.destroy(), remoteBlobs?.close()]).finally(() => isStateless && removeTree(scratch));
      },
    };
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

async function openDatabase(folder: string, url?: string): Promise<{ db: Database; pool?: WatchedPool }> {
  if (url) return (await import('./postgres.js')).openAndMigrate(url);
  return { db: await (await import('./sqlite.js')).openSqlite(folder) };
}
