/** A database knows only its own files. So each hub signs the storage that it uses, and removes only where it is alone. */
import type { BlobStore } from './blob-store.js';
import type { Store } from './store.js';
import type { Database } from './tables.js';
import { usedBlobs } from './used-blobs.js';

/** Stands for whoever left files without signing. */
const UNKNOWN_OWNER = 'unknown';

const signed = new WeakSet<BlobStore>();

async function identityOf(db: Database): Promise<string> {
  return (await db.selectFrom('hub').select('identity').executeTakeFirstOrThrow()).identity;
}

/** Comes before a hub's first file. */
export async function signStorage({ db, blobs }: Store): Promise<void> {
  if (signed.has(blobs)) return;
  const identity = await identityOf(db);
  if (!(await blobs.owners()).includes(identity)) {
    const stored = await blobs.storedBefore(Infinity);
    const isForeign = stored.length > 0 && !(await usesAny(db, stored));
    // Asked again, since another replica may have signed and stored meanwhile.
    if (isForeign && (await blobs.owners()).length === 0) await blobs.addOwner(UNKNOWN_OWNER);
    await blobs.addOwner(identity);
  }
  signed.add(blobs);
}

export interface Ownership {
  /** The hub has signed the storage, or uses files in it, as after a move or a restore. */
  isOwner: boolean;
  /** The other hubs that have signed. */
  others: string[];
}

export async function ownershipOf({ db, blobs }: Store, { maySign = true } = {}): Promise<Ownership> {
  const [identity, owners] = [await identityOf(db), await blobs.owners()];
  const others = owners.filter((owner) => owner !== identity);
  if (owners.includes(identity)) return { isOwner: true, others };
  const isOwner = await usesAny(db, await blobs.storedBefore(Infinity));
  if (isOwner && maySign) await blobs.addOwner(identity);
  return { isOwner, others };
}

async function usesAny(db: Database, stored: string[]): Promise<boolean> {
  const used = await usedBlobs(db);
  return stored.some((blob) => used.has(blob));
}
