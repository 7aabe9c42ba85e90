/** The files that a publisher can build a publication from. */
import { createHash } from 'node:crypto';
import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { runAll } from '../../shared/parallel.js';
import { audit } from '../access/audit.js';
import type { User } from '../access/callers.js';
import { visibleArtifacts } from '../access/visibility.js';
import type { StoredBlob } from '../storage/blob-store.js';
import { keeping } from '../storage/claims.js';
import { tidyUp } from '../storage/discard.js';
import { signStorage } from '../storage/owners.js';
import type { Store } from '../storage/store.js';
import type { Database, ProviderRow } from '../storage/tables.js';
import { inBatches, write } from '../storage/transactions.js';
import { usedAmong } from '../storage/used-blobs.js';

export const UPLOAD_LIFE_MS = 7 * 24 * 60 * 60 * 1000;
const LOOKS_AT_ONCE = 16;

export interface Publisher {
  user: User;
  repository: ProviderRow;
}

export interface HeldBlob extends StoredBlob {
  sha512?: string;
}

/** Only the publisher's own uploads and what they can download from here: knowing a hash gives nobody a file. */
export async function findHeld(
  db: Database,
  { user, repository }: Publisher,
  digests: string[],
  uploadedSince = 0,
): Promise<Map<string, HeldBlob>> {
  const held = new Map<string, HeldBlob>();
  for (const batch of inBatches(unique(digests))) {
    const published = visibleArtifacts(db, user)
      .where('providers.id', '=', repository.id)
      .where('artifacts.blob', 'in', batch);
    for (const { blob, size } of await published.select(['artifacts.blob', 'artifacts.size']).execute())
      held.set(blob!, { sha256: blob!, size: size! });
    const uploaded = db
      .selectFrom('uploads')
      .where('provider_id', '=', repository.id)
      .where('user_id', '=', user.id)
      .where('uploaded_at', '>=', uploadedSince)
      .where('blob', 'in', batch);
    for (const row of await uploaded.select(['blob as sha256', 'size', 'sha512']).execute()) held.set(row.sha256, row);
  }
  return held;
}

/** An expired upload is asked for again. It is collected only later, so what counts here outlasts the publication. */
export async function findMissing(db: Database, publisher: Publisher, digests: string[]): Promise<string[]> {
  const held = await findHeld(db, publisher, digests, Date.now() - UPLOAD_LIFE_MS);
  return unique(digests).filter((digest) => !held.has(digest));
}

export async function receiveUpload(
  store: Store,
  { user, repository }: Publisher,
  sha256: string,
  body: AsyncIterable<Buffer>,
): Promise<StoredBlob> {
  // Taken now, so that a publication need not read gigabytes again.
  const sha512 = createHash('sha512');
  async function* hashed(): AsyncGenerator<Buffer> {
    for await (const chunk of body) {
      sha512.update(chunk);
      yield chunk;
    }
  }
  const record = async (transaction: Database, size: number): Promise<void> => {
    const time = { uploaded_at: Date.now() };
    await transaction
      .insertInto('uploads')
      .values({
        provider_id: repository.id,
        user_id: user.id,
        blob: sha256,
        sha512: sha512.digest('hex'),
        size,
        ...time,
      })
      .onConflict((conflict) => conflict.columns(['provider_id', 'user_id', 'blob']).doUpdateSet(time))
      .execute();
    await audit(transaction, user.name, 'upload', repository.name, sha256);
  };
  await signStorage(store);
  let stored: StoredBlob | undefined;
  try {
    return await keeping(store.db, sha256, async (commit) => {
      const blob = (stored = await store.blobs.put(hashed(), sha256));
      await commit((transaction) => record(transaction, blob.size));
      return blob;
    });
  } catch (error) {
    if (stored) await tidyUp(store, [sha256]);
    throw error;
  }
}

/** A database from an earlier backup may record uploads that are gone. They are forgotten, to be sent again. */
export async function checkUploadsAreStored(
  { db, blobs }: Store,
  publisher: Publisher,
  digests: string[],
): Promise<void> {
  const wanted = new Set(digests);
  const own = db
    .selectFrom('uploads')
    .where('provider_id', '=', publisher.repository.id)
    .where('user_id', '=', publisher.user.id);
  const uploaded = (await own.select('blob').execute()).map(({ blob }) => blob).filter((blob) => wanted.has(blob));
  const isStored = await runAll(uploaded, { atOnce: LOOKS_AT_ONCE }, (blob) => blobs.has(blob));
  const lost = uploaded.filter((_, index) => !isStored[index]);
  if (lost.length === 0) return;
  await write(db, async (transaction) => {
    for (const batch of inBatches(lost)) await transaction.deleteFrom('uploads').where('blob', 'in', batch).execute();
  });
  throw fileIsGone();
}

/** For use under the write lock. No file is removed while a row refers to it, so the storage need not be asked. */
export async function checkStillHeld(transaction: Database, digests: string[]): Promise<void> {
  const used = await usedAmong(transaction, digests);
  if (!digests.every((digest) => used.has(digest))) throw fileIsGone();
}

function fileIsGone(): SdkError {
  return new SdkError('ARTIFACT_MISSING', 'A file of the publication is no longer on the hub', {
    hint: 'Publish again, which uploads it anew.',
  });
}
