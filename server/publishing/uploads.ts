/** The files that a publisher can build a publication from. */
import { createHash } from 'node:crypto';
import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { audit } from '../access/audit.js';
import type { User } from '../access/callers.js';
import { visibleArtifacts } from '../access/visibility.js';
import { checkStillStored, discardUnused } from '../hosting/repositories.js';
import type { StoredBlob } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import type { Database, ProviderRow } from '../storage/tables.js';
import { inBatches, write } from '../storage/transactions.js';

const UPLOAD_LIFE_MS = 7 * 24 * 60 * 60 * 1000;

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
      .where('blob', 'in', batch);
    for (const row of await uploaded.select(['blob as sha256', 'size', 'sha512']).execute()) held.set(row.sha256, row);
  }
  return held;
}

export async function receiveUpload(
  store: Store,
  { user, repository }: Publisher,
  expected: string,
  body: AsyncIterable<Buffer>,
): Promise<StoredBlob> {
  // Taken now, so that a publication need not read gigabytes again.
  const sha512 = createHash('sha512');
  const { sha256, size } = await store.blobs.put(
    (async function* (): AsyncGenerator<Buffer> {
      for await (const chunk of body) {
        sha512.update(chunk);
        yield chunk;
      }
    })(),
  );
  try {
    if (sha256 !== expected) {
      throw new SdkError('CHECKSUM_MISMATCH', `The upload has the SHA-256 ${sha256}, not ${expected}`, {
        hint: 'Check that the file did not change, then publish again.',
      });
    }
    await write(store.db, async (transaction) => {
      await checkStillStored(store.blobs, [sha256]);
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
    });
  } catch (error) {
    // The first failure is the one to report, even if tidying up fails too.
    await discardUnused(store, [sha256]).catch(() => undefined);
    throw error;
  }
  await discardAbandoned(store);
  return { sha256, size };
}

async function discardAbandoned(store: Store): Promise<void> {
  const oldest = Date.now() - UPLOAD_LIFE_MS;
  if (
    !(await store.db.selectFrom('uploads').select('blob').where('uploaded_at', '<', oldest).limit(1).executeTakeFirst())
  )
    return;
  const expired = await write(store.db, (transaction) =>
    transaction.deleteFrom('uploads').where('uploaded_at', '<', oldest).returning('blob').execute(),
  );
  await discardUnused(
    store,
    expired.map(({ blob }) => blob),
  );
}
