import os from 'node:os';
import path from 'node:path';
import { makeFolder, removeTree, uniqueName } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';
import { FolderBlobStore, type BlobStore } from './blob-store.js';
import { clearScratch, clearSharedScratch, ENTRIES, hasHub } from './data-folder.js';
import { migrate, type BeforeMigration } from './migrations.js';
import type { ConnectionCounts, WatchedPool } from './postgres-pool.js';
import type { Database } from './tables.js';

export interface StoreLocation {
  /** The data folder. */
  folder: string;
  /** A local folder for files that nothing else depends on. */
  scratch: string;
}

/** All that a hub keeps. Any number of processes may have it open. */
export interface Store extends StoreLocation {
  db: Database;
  blobs: BlobStore;
  /** Throws unless the database answers. */
  checkDatabase(): Promise<void>;
  /** SQLite has no pool. */
  connections(): ConnectionCounts | undefined;
  close(): Promise<void>;
}

export interface Opening {
  /** `serve` keeps this thread from waiting for SQLite's writes. `inspect` stores no files, and so makes no folder. */
  use?: 'serve' | 'inspect';
  beforeMigration?: BeforeMigration;
}

interface Connected {
  db: Database;
  pool?: WatchedPool;
}

/** Each of the two settings replaces its part of the data folder. With both, that folder is never touched. */
export async function openStore(folder: string, variables: Variables = {}, opening: Opening = {}): Promise<Store> {
  const { SDKHUB_DATABASE_URL: databaseUrl, SDKHUB_STORAGE_URL: storageUrl } = variables;
  const isStateless = Boolean(databaseUrl && storageUrl);
  const leavesFolderAlone = isStateless || (opening.use === 'inspect' && !hasHub(folder));
  // Named after this process, so that the next one clears it up after a kill.
  const scratch = leavesFolderAlone
    ? path.join(os.tmpdir(), `sdkctl-${uniqueName()}`)
    : path.join(folder, ENTRIES.scratch);
  const blobs = await openBlobs({ folder, scratch }, variables);
  const connected = await connect(folder, variables, opening);
  const store = assemble({ folder, scratch }, connected, blobs);
  try {
    if (connected.pool) await migrate(connected.db, 'The database', opening.beforeMigration);
    makeFolder(scratch, 0o700);
    if (leavesFolderAlone) clearSharedScratch(os.tmpdir());
    else clearScratch(scratch);
  } catch (error) {
    await store.close();
    throw error;
  }
  return { ...store, close: () => store.close().finally(() => leavesFolderAlone && removeTree(scratch)) };
}

/** For another thread of a process that has the store open. `signal` ends its waits for SQLite's lock. */
export async function joinStore(location: StoreLocation, variables: Variables, signal: AbortSignal): Promise<Store> {
  const url = variables.SDKHUB_DATABASE_URL;
  const connected = url
    ? (await import('./postgres.js')).openPostgres(url, variables, 1)
    : { db: await (await import('./sqlite.js')).joinSqlite(location.folder, signal) };
  return assemble(location, connected, await openBlobs(location, variables));
}

/** Stands in where there is no hub, for a command that only reads. It has no files, and nothing of it is kept. */
export async function openEmptyStore(): Promise<Store> {
  const location = { folder: '', scratch: path.join(os.tmpdir(), `sdkctl-${uniqueName()}`) };
  const db = await (await import('./sqlite.js')).openEmptySqlite();
  return assemble(location, { db }, new FolderBlobStore(location.scratch, location.scratch));
}

async function connect(folder: string, variables: Variables, { use, beforeMigration }: Opening): Promise<Connected> {
  const url = variables.SDKHUB_DATABASE_URL;
  if (url) return (await import('./postgres.js')).openPostgres(url, variables);
  const { openSqlite } = await import('./sqlite.js');
  return { db: await openSqlite(folder, { writesAside: use === 'serve', beforeMigration }) };
}

async function openBlobs({ folder, scratch }: StoreLocation, variables: Variables): Promise<BlobStore> {
  const url = variables.SDKHUB_STORAGE_URL;
  if (url) return (await import('./s3-blob-store.js')).openS3(url, variables);
  return new FolderBlobStore(path.join(folder, ENTRIES.blobs), scratch);
}

function assemble({ folder, scratch }: StoreLocation, { db, pool }: Connected, blobs: BlobStore): Store {
  return {
    folder,
    scratch,
    db,
    blobs,
    checkDatabase: async () => void (await (pool?.check() ?? db.selectFrom('hub').select('format').execute())),
    connections: () => pool?.counts,
    close: async () => void (await Promise.all([db.destroy(), blobs.close()])),
  };
}
