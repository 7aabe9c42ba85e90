/** The rows that tell of running processes, which mean nothing in a copy. */
import { hostname } from 'node:os';
import { liveServers } from '../hub/schedule.js';
import { hasEnded } from '../storage/data-folder.js';
import type { Database } from '../storage/tables.js';

export const PROCESS_TABLES = ['servers', 'storage_claims'] as const;

export async function forgetProcesses(transaction: Database): Promise<void> {
  for (const table of PROCESS_TABLES) await transaction.deleteFrom(table).execute();
}

/** One that was killed out of sight counts until its heartbeat is overdue. */
export async function hasRunningServer(db: Database): Promise<boolean> {
  const servers = await db.selectFrom('servers').selectAll().where('id', 'in', liveServers(db)).execute();
  return servers.some(({ host, pid, seen_at }) => host !== hostname() || !hasEnded(pid, seen_at));
}
