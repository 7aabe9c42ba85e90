import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../shared/errors.js';
import { refuseNewerDatabase } from './transactions.js';
import type { Database } from './tables.js';

const LOOK_INTERVAL_MS = 1000;

/** Runs until `signal` ends it, and throws once a newer release has migrated the database. */
export async function watchFormat(db: Database, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      await sleep(LOOK_INTERVAL_MS, undefined, { signal });
      refuseNewerDatabase(await db.selectFrom('hub').select('format').executeTakeFirstOrThrow());
    } catch (error) {
      // Readiness tells of an outage.
      if (hasCode(error, 'NEWER_FORMAT')) throw error;
    }
  }
}
