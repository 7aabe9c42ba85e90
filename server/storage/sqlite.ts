/** What is particular to SQLite. */
import fs from 'node:fs';
import path from 'node:path';
import { sql } from 'kysely';
import { makeFolder, withOpenFile } from '../../shared/files/files.js';
import { sqliteDriver } from '../../shared/sqlite-driver.js';
import { Thread } from '../threads/thread.js';
import { closeToOthers, ENTRIES } from './data-folder.js';
import { checkFormat, migrate, type BeforeMigration } from './migrations.js';
import { databaseOn, type Writer } from './sqlite-dialect.js';
import { SqliteSession } from './sqlite-session.js';
import type { WriterFunctions } from './sqlite-writer.js';
import type { Database } from './tables.js';

/** Makes the hub if there is none, and migrates an older one. `writesAside` leaves all changes to another thread. */
export async function openSqlite(
  folder: string,
  { writesAside, beforeMigration }: { writesAside?: boolean; beforeMigration?: BeforeMigration } = {},
): Promise<Database> {
  // Nothing is made where SQLite cannot be loaded.
  sqliteDriver();
  makeFolder(folder, 0o700);
  const file = path.join(folder, ENTRIES.database);
  // It holds the signing key and password hashes, so it is never readable by others, even briefly.
  if (!fs.existsSync(file)) fs.writeFileSync(file, '', { flag: 'a', mode: 0o600 });
  const session = new SqliteSession(file);
  const db = databaseOn(session);
  try {
    await checkFormat(db, file);
    closeToOthers(folder);
    await session.run('pragma journal_mode = WAL');
    await session.prepareToWrite();
    await migrate(db, file, beforeMigration);
  } catch (error) {
    session.close();
    throw error;
  }
  if (!writesAside) return db;
  const serving = databaseOn(session, startWriter(file));
  // Kysely closes only a database that has been used.
  await checkFormat(serving, file);
  return serving;
}

function startWriter(file: string): Writer {
  const thread = new Thread<WriterFunctions>('sqlite-writer', file);
  return { run: (text, parameters) => thread.call('run', text, parameters), close: () => thread.close() };
}

/** A further connection to a hub that this process has open. */
export async function joinSqlite(folder: string, signal: AbortSignal): Promise<Database> {
  const session = new SqliteSession(path.join(folder, ENTRIES.database), { signal });
  await session.prepareToWrite();
  return databaseOn(session);
}

/** A hub without content, which lives in memory. */
export async function openEmptySqlite(): Promise<Database> {
  const db = databaseOn(new SqliteSession(':memory:'));
  await migrate(db, 'The empty hub');
  return db;
}

/** Writes the state of one moment to `file`, without holding up writers. */
export async function writeSnapshot(db: Database, file: string): Promise<void> {
  fs.writeFileSync(file, '', { mode: 0o600 });
  await sql`vacuum into ${file}`.execute(db);
  withOpenFile(file, 'r+', fs.fsyncSync);
}

export async function readSnapshot<Result>(file: string, read: (db: Database) => Promise<Result>): Promise<Result> {
  const db = databaseOn(new SqliteSession(file, { readonly: true }));
  return read(db).finally(() => db.destroy());
}

/** Moves the write-ahead log into the main file. Closing does that too, but keeps quiet if it fails. */
export async function checkpoint(db: Database): Promise<void> {
  await sql`pragma wal_checkpoint(truncate)`.execute(db);
}
