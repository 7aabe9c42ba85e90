/** The one place that removes a hub's files. */
import { addClaims, CLAIM_LIFE_MS, claimedBlobs, dropLapsedClaims, EVERY_BLOB, release } from './claims.js';
import { ownershipOf } from './owners.js';
import type { Store } from './store.js';
import type { Database } from './tables.js';
import { write } from './transactions.js';
import { usedAmong } from './used-blobs.js';

const FILES_AT_ONCE = 16;
/** A removal must have ended before its claim lapses. */
const LATEST_START_MS = CLAIM_LIFE_MS / 2;

/** Removes what a change has just left unused. The change stands even if this fails: the collection takes the rest. */
export async function tidyUp(store: Store, candidates: Iterable<string>): Promise<void> {
  const blobs = [...new Set(candidates)];
  if (blobs.length === 0) return;
  await ownershipOf(store)
    .then(({ isOwner, others }) => (isOwner && others.length === 0 ? discardUnused(store, blobs) : []))
    .catch(() => undefined);
}

/** Returns those that it removed. */
export async function discardUnused(store: Store, candidates: string[], signal?: AbortSignal): Promise<string[]> {
  const removed: string[] = [];
  for (let start = 0; start < candidates.length && !signal?.aborted; start += FILES_AT_ONCE)
    removed.push(...(await discardBatch(store, candidates.slice(start, start + FILES_AT_ONCE))));
  return removed;
}

async function discardBatch({ db, blobs }: Store, candidates: string[]): Promise<string[]> {
  const { claimedAt, unused, id } = await write(db, async (transaction) => {
    const claimedAt = Date.now();
    const [used, free] = [await usedAmong(transaction, candidates), await notKept(transaction, candidates)];
    // After the look, so that every claim that it took for lapsed is gone.
    await dropLapsedClaims(transaction);
    const unused = free.filter((blob) => !used.has(blob));
    return { claimedAt, unused, id: await addClaims(transaction, 'remove', unused) };
  });
  if (unused.length === 0 || Date.now() - claimedAt > LATEST_START_MS) return [];
  // After a failure the claim is left to lapse, since the storage may still act on the request.
  await Promise.all(unused.map((blob) => blobs.remove(blob)));
  await release(db, id);
  return unused;
}

/** Those that no upload or import is working on. */
export async function notKept(db: Database, blobs: string[]): Promise<string[]> {
  const kept = await claimedBlobs(db, 'keep');
  return kept.has(EVERY_BLOB) ? [] : blobs.filter((blob) => !kept.has(blob));
}
