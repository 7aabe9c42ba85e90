/** One connection to SQLite, which waits for another process's lock without holding up its thread. */
import { setTimeout as sleep } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import type { QueryResult } from 'kysely';
import { systemCode } from '../../shared/errors.js';
import { sqliteDriver } from '../../shared/sqlite-driver.js';
import { outage } from './outage.js';

const LOCK_WAIT_MS = 60_000;
const LOCK_POLL_MS = 10;
const KEPT_STATEMENTS = 200;

export class SqliteSession {
  private readonly sqlite: Sqlite.Database;
  /** Preparing a small query takes longer than running it. */
  private readonly statements = new Map<string, Sqlite.Statement>();
  private readonly signal?: AbortSignal;

  /** `signal` ends the wait for a lock. */
  constructor(file: string, { readonly = false, signal }: { readonly?: boolean; signal?: AbortSignal } = {}) {
    this.sqlite = new (sqliteDriver())(file, { readonly, timeout: 0 });
    this.signal = signal;
  }

  /** These settings last as long as the connection, and change nothing in the file. */
  async prepareToWrite(): Promise<void> {
    await this.run('pragma synchronous = FULL');
    await this.run('pragma foreign_keys = ON');
  }

  async run(text: string, parameters: readonly unknown[] = []): Promise<QueryResult<never>> {
    // On a full disk SQLite rolls back by itself, and the failure of a second rollback would hide the cause.
    if (text === 'rollback' && !this.sqlite.inTransaction) return { rows: [] };
    for (const deadline = Date.now() + LOCK_WAIT_MS; ; await sleep(LOCK_POLL_MS)) {
      try {
        const statement = this.prepare(text);
        if (statement.reader) return { rows: statement.all(parameters) as never[] };
        return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
      } catch (error) {
        if (!systemCode(error).startsWith('SQLITE_BUSY')) throw error;
        if (Date.now() > deadline || this.signal?.aborted)
          throw outage('database', `Another process is holding the lock on ${this.sqlite.name}`);
      }
    }
  }

  iterate(text: string, parameters: readonly unknown[]): Iterable<unknown> {
    return this.sqlite.prepare(text).iterate(parameters);
  }

  close(): void {
    this.sqlite.close();
  }

  private prepare(text: string): Sqlite.Statement {
    const known = this.statements.get(text);
    if (known) return known;
    if (this.statements.size >= KEPT_STATEMENTS) this.statements.clear();
    const statement = this.sqlite.prepare(text);
    if (text.startsWith('select ')) this.statements.set(text, statement);
    return statement;
  }
}
