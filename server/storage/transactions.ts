import { randomUUID } from 'node:crypto';
import { PostgresAdapter, sql, type RawBuilder } from 'kysely';
import pLimit, { type LimitFunction } from 'p-limit';
import { refuseNewerFormat } from '../../shared/errors.js';
import { FORMAT, type Database } from './tables.js';

/** By adapter, which all views of one database share. */
const writers = new WeakMap<object, LimitFunction>();

/**
 * Every change goes through here. Writers queue on the hub's row, so what one has read holds until it commits. Those
 * of one thread take turns before that, or they would fill the pool with their waiting and leave readers nothing.
 */
export function write<Result>(db: Database, change: (transaction: Database) => Promise<Result>): Promise<Result> {
  const { adapter } = db.getExecutor();
  const inTurn = writers.get(adapter) ?? pLimit(1);
  writers.set(adapter, inTurn);
  return inTurn(() =>
    db.transaction().execute(async (transaction) => {
      await limitIdleness(transaction);
      const turn = transaction.updateTable('hub').set({ stamp: randomUUID() }).returning('format');
      refuseNewerDatabase(await turn.executeTakeFirstOrThrow());
      return change(transaction);
    }),
  );
}

/** A replica that hangs in a transaction must not hold up the others for long. A pooler passes on only a local setting. */
export async function limitIdleness(transaction: Database): Promise<void> {
  if (isPostgres(transaction)) await sql`set local idle_in_transaction_session_timeout = '60s'`.execute(transaction);
}

/** A newer release may migrate the database while this process has it open. */
export function refuseNewerDatabase({ format }: { format: number }): void {
  refuseNewerFormat('The database', format, FORMAT);
}

/** For several queries whose rows refer to each other. They see one moment, whatever is written meanwhile. */
export function readConsistently<Result>(db: Database, read: (snapshot: Database) => Promise<Result>): Promise<Result> {
  return db.transaction().setIsolationLevel('repeatable read').execute(read);
}

/**
 * A revision is a time in whole seconds, and is sent as `Last-Modified`. p2 notices a change by that header alone, so
 * it rises with every change, even with several in one second.
 */
export async function nextRevision(transaction: Database, { isPublic }: { isPublic: boolean }): Promise<number> {
  const last = await transaction.selectFrom('hub').select('revision').executeTakeFirstOrThrow();
  const revision = Math.max(last.revision + 1, Math.floor(Date.now() / 1000));
  await transaction
    .updateTable('hub')
    .set(isPublic ? { revision, public_revision: revision } : { revision })
    .execute();
  return revision;
}

/** Makes every copy that a client holds out of date. */
export async function reviseEverything(transaction: Database): Promise<void> {
  const revision = await nextRevision(transaction, { isPublic: true });
  await transaction.updateTable('providers').set({ revision }).execute();
}

const BATCH_ROWS = 500;

/** A statement can take only so many parameters. */
export function* inBatches<Item>(items: Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += BATCH_ROWS) yield items.slice(start, start + BATCH_ROWS);
}

/** Milliseconds since 1970, on the one clock that all replicas share. */
export function databaseTime(db: Database, laterByMs = 0): RawBuilder<number> {
  return isPostgres(db)
    ? sql`(floor(extract(epoch from statement_timestamp()) * 1000)::bigint + ${laterByMs})`
    : sql`${Date.now() + laterByMs}`;
}

/** For the few things that the two databases cannot say alike. */
export function isPostgres(db: Database): boolean {
  return db.getExecutor().adapter instanceof PostgresAdapter;
}
