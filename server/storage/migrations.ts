import { randomUUID } from 'node:crypto';
import { sql } from 'kysely';
import { refuseNewerFormat } from '../../shared/errors.js';
import { withByteOrder } from './byte-order.js';
import { createFirstSchema, primary, required } from './first-schema.js';
import { newKeyPair } from './key-pair.js';
import { createSecondSchema } from './second-schema.js';
import { FORMAT, type Database } from './tables.js';
import { isPostgres, limitIdleness } from './transactions.js';

/** Entry N leads from format N to N + 1. Released entries never change. */
const MIGRATIONS = [createFirstSchema, createSecondSchema] as const satisfies { length: typeof FORMAT };
/** Any number will do, as long as every release uses the same. */
const MIGRATION_LOCK = 0x73646b68;

/** Only reads. Gives 0 for an empty database, and throws for one that a newer release wrote. */
export async function checkFormat(db: Database, label: string): Promise<number> {
  const tables = await db.introspection.getTables();
  if (!tables.some(({ name }) => name === 'hub')) return 0;
  const format = (await db.selectFrom('hub').select('format').executeTakeFirst())?.format ?? 0;
  refuseNewerFormat(label, format, FORMAT);
  return format;
}

/** Is told the format that was found, which is 0 where there is no hub, and may throw to leave it so. */
export type BeforeMigration = (db: Database, format: number) => Promise<void>;

/** All of it is one transaction. */
export async function migrate(db: Database, label: string, before?: BeforeMigration): Promise<void> {
  const format = await checkFormat(db, label);
  if (format === FORMAT) return;
  await before?.(db, format);
  await db.transaction().execute(async (transaction) => {
    await limitIdleness(transaction);
    // Replicas that start together take turns here, since even `create table if not exists` can collide.
    if (isPostgres(db)) await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(transaction);
    const found = await checkFormat(transaction, label);
    if (found === FORMAT) return;
    if (found === 0) await createHubRow(transaction);
    // This comes first, since writers of an older release queue on that row and then find the new format.
    await transaction.updateTable('hub').set({ format: FORMAT, stamp: randomUUID() }).execute();
    for (const step of MIGRATIONS.slice(found)) await step(withByteOrder(transaction));
    if (found > 0) await (await import('../hub/upgrade-content.js')).upgradeContent(transaction, found);
  });
}

export async function createHubRow(transaction: Database): Promise<void> {
  await transaction.schema
    .createTable('hub')
    .ifNotExists()
    .addColumn('id', 'integer', primary)
    .addColumn('format', 'integer', required)
    .addColumn('revision', 'bigint', required)
    .addColumn('public_revision', 'bigint', required)
    .addColumn('private_key', 'text', required)
    .addColumn('public_key', 'text', required)
    .addColumn('counter_base', 'bigint', required)
    .addColumn('stamp', 'text')
    .addColumn('identity', 'text', required)
    .addColumn('collected_at', 'bigint', required)
    .execute();
  const own = { identity: randomUUID(), collected_at: Date.now(), ...newKeyPair() };
  await transaction
    .insertInto('hub')
    .values({ id: 1, format: 0, revision: 0, public_revision: 0, counter_base: 0, ...own })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}
