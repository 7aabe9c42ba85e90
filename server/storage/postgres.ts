/** What is particular to PostgreSQL. */
import { Kysely, PostgresDialect, sql, type PostgresPool, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { messageOf, SdkError, systemCode } from '../../shared/errors.js';
import { outage } from './outage.js';
import type { Database, Tables } from './tables.js';

const MOST_CONNECTIONS = 10;
const CONNECT_TIMEOUT_MS = 2000;
/** A replica that hangs in a transaction must not hold up the others for long. */
const IDLE_IN_TRANSACTION_MS = 60_000;
/** Any number will do, as long as every release uses the same. */
const MIGRATION_LOCK = 0x73646b68;

/** Times and sizes are far below 2^53, and SQLite gives them as numbers. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

export function openPostgres(url: string): Database {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new SdkError('BAD_USAGE', 'SDKHUB_DATABASE_URL is not a PostgreSQL address', {
      hint: 'Write it as postgres://USER:PASSWORD@HOST/DATABASE, or unset it for SQLite.',
    });
  }
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'sdkhub',
    max: MOST_CONNECTIONS,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_MS,
    keepAlive: true,
    types,
  });
  // A lost connection fails its query and leaves the pool. Unheard, the same event would end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const guarded: PostgresPool = { end: () => pool.end(), connect: () => pool.connect().then(guard, failAsOutage) };
  return new Kysely<Tables>({ dialect: new PostgresDialect({ pool: guarded }) });
}

function guard(client: pg.PoolClient): PostgresPoolClient {
  const query = (text: string, values: unknown[]): Promise<unknown> =>
    client.query(text, values.map(withoutNul)).catch((error: unknown) => {
      if (error instanceof pg.DatabaseError && !/^(08|53|57P)/.test(systemCode(error))) throw error;
      return failAsOutage(error);
    });
  return { query: query as PostgresPoolClient['query'], release: () => client.release() };
}

/** PostgreSQL's text cannot hold one. */
function withoutNul(value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value;
}

function failAsOutage(error: unknown): never {
  throw outage('database', messageOf(error) || systemCode(error));
}

/** Replicas that start together take turns here, since even `create table if not exists` can collide. */
export function whileNoOtherMigrates(db: Database, migrate: (connection: Database) => Promise<void>): Promise<void> {
  return db.connection().execute(async (connection) => {
    await sql`select pg_advisory_lock(${MIGRATION_LOCK})`.execute(connection);
    await migrate(connection).finally(() => sql`select pg_advisory_unlock(${MIGRATION_LOCK})`.execute(connection));
  });
}
