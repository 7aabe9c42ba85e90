import { randomUUID } from 'node:crypto';
import { refuseNewerFormat } from '../../shared/errors.js';
import { withByteOrder } from './byte-order.js';
import { createFirstSchema, primary, required } from './first-schema.js';
import { newKeyPair } from './key-pair.js';
import { FORMAT, type Database } from './tables.js';
import { write } from './transactions.js';

/** Entry N leads from format N to N + 1. Released entries never change. */
const MIGRATIONS = [createFirstSchema] as const satisfies { length: typeof FORMAT };

/** Only reads. Gives 0 for an empty database, and throws for one that a newer release wrote. */
export async function checkFormat(db: Database, label: string): Promise<number> {
  const tables = await db.introspection.getTables();
  if (!tables.some(({ name }) => name === 'hub')) return 0;
  const format = (await db.selectFrom('hub').select('format').executeTakeFirst())?.format ?? 0;
  refuseNewerFormat(label, format, FORMAT);
  return format;
}

export async function migrate(db: Database, label: string): Promise<void> {
  if ((await checkFormat(db, label)) === FORMAT) return;
  await db.schema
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
  await db
    .insertInto('hub')
    .values({ id: 1, format: 0, revision: 0, public_revision: 0, counter_base: 0, ...own })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  await write(db, async (transaction) => {
    // Another process may have migrated while this one waited for its turn.
    for (const step of MIGRATIONS.slice(await checkFormat(transaction, label))) await step(withByteOrder(transaction));
    await transaction.updateTable('hub').set({ format: FORMAT }).execute();
  });
}
