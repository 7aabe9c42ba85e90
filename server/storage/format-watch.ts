import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, type SdkError } from '../../shared/errors.js';
import { refuseNewerDatabase } from './transactions.js';
import type { Database } from './tables.js';

const LOOK_INTERVAL_MS = 1000;

/** Gives the refusal once a newer release has migrated the database, or nothing once `signal` ends the watch. */
export async function untilMigratedAway(db: Database, signal: AbortSignal): Promise<SdkError | undefined> {
  while (!signal.aborted) {
    try {
      await sleep(LOOK_INTERVAL_MS, undefined, { signal });
      refuseNewerDatabase(await db.selectFrom('hub').select('format').executeTakeFirstOrThrow());
    } catch (error) {
      // Readiness tells of an outage.
      if (hasCode(error, 'NEWER_FORMAT')) return error;
    }
  }
  return undefined;
}
