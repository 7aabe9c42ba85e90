import type { KyselyPlugin } from 'kysely';
import type { Reporter } from '../hub/events.js';
import type { BlobStore } from '../storage/blob-store.js';
import { outageOf } from '../storage/outage.js';
import type { Store } from '../storage/store.js';
import { Health } from './health.js';
import { Metrics } from './metrics.js';

/** A server works through this store and this reporter, and its health and metrics follow from that. */
export interface Monitor {
  store: Store;
  report: Reporter;
  health: Health;
  metrics: Metrics;
  /** Stops watching, and closes the store. */
  close(): Promise<void>;
}

const SUSPICIOUS_MS = 1000;

export function monitor(store: Store, listener: Reporter): Monitor {
  const metrics = new Metrics();
  const health = new Health(store, listener);
  let isClosed = false;
  const report: Reporter = (event) => {
    // Work for a caller that has left is not waited for, and fails once the store is closed.
    if (isClosed && event.type === 'internal-error') return;
    const backend = event.type === 'internal-error' && outageOf(event.error);
    if (backend) {
      metrics.recordFailure(backend);
      return void health.noteFailure(backend, event.error);
    }
    metrics.record(event);
    listener(event);
  };
  const close = (): Promise<void> => {
    isClosed = true;
    health.stop();
    return store.close();
  };
  const db = store.db.withPlugin(timeQueries(metrics));
  return { store: { ...store, db, blobs: watchBlobs(store.blobs, metrics, health) }, report, health, metrics, close };
}

function timeQueries(metrics: Metrics): KyselyPlugin {
  const starts = new WeakMap<object, number>();
  return {
    transformQuery({ queryId, node }) {
      starts.set(queryId, performance.now());
      return node;
    },
    async transformResult({ queryId, result }) {
      metrics.recordQuery((performance.now() - (starts.get(queryId) ?? performance.now())) / 1000);
      return result;
    },
  };
}

function watchBlobs(blobs: BlobStore, metrics: Metrics, health: Health): BlobStore {
  async function watch<Result>(operation: string, run: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    let outcome: 'ok' | 'failed' = 'failed';
    // If the storage hangs, this finds out while the first caller waits, so that the next ones need not.
    const doubt = setTimeout(() => void health.checkUnlessAway('storage'), SUSPICIOUS_MS);
    try {
      health.refuseIfAway('storage');
      const result = await run();
      outcome = 'ok';
      return result;
    } finally {
      clearTimeout(doubt);
      metrics.recordStorage(operation, outcome, (performance.now() - start) / 1000);
    }
  }
  return {
    async put(content, expected) {
      const blob = await watch('put', () => blobs.put(content, expected));
      metrics.recordStored(blob.size);
      return blob;
    },
    has: (sha256) => watch('has', () => blobs.has(sha256)),
    read: (sha256, range) => watch('read', () => blobs.read(sha256, range)),
    link: (sha256, options) => watch('link', () => blobs.link(sha256, options)),
    remove: (sha256) => watch('remove', () => blobs.remove(sha256)),
    storedBefore: (time) => watch('list', () => blobs.storedBefore(time)),
    unfinishedBefore: (time) => watch('list', () => blobs.unfinishedBefore(time)),
    abandon: (upload) => watch('remove', () => blobs.abandon(upload)),
    owners: () => watch('list', () => blobs.owners()),
    addOwner: (identity) => watch('put', () => blobs.addOwner(identity)),
    check: () => blobs.check(),
    close: () => blobs.close(),
  };
}
