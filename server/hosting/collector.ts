import type { Reporter } from '../hub/events.js';
import { outageOf } from '../storage/outage.js';
import type { Store } from '../storage/store.js';
import { collectIfDue } from './collection.js';

const LOOK_INTERVAL_MS = 5 * 60 * 1000;

/** Collects in the background whenever it is due. Returns the way to stop. */
export function startCollector(store: Store, report: Reporter): () => Promise<void> {
  const stopping = new AbortController();
  const look = async (): Promise<void> => {
    try {
      const collected = await collectIfDue(store, stopping.signal);
      if (collected) report({ type: 'collected', ...collected, files: collected.files.length });
    } catch (error) {
      // Readiness tells of an outage, and a later collection does the work.
      if (!outageOf(error)) report({ type: 'internal-error', during: 'collection', error });
    }
  };
  let looking = look();
  const timer = setInterval(() => void (looking = looking.then(look)), LOOK_INTERVAL_MS).unref();
  return () => {
    clearInterval(timer);
    stopping.abort();
    return looking;
  };
}
