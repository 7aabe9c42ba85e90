import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { systemCode } from '../../shared/errors.js';
import { FolderBlobStore, type BlobStore } from './blob-store.js';
import { clearScratch, closeToOthers, ENTRIES } from './data-folder.js';
import { checkFormat, migrate } from './migrations.js';
import { databaseOn } from './sqlite.js';
import type { Database } from './tables.js';

/** All that a hub keeps. Any number of processes may have it open. */
export interface Store {
  db: Database;
  blobs: BlobStore;
  /** A local folder for files that nothing else depends on. */
  scratch: string;
  close(): Promise<void>;
}

const LOCK_WAIT_MS = 60_000;

export async function openStore(folder: string): Promise<Store> {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const file = path.join(folder, ENTRIES.database);
  // It holds the signing key and password hashes, so it is never readable by others, even briefly.
  if (!fs.existsSync(file)) fs.writeFileSync(file, '', { flag: 'a', mode: 0o600 });
  const sqlite = new Sqlite(file, { timeout: LOCK_WAIT_MS });
  const db = databaseOn(sqlite);
  try {
    await checkFormat(db, file);
    closeToOthers(folder);
    await useWriteAheadLog(sqlite);
    sqlite.pragma('synchronous = FULL');
    sqlite.pragma('foreign_keys = ON');
    await migrate(db, file);
    const scratch = path.join(folder, ENTRIES.scratch);
    fs.mkdirSync(scratch, { recursive: true, mode: 0o700 });
    clearScratch(scratch);
    return {
      db,
      blobs: new FolderBlobStore(path.join(folder, ENTRIES.blobs), scratch),
      scratch,
      close: () => db.destroy(),
    };
  } catch (error) {
    await db.destroy();
    throw error;
  }
}

/** When two processes make this switch at once, SQLite refuses one of them without waiting. */
async function useWriteAheadLog(sqlite: Sqlite.Database): Promise<void> {
  for (const deadline = Date.now() + LOCK_WAIT_MS; ; await sleep(20)) {
    try {
      sqlite.pragma('journal_mode = WAL');
      return;
    } catch (error) {
      if (!systemCode(error).startsWith('SQLITE_BUSY') || Date.now() > deadline) throw error;
    }
  }
}
