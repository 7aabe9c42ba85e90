import { hostname } from 'node:os';
import { hasEnded } from '../storage/data-folder.js';
import type { Database } from '../storage/tables.js';

/** One that was killed on another machine counts until its heartbeat is overdue. */
export async function hasRunningServer(db: Database): Promise<boolean> {
  const servers = await db
    .selectFrom('servers')
    .selectAll()
    .where('seen_at', '>', Date.now() - 12_000)
    .execute();
  return servers.some(({ host, pid, seen_at }) => host !== hostname() || !hasEnded(pid, seen_at));
}
