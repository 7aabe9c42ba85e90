/** Removes what killed processes and abandoned publications left in the storage. */
import { SdkError } from '../../shared/errors.js';
import { listSome } from '../../shared/text/wording.js';
import { UPLOAD_LIFE_MS } from '../publishing/uploads.js';
import { OWNERS_FOLDER } from '../storage/blob-store.js';
import { addClaims, claimedBlobs, dropLapsedClaims, EVERY_BLOB, release, whileRenewing } from '../storage/claims.js';
import { ENTRIES } from '../storage/data-folder.js';
import { discardUnused, notKept } from '../storage/discard.js';
import { ownershipOf, type Ownership } from '../storage/owners.js';
import type { Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';

const PERIOD_MS = 60 * 60 * 1000;
const GRACE_MS = 24 * 60 * 60 * 1000;

export interface CollectOptions {
  dryRun?: boolean;
  /** How old a leftover must be. */
  graceMs?: number;
  /** Ends it early, without a failure. */
  signal?: AbortSignal;
}

export interface Collected {
  /** The digests of the files that nothing referred to. */
  files: string[];
  /** Uploads that broke off, and left parts. */
  unfinishedUploads: number;
  /** Uploads that were never published. */
  expiredUploads: number;
  warnings: string[];
}

export async function collect(store: Store, options: CollectOptions = {}): Promise<Collected> {
  const collected = await (options.dryRun ? sweep(store, options) : sweepAlone(store, options, Infinity));
  if (collected) return collected;
  throw new SdkError('UNAVAILABLE', 'Another collection is running', {
    hint: 'Try again when it has ended. One that was killed counts for two more minutes.',
  });
}

/** Gives nothing if a replica has collected within the period, or is doing so. */
export async function collectIfDue(store: Store, signal?: AbortSignal): Promise<Collected | undefined> {
  return (await isCollectionDue(store.db)) ? sweepAlone(store, { signal }, Date.now() - PERIOD_MS) : undefined;
}

export async function isCollectionDue(db: Database): Promise<boolean> {
  return (await lastBegun(db)) <= Date.now() - PERIOD_MS;
}

async function lastBegun(db: Database): Promise<number> {
  return (await db.selectFrom('hub').select('collected_at').executeTakeFirstOrThrow()).collected_at;
}

async function sweepAlone(store: Store, options: CollectOptions, unlessAfter: number): Promise<Collected | undefined> {
  const { db } = store;
  const id = await write(db, async (transaction) => {
    await dropLapsedClaims(transaction);
    const isRunning = (await claimedBlobs(transaction, 'collect')).size > 0;
    if (isRunning || (await lastBegun(transaction)) > unlessAfter) return undefined;
    await transaction.updateTable('hub').set({ collected_at: Date.now() }).execute();
    return addClaims(transaction, 'collect', [EVERY_BLOB]);
  });
  if (!id) return undefined;
  return whileRenewing(db, id, () => sweep(store, options)).finally(() => release(db, id).catch(() => undefined));
}

async function sweep(store: Store, { dryRun, graceMs = GRACE_MS, signal }: CollectOptions): Promise<Collected> {
  const { db, blobs } = store;
  const before = Date.now() - graceMs;
  const oldestUpload = before - UPLOAD_LIFE_MS;
  // Listed before the owners are read, since a hub signs before it stores.
  const [stored, begun] = [await blobs.storedBefore(before), await blobs.unfinishedBefore(before)];
  const ownership = await ownershipOf(store, { maySign: !dryRun });
  const expiredUploads = await expireUploads(db, oldestUpload, dryRun);
  if (!ownership.isOwner || ownership.others.length > 0) {
    const warnings = stored.length + begun.length + ownership.others.length > 0 ? [whyLeftAlone(ownership)] : [];
    return { files: [], unfinishedUploads: 0, expiredUploads, warnings };
  }

  const idle = new Set(await notKept(db, [...stored, ...begun.map(({ sha256 }) => sha256)]));
  const unfinished = begun.filter(({ sha256 }) => idle.has(sha256));
  const used = await usedBlobs(db, oldestUpload);
  const unused = stored.filter((blob) => idle.has(blob) && !used.has(blob));
  if (dryRun) return { files: unused, unfinishedUploads: unfinished.length, expiredUploads, warnings: [] };
  let unfinishedUploads = 0;
  while (unfinishedUploads < unfinished.length && !signal?.aborted)
    await blobs.abandon(unfinished[unfinishedUploads++]);
  return { files: await discardUnused(store, unused, signal), unfinishedUploads, expiredUploads, warnings: [] };
}

async function expireUploads(db: Database, oldest: number, dryRun = false): Promise<number> {
  const expired = await db.selectFrom('uploads').select('blob').where('uploaded_at', '<', oldest).execute();
  if (expired.length > 0 && !dryRun)
    await write(db, (transaction) => transaction.deleteFrom('uploads').where('uploaded_at', '<', oldest).execute());
  return expired.length;
}

function whyLeftAlone({ isOwner, others }: Ownership): string {
  if (!isOwner) {
    return 'No file is removed, since the storage does not belong to this database. Check --data, SDKHUB_DATABASE_URL and SDKHUB_STORAGE_URL.';
  }
  const marks = listSome(others.map((other) => `${ENTRIES.blobs}/${OWNERS_FOLDER}/${other}`));
  return `No file is removed, since another hub has used this storage. If its files may go, delete ${marks} there.`;
}
