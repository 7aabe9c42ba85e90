import { audit } from '../access/audit.js';
import { NO_CONTENT, type Content } from '../hub/content.js';
import { checkNameIsFree, deleteProvider, insertProvider, providerNamed } from '../hub/providers.js';
import { replaceContent } from '../hub/replace-content.js';
import type { BlobStore } from '../storage/blob-store.js';
import { EVERY_BLOB, keeping } from '../storage/claims.js';
import { tidyUp } from '../storage/discard.js';
import { signStorage } from '../storage/owners.js';
import type { Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { importFolder, type ImportSource } from './import-folder.js';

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
  const record = async (transaction: Database, content: Content): Promise<void> => {
    await checkNameIsFree(transaction, name);
    const provider = await insertProvider(transaction, {
      name,
      kind: 'hosted',
      private: repository.private ? 1 : 0,
      status: 'ok',
      refreshed_at: Date.now(),
    });
    await replaceContent(transaction, provider, content);
    await audit(transaction, actor, 'repo create', name, repository.private ? 'private' : 'public');
  };
  if (source) return { warnings: await importWith(store, source, record) };
  await write(store.db, (transaction) => record(transaction, NO_CONTENT));
  return { warnings: [] };
}

/** Returns the warnings. */
async function importWith(
  store: Store,
  source: ImportSource,
  record: (transaction: Database, content: Content) => Promise<void>,
): Promise<string[]> {
  const stored: string[] = [];
  const put: BlobStore['put'] = async (bytes, expected) => {
    await signStorage(store);
    const blob = await store.blobs.put(bytes, expected);
    stored.push(blob.sha256);
    return blob;
  };
  try {
    return await keeping(store.db, EVERY_BLOB, async (commit) => {
      const { content, warnings } = await importFolder(source, { put });
      await commit((transaction) => record(transaction, content));
      return warnings;
    });
  } catch (error) {
    await tidyUp(store, stored);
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
  await tidyUp(store, blobs);
}
