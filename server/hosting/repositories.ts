import { SdkError } from '../../shared/errors.js';
import { audit } from '../access/audit.js';
import { NO_CONTENT, replaceContent } from '../hub/content.js';
import { checkNameIsFree, deleteProvider, insertProvider, providerNamed } from '../hub/providers.js';
import type { BlobStore } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import { write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { importFolder, type ImportSource } from './import-folder.js';

const ORPHAN_LIFE_MS = 24 * 60 * 60 * 1000;

export interface NewRepository {
  name: string;
  private?: boolean;
  source?: ImportSource;
}

/** Creates all of the repository or none of it. */
export async function createRepository(
  store: Store,
  actor: string,
  repository: NewRepository,
): Promise<{ warnings: string[] }> {
  const { name, source } = repository;
  await checkNameIsFree(store.db, name);
  const stored = new Set<string>();
  const put: BlobStore['put'] = async (bytes) => {
    const blob = await store.blobs.put(bytes);
    stored.add(blob.sha256);
    return blob;
  };
  try {
    const { content, warnings } = source ? await importFolder(source, { put }) : { content: NO_CONTENT, warnings: [] };
    await write(store.db, async (transaction) => {
      await checkNameIsFree(transaction, name);
      await checkStillStored(store.blobs, stored);
      const provider = await insertProvider(transaction, {
        name,
        kind: 'hosted',
        private: repository.private ? 1 : 0,
        status: 'ok',
        refreshed_at: Date.now(),
      });
      await replaceContent(transaction, provider, content);
      await audit(transaction, actor, 'repo create', name, repository.private ? 'private' : 'public');
    });
    return { warnings };
  } catch (error) {
    // The first failure is the one to report, even if tidying up fails too.
    await discardUnused(store, stored).catch(() => undefined);
    throw error;
  }
}

export async function removeRepository(store: Store, actor: string, name: string): Promise<void> {
  const blobs = await write(store.db, async (transaction) => {
    const repository = await providerNamed(transaction, name, 'hosted');
    const own = transaction.selectFrom('artifacts').select('blob').distinct().where('provider_id', '=', repository.id);
    const uploaded = transaction.selectFrom('uploads').select('blob').where('provider_id', '=', repository.id);
    const rows = [...(await own.execute()), ...(await uploaded.execute())];
    await deleteProvider(transaction, repository);
    await audit(transaction, actor, 'repo remove', name);
    return rows.flatMap(({ blob }) => blob ?? []);
  });
  await discardUnused(store, blobs);
}

/** Holds the write lock, so that no repository starts to use a blob between the look and the removal. */
export async function discardUnused({ db, blobs }: Store, candidates: Iterable<string>): Promise<void> {
  await write(db, async (transaction) => {
    for (const blob of candidates) {
      const users = transaction.selectFrom('artifacts').select('key').where('blob', '=', blob).limit(1);
      const uploads = transaction.selectFrom('uploads').select('blob').where('blob', '=', blob).limit(1);
      if (!(await users.executeTakeFirst()) && !(await uploads.executeTakeFirst())) await blobs.remove(blob);
    }
  });
}

/** A killed process may have stored files without recording them. Recent ones may belong to an import under way. */
export async function discardOrphans(store: Store): Promise<void> {
  const used = await usedBlobs(store.db);
  const old = await store.blobs.storedBefore(Date.now() - ORPHAN_LIFE_MS);
  const orphans = old.filter((blob) => !used.has(blob));
  if (orphans.length > 0) await discardUnused(store, orphans);
}

export async function checkStillStored(blobs: BlobStore, needed: Iterable<string>): Promise<void> {
  for (const blob of needed) {
    if (await blobs.has(blob)) continue;
    throw new SdkError('UNAVAILABLE', 'A repository with some of the same files was removed meanwhile', {
      hint: 'Run the command again.',
    });
  }
}
