/** What is particular to SQLite. */
import fs from 'node:fs';
import Sqlite from 'better-sqlite3';
import { Kysely, sql, SqliteDialect, SqliteDriver, type DatabaseConnection, type Driver } from 'kysely';
import { withOpenFile } from '../../shared/files/files.js';
import type { Database, Tables } from './tables.js';

export function databaseOn(sqlite: Sqlite.Database): Database {
  const config = { database: sqlite };
  class CarefulDriver extends SqliteDriver {
    /** On a full disk SQLite rolls back by itself, and the failure of a second rollback would hide the cause. */
    override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
      if (sqlite.inTransaction) await super.rollbackTransaction(connection);
    }
  }
  class CarefulDialect extends SqliteDialect {
    override createDriver(): Driver {
      return new CarefulDriver(config);
    }
  }
  return new Kysely<Tables>({ dialect: new CarefulDialect(config) });
}

/** Writes the state of one moment to `file`, without holding up writers. */
export async function writeSnapshot(db: Database, file: string): Promise<void> {
  fs.writeFileSync(file, '', { mode: 0o600 });
  await sql`vacuum into ${file}`.execute(db);
  withOpenFile(file, 'r+', fs.fsyncSync);
}

export async function readSnapshot<Result>(file: string, read: (db: Database) => Promise<Result>): Promise<Result> {
  const db = databaseOn(new Sqlite(file, { readonly: true }));
  return read(db).finally(() => db.destroy());
}

/** Moves the write-ahead log into the main file. Closing does that too, but keeps quiet if it fails. */
export async function checkpoint(db: Database): Promise<void> {
  await sql`pragma wal_checkpoint(truncate)`.execute(db);
}
