/** What is particular to SQLite. */
import fs from 'node:fs';
import type Sqlite from 'better-sqlite3';
import { Kysely, sql, SqliteDialect, SqliteDriver, type DatabaseConnection, type Driver } from 'kysely';
import { makeFolder, withOpenFile } from '../../shared/files/files.js';
import type { Database, Tables } from './tables.js';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../shared/errors.js';
import { sqliteDriver } from '../../shared/sqlite-driver.js';
import { closeToOthers, ENTRIES } from './data-folder.js';
import { checkFormat, migrate } from './migrations.js';

const LOCK_WAIT_MS = 60_000;
const KEPT_STATEMENTS = 200;

export async function openSqlite(folder: string): Promise<Database> {
  const Connection = sqliteDriver();
  makeFolder(folder, 0o700);
  const file = path.join(folder, ENTRIES.database);
  // It holds the signing key and password hashes, so it is never readable by others, even briefly.
  if (!fs.existsSync(file)) fs.writeFileSync(file, '', { flag: 'a', mode: 0o600 });
  const sqlite = new Connection(file, { timeout: LOCK_WAIT_MS });
  const db = databaseOn(sqlite);
  try {
    await checkFormat(db, file);
    closeToOthers(folder);
    await useWriteAheadLog(sqlite);
    sqlite.pragma('synchronous = FULL');
    sqlite.pragma('foreign_keys = ON');
    await migrate(db, file);
    return db;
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

/** Preparing a small query takes longer than running it. */
function reusingStatements(sqlite: Sqlite.Database): (text: string) => Sqlite.Statement {
  const statements = new Map<string, Sqlite.Statement>();
  return (text) => {
    const known = statements.get(text);
    if (known && !known.busy) return known;
    if (statements.size >= KEPT_STATEMENTS) statements.clear();
    const statement = sqlite.prepare(text);
    if (text.startsWith('select ')) statements.set(text, statement);
    return statement;
  };
}

function databaseOn(sqlite: Sqlite.Database): Database {
  const config = {
    database: {
      prepare: reusingStatements(sqlite),
      close: () => sqlite.close(),
      get inTransaction() {
        return sqlite.inTransaction;
      },
    },
  };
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
  const db = databaseOn(new (sqliteDriver())(file, { readonly: true }));
  return read(db).finally(() => db.destroy());
}

/** Moves the write-ahead log into the main file. Closing does that too, but keeps quiet if it fails. */
export async function checkpoint(db: Database): Promise<void> {
  await sql`pragma wal_checkpoint(truncate)`.execute(db);
}
