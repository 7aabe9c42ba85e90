import fs from 'node:fs';
import path from 'node:path';
import type Sqlite from 'better-sqlite3';
import { refuseNewerFormat, SdkError, systemCode } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import { sqliteDriver } from '../../shared/sqlite-driver.js';
import { MIGRATIONS } from './schema.js';

export type Database = Sqlite.Database;

export function openSqlite(file: string, timeout: number): Database {
  return new (sqliteDriver())(file, { timeout });
}

export function defaultHomeFolder(variables: Variables, platform: string, userHome: string): string {
  if (variables.SDKCTL_HOME) return variables.SDKCTL_HOME;
  if (platform === 'win32')
    return path.join(variables.LOCALAPPDATA || path.join(userHome, 'AppData', 'Local'), 'sdkctl');
  if (platform === 'darwin') return path.join(userHome, 'Library', 'Application Support', 'sdkctl');
  return path.join(variables.XDG_DATA_HOME || path.join(userHome, '.local', 'share'), 'sdkctl');
}

const BUSY_TIMEOUT_MS = 60_000;

/** The folder that holds all state, cache and SDKs. */
export class Home {
  private opened: Database | undefined;

  constructor(readonly folder: string) {}

  /** For paths stored with forward slashes, relative to the home, so that the home can move. Others stay as they are. */
  path(...parts: string[]): string {
    return path.resolve(this.folder, ...parts);
  }

  /** For files that live only as long as their process. */
  get scratch(): string {
    return this.path('tmp');
  }

  get database(): Database {
    return (this.opened ??= this.open());
  }

  rows<Row>(sql: string, ...values: unknown[]): Row[] {
    return this.database.prepare(sql).all(...values) as Row[];
  }

  run(sql: string, ...values: unknown[]): number {
    if (!this.database.inTransaction) return this.transaction(() => this.run(sql, ...values));
    return this.database.prepare(sql).run(...values).changes;
  }

  /** All or nothing, and one writer at a time across processes. */
  transaction<Result>(work: () => Result): Result {
    const checked = (): Result => {
      this.refuseIfNewer();
      return work();
    };
    return this.database.transaction(checked).immediate();
  }

  /** Opening refuses it too, but a newer release may migrate the home while a command waits or asks. */
  refuseIfNewer(): void {
    checkFormat(this.database, this.folder);
  }

  close(): void {
    this.opened?.close();
    this.opened = undefined;
  }

  private open(): Database {
    const file = this.path('state.db');
    let database: Database | undefined;
    try {
      fs.mkdirSync(this.folder, { recursive: true });
      database = openSqlite(file, BUSY_TIMEOUT_MS);
      migrate(database, this.folder);
      return database;
    } catch (error) {
      database?.close();
      if (
        !/^(E[A-Z]+|SQLITE_(CANTOPEN|READONLY|NOTADB|CORRUPT).*)$/.test(systemCode(error)) ||
        systemCode(error) === 'ENOSPC'
      )
        throw error;
      throw new SdkError('FILE_SYSTEM', `The home's state, ${file}, cannot be opened: ${(error as Error).message}`, {
        hint: 'Check that you may write to that folder, or name another with SDKCTL_HOME.',
        cause: error,
      });
    }
  }
}

function checkFormat(database: Database, folder: string): number {
  const format = database.pragma('user_version', { simple: true }) as number;
  refuseNewerFormat(`The home ${folder}`, format, MIGRATIONS.length);
  return format;
}

function migrate(database: Database, folder: string): void {
  const format = checkFormat(database, folder);
  database.pragma('synchronous = FULL');
  if (format === MIGRATIONS.length) return;
  enableWriteAheadLog(database);
  const upgrade = database.transaction(() => {
    for (const migration of MIGRATIONS.slice(checkFormat(database, folder))) database.exec(migration);
    database.pragma(`user_version = ${MIGRATIONS.length}`);
  });
  upgrade.immediate();
}

/** The log is what lets readers go on during an install. SQLite does not wait for this one change, so we do. */
function enableWriteAheadLog(database: Database): void {
  for (const deadline = Date.now() + BUSY_TIMEOUT_MS; ;) {
    try {
      return void database.pragma('journal_mode = WAL');
    } catch (error) {
      if (!systemCode(error).startsWith('SQLITE_BUSY') || Date.now() > deadline) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5 + Math.random() * 20);
    }
  }
}
