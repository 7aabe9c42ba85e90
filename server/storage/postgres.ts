/** What is particular to PostgreSQL. */
import { Kysely, PostgresDialect, sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import { migrate } from './migrations.js';
import { WatchedPool } from './postgres-pool.js';
import type { Database, Tables } from './tables.js';

/** Any number will do, as long as every release uses the same. */
const MIGRATION_LOCK = 0x73646b68;

interface Postgres {
  db: Database;
  pool: WatchedPool;
}

/** Leaves the database as it is, for those who only read. */
export function openPostgres(url: string): Database {
  return connect(url).db;
}

export async function openAndMigrate(url: string): Promise<Postgres> {
  const postgres = connect(url);
  try {
    await migrateInTurn(postgres.db);
    return postgres;
  } catch (error) {
    await postgres.db.destroy();
    throw error;
  }
}

function connect(url: string): Postgres {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new SdkError('BAD_USAGE', 'SDKHUB_DATABASE_URL is not a PostgreSQL address', {
      hint: 'Write it as postgres://USER:PASSWORD@HOST/DATABASE, or unset it for SQLite.',
    });
  }
  const pool = new WatchedPool(url);
  return { db: new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) }), pool };
}

/** Replicas that start together take turns here, since even `create table if not exists` can collide. */
function migrateInTurn(db: Database): Promise<void> {
  return db.connection().execute(async (connection) => {
    await sql`select pg_advisory_lock(${MIGRATION_LOCK})`.execute(connection);
    // After a failure, the lock goes with the connection.
    await migrate(connection, 'The database');
    await sql`select pg_advisory_unlock(${MIGRATION_LOCK})`.execute(connection);
  });
}
