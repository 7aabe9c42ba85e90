/**
 * When providers are read, and by which server. It is all in the database, and by the database's clock, so any process
 * can ask and take part.
 */
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SelectQueryBuilder } from 'kysely';
import { audit } from '../access/audit.js';
import { hasEnded } from '../storage/data-folder.js';
import type { Database, ProviderRow, Tables } from '../storage/tables.js';
import { databaseTime, isPostgres, nextRevision, write } from '../storage/transactions.js';
import { NO_CONTENT } from './content.js';
import { pinnedAfter } from './pins.js';
import { providerNamed } from './providers.js';
import type { Reading } from './read-provider.js';
import { replaceContent } from './replace-content.js';

export const HEARTBEAT_MS = 3000;
const PRESUMED_DEAD_MS = 4 * HEARTBEAT_MS;
const RETRY_MS = 5 * 60 * 1000;

export interface Claim {
  provider: ProviderRow;
  serverId: string;
  /** By the database's clock. */
  startedAt: number;
}

export function liveServers(db: Database): SelectQueryBuilder<Tables, 'servers', { id: string }> {
  return db.selectFrom('servers').select('servers.id').where('seen_at', '>', databaseTime(db, -PRESUMED_DEAD_MS));
}

async function currentTime(db: Database): Promise<number> {
  return (await db.selectNoFrom(databaseTime(db).as('now')).executeTakeFirstOrThrow()).now;
}

/** Where a process id means one process. Replicas in containers may share both their host name and their ids. */
function processSpace(db: Database): string {
  if (!isPostgres(db)) return hostname();
  try {
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    return [hostname(), boot, fs.readlinkSync('/proc/self/ns/pid')].join(' ');
  } catch {
    return randomUUID();
  }
}

/** The first server to start reads every provider. One that starts beside others takes up their schedule. */
export async function joinServers(db: Database, serverId: string): Promise<void> {
  await write(db, async (transaction) => {
    // This spares a restarted server the wait for its killed predecessor's claims to lapse.
    const local = await transaction.selectFrom('servers').selectAll().where('host', '=', processSpace(db)).execute();
    const clockLead = Date.now() - (await currentTime(transaction));
    for (const { id, pid, seen_at } of local)
      if (hasEnded(pid, seen_at + clockLead)) await retireServer(transaction, id);
    await transaction.deleteFrom('servers').where('id', 'not in', liveServers(transaction)).execute();
    if (!(await liveServers(transaction).executeTakeFirst())) await makeDue(transaction);
    await recordHeartbeat(transaction, serverId);
  });
}

/** It does not queue with the writers, or a busy server would pass for a dead one. */
export async function recordHeartbeat(db: Database, serverId: string): Promise<void> {
  const seen = { seen_at: databaseTime(db) };
  await db
    .insertInto('servers')
    .values({ id: serverId, host: processSpace(db), pid: process.pid, ...seen })
    .onConflict((conflict) => conflict.column('id').doUpdateSet(seen))
    .execute();
}

/** Its claims lapse at once. */
export async function retireServer(db: Database, serverId: string): Promise<void> {
  await db.deleteFrom('servers').where('id', '=', serverId).execute();
}

async function makeDue(transaction: Database, providerId?: string): Promise<void> {
  await transaction
    .updateTable('providers')
    .set({ due_at: databaseTime(transaction) })
    .where('due_at', 'is not', null)
    .$if(providerId !== undefined, (update) => update.where('id', '=', providerId!))
    .execute();
}

/** Makes one provider due, or all. Those that are unapproved or declared private stay as they are. */
export async function requestRefresh(db: Database, { actor, name }: { actor: string; name?: string }): Promise<void> {
  await write(db, async (transaction) => {
    await makeDue(transaction, name === undefined ? undefined : (await providerNamed(transaction, name, 'remote')).id);
    await audit(transaction, actor, 'provider refresh', name ?? '(all)');
  });
}

export type Wait = 'done' | 'no-server' | 'still-reading';

/** Waits for the readings that are due now, of one provider or of all. */
export async function waitForRefresh(
  db: Database,
  { name, timeoutMs }: { name?: string; timeoutMs: number },
): Promise<Wait> {
  const now = await currentTime(db);
  const all = db
    .selectFrom('providers')
    .select('id')
    .where('due_at', 'is not', null)
    .where(({ eb, or }) => or([eb('attempted_at', 'is', null), eb('due_at', '<=', now)]));
  const unread = (name === undefined ? all : all.where('name', '=', name)).limit(1);
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(50)) {
    if (!(await unread.executeTakeFirst())) return 'done';
    if (!(await hasServer(db))) return 'no-server';
  }
  return 'still-reading';
}

/** SQLite lets no heartbeat through while a large provider is being stored, so there the process itself is asked. */
async function hasServer(db: Database): Promise<boolean> {
  if (await liveServers(db).executeTakeFirst()) return true;
  const local = isPostgres(db)
    ? []
    : await db.selectFrom('servers').selectAll().where('host', '=', hostname()).execute();
  return local.some(({ pid, seen_at }) => !hasEnded(pid, seen_at));
}

/** `busy` are the ids of the providers that this server is reading already. */
export async function claimDue(db: Database, serverId: string, busy: string[], most: number): Promise<Claim[]> {
  const findDue = (source: Database): Promise<ProviderRow[]> =>
    source
      .selectFrom('providers')
      .selectAll()
      .where('due_at', '<=', databaseTime(source))
      .where(({ eb, or }) =>
        or([
          eb('claimed_by', 'is', null),
          eb('claimed_by', '=', serverId),
          eb('claimed_by', 'not in', liveServers(source)),
        ]),
      )
      .$if(busy.length > 0, (query) => query.where('id', 'not in', busy))
      .orderBy('due_at')
      .limit(most)
      .execute();
  // Nearly every poll finds nothing, and then takes no lock.
  if ((await findDue(db)).length === 0) return [];
  return write(db, async (transaction) => {
    // After an outage the last heartbeat is old, and the claims of a server that seems dead are anyone's.
    await recordHeartbeat(transaction, serverId);
    const due = await findDue(transaction);
    const startedAt = await currentTime(transaction);
    for (const { id } of due)
      await transaction.updateTable('providers').set({ claimed_by: serverId }).where('id', '=', id).execute();
    return due.map((provider) => ({ provider, serverId, startedAt }));
  });
}

/** Stores a reading and ends the claim, unless the provider was removed or passed to another server meanwhile. */
export async function settleClaim(db: Database, claim: Claim, reading: Reading, intervalMs: number): Promise<void> {
  const { serverId, startedAt } = claim;
  await write(db, async (transaction) => {
    const provider = await transaction
      .selectFrom('providers')
      .selectAll()
      .where('id', '=', claim.provider.id)
      .where('claimed_by', '=', serverId)
      .executeTakeFirst();
    if (!provider) return;
    await storeReading(transaction, provider, reading);
    const wasAskedAgain = provider.due_at !== claim.provider.due_at;
    // A first 401 may be a slip of the provider's server. A second is believed until the next regular reading.
    const isInDoubt = reading.outcome === 'failed' || (reading.outcome === 'private' && !provider.private);
    const pause = isInDoubt ? Math.min(intervalMs, RETRY_MS) : intervalMs;
    await transaction
      .updateTable('providers')
      .set({
        claimed_by: null,
        attempted_at: startedAt,
        due_at: wasAskedAgain ? provider.due_at : databaseTime(transaction, pause),
        ...statusAfter(reading, startedAt),
        ...(reading.outcome === 'read' && pinnedAfter(provider, reading.trail)),
      })
      .where('id', '=', provider.id)
      .execute();
  });
}

async function storeReading(transaction: Database, provider: ProviderRow, reading: Reading): Promise<void> {
  if (reading.outcome !== 'read' && reading.outcome !== 'private') return;
  const isPrivate = reading.outcome === 'private' ? 1 : 0;
  if (isPrivate !== provider.private) {
    await transaction.updateTable('providers').set({ private: isPrivate }).where('id', '=', provider.id).execute();
    await nextRevision(transaction, { isPublic: true });
  }
  if (reading.outcome === 'read') await replaceContent(transaction, { ...provider, private: 0 }, reading.content);
  // The first 401 only hides its units, which so keep their precedence if it was a slip.
  else if (provider.private) await replaceContent(transaction, provider, NO_CONTENT);
}

function statusAfter(reading: Reading, startedAt: number): Partial<ProviderRow> {
  switch (reading.outcome) {
    case 'read':
    case 'unchanged':
      return { status: 'ok', error: null, trail: JSON.stringify(reading.trail), refreshed_at: startedAt };
    case 'private':
      return { status: 'private', private: 1, error: null, trail: null, refreshed_at: null };
    case 'failed':
      return { status: 'failed', error: `${reading.error.message}\n${reading.error.hint}` };
  }
}
