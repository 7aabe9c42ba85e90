/** What is particular to PostgreSQL. Nothing here outlives a transaction, so a pooler may lend each to another session. */
import { Kysely, PostgresDialect } from 'kysely';
import type { Variables } from '../../shared/net/network.js';
import { WatchedPool } from './postgres-pool.js';
import { readPostgresAddress } from './postgres-tls.js';
import type { Database, Tables } from './tables.js';

/** Connects only when it is first used, and leaves the database as it is. */
export function openPostgres(
  url: string,
  variables: Variables,
  mostConnections?: number,
): { db: Database; pool: WatchedPool } {
  const pool = new WatchedPool(readPostgresAddress(url, variables), mostConnections);
  return { db: new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) }), pool };
}
