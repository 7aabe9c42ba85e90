/** When providers are read, and by which server. It is all in the database, so any process can ask and take part. */
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SelectQueryBuilder } from 'kysely';
import { audit } from '../access/audit.js';
import { hasEnded } from '../storage/data-folder.js';
import type { Database, ProviderRow, Tables } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { NO_CONTENT, replaceContent } from './content.js';
import { pinnedAfter } from './pins.js';
import { providerNamed } from './providers.js';
import type { Reading } from './read-provider.js';

export const HEARTBEAT_MS = 3000;
const PRESUMED_DEAD_MS = 4 * HEARTBEAT_MS;
const RETRY_MS = 5 * 60 * 1000;

export interface Claim {
  provider: ProviderRow;
  serverId: string;
  startedAt: number;
}

function liveServers(db: Database): SelectQueryBuilder<Tables, 'servers', { id: string }> {
  return db
    .selectFrom('servers')
    .select('servers.id')
    .where('seen_at', '>', Date.now() - PRESUMED_DEAD_MS);
}

export async function recordHeartbeat(db: Database, serverId: string): Promise<void> {
  await write(db, async (transaction) => {
    await transaction.deleteFrom('servers').where('id', 'not in', liveServers(transaction)).execute();
    const seen = { seen_at: Date.now() };
    await transaction
      .insertInto('servers')
      .values({ id: serverId, host: hostname(), pid: process.pid, ...seen })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(seen))
      .execute();
  });
}

/** Its claims lapse at once. */
export async function retireServer(db: Database, serverId: string): Promise<void> {
  await write(db, (transaction) => transaction.deleteFrom('servers').where('id', '=', serverId).execute());
}

/** Spares a restarted server the wait for its killed predecessor's claims to lapse. */
export async function retireKilledServers(db: Database): Promise<void> {
  const local = await db.selectFrom('servers').selectAll().where('host', '=', hostname()).execute();
  for (const { id, pid, seen_at } of local) if (hasEnded(pid, seen_at)) await retireServer(db, id);
}

/** Makes one provider due, or all. Private and unapproved ones stay as they are. */
export async function requestRefresh(db: Database, asked?: { actor: string; name?: string }): Promise<void> {
  await write(db, async (transaction) => {
    const name = asked?.name;
    let update = transaction.updateTable('providers').where('due_at', 'is not', null);
    if (name !== undefined) update = update.where('id', '=', (await providerNamed(transaction, name, 'remote')).id);
    await update.set({ due_at: Date.now() }).execute();
    if (asked) await audit(transaction, asked.actor, 'provider refresh', name ?? '(all)');
  });
}

export type Wait = 'done' | 'no-server' | 'still-reading';

/** Waits for readings, of one provider or of all, that began at `since` or later. */
export async function waitForRefresh(
  db: Database,
  { name, since, timeoutMs }: { name?: string; since: number; timeoutMs: number },
): Promise<Wait> {
  const all = db
    .selectFrom('providers')
    .select('id')
    .where('due_at', 'is not', null)
    .where(({ eb, or }) => or([eb('attempted_at', 'is', null), eb('attempted_at', '<', since)]));
  const unread = (name === undefined ? all : all.where('name', '=', name)).limit(1);
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(50)) {
    if (!(await unread.executeTakeFirst())) return 'done';
    if (!(await liveServers(db).executeTakeFirst())) return 'no-server';
  }
  return 'still-reading';
}

/** `busy` are the ids of the providers that this server is reading already. */
export async function claimDue(db: Database, serverId: string, busy: string[], most: number): Promise<Claim[]> {
  const findDue = (source: Database): Promise<ProviderRow[]> =>
    source
      .selectFrom('providers')
      .selectAll()
      .where('due_at', '<=', Date.now())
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
    const due = await findDue(transaction);
    for (const { id } of due)
      await transaction.updateTable('providers').set({ claimed_by: serverId }).where('id', '=', id).execute();
    return due.map((provider) => ({ provider, serverId, startedAt: Date.now() }));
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
    if (reading.outcome === 'read') await replaceContent(transaction, provider, reading.content);
    if (reading.outcome === 'private') await replaceContent(transaction, provider, NO_CONTENT);
    const wasAskedAgain = (provider.due_at ?? 0) > startedAt;
    const pause = reading.outcome === 'failed' ? Math.min(intervalMs, RETRY_MS) : intervalMs;
    await transaction
      .updateTable('providers')
      .set({
        claimed_by: null,
        attempted_at: startedAt,
        due_at: wasAskedAgain ? provider.due_at : Date.now() + pause,
        ...statusAfter(reading, startedAt),
        ...(reading.outcome === 'read' && pinnedAfter(provider, reading.trail)),
      })
      .where('id', '=', provider.id)
      .execute();
  });
}

function statusAfter(reading: Reading, startedAt: number): Partial<ProviderRow> {
  switch (reading.outcome) {
    case 'read':
    case 'unchanged':
      return { status: 'ok', error: null, trail: JSON.stringify(reading.trail), refreshed_at: startedAt };
    case 'private':
      return { status: 'private', private: 1, error: null, trail: null, refreshed_at: null, due_at: null };
    case 'failed':
      return { status: 'failed', error: `${reading.error.message}\n${reading.error.hint}` };
  }
}
