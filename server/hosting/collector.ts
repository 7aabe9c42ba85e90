import type { Reporter } from '../hub/events.js';
import { outageOf } from '../storage/outage.js';
import type { Database } from '../storage/tables.js';
import { isCollectionDue, type Collected } from './collection.js';

const LOOK_INTERVAL_MS = 5 * 60 * 1000;

/** Collects in the background whenever it is due. Returns the way to stop. */
export function startCollector(
  db: Database,
  collectIfDue: () => Promise<Collected | undefined>,
  report: Reporter,
): () => Promise<void> {
  let isStopping = false;
  const look = async (): Promise<void> => {
    try {
      const collected = (await isCollectionDue(db)) && (await collectIfDue());
      if (collected) report({ type: 'collected', ...collected, files: collected.files.length });
    } catch (error) {
      // Readiness tells of an outage, and a later collection does the work.
      if (!outageOf(error) && !isStopping) report({ type: 'internal-error', during: 'collection', error });
    }
  };
  let looking = look();
  const timer = setInterval(() => void (looking = looking.then(look)), LOOK_INTERVAL_MS).unref();
  return () => {
    clearInterval(timer);
    isStopping = true;
    return looking;
  };
}
