import { sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { BlobStore } from '../storage/blob-store.js';
import { signStorage } from '../storage/owners.js';
import type { Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';
import { readConsistently, write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { copyBlobs } from './copy-blobs.js';
import { copyRows, type RowCounts } from './copy-rows.js';
import { sharedLayout } from './layout.js';
import { forgetProcesses, hasRunningServer, PROCESS_TABLES } from './processes.js';

export interface HubSource {
  /** SQLite, of the current format, and changed by nobody. */
  db: Database;
  blobs: BlobStore;
  damaged(digests: string[]): SdkError;
  /** The last step before the commit. */
  finish(transaction: Database): Promise<void>;
}

export interface Filled {
  rows: RowCounts;
  files: number;
  /** The others were there already. */
  copiedFiles: number;
}

/** Files go first, and count for nothing until one transaction brings all rows. So there is never half a hub. */
export async function fillHub(source: HubSource, target: Store): Promise<Filled> {
  await refuseInUse(target.db, source.db);
  await refuseForeignStorage(target.blobs, source.db);
  await signStorage({ ...target, db: source.db });
  const needed = await usedBlobs(source.db);
  const { copied, faulty } = await copyBlobs(source.blobs, target.blobs, needed, { readBack: true });
  if (faulty.length > 0) throw source.damaged(faulty);
  return write(target.db, async (transaction) => {
    await refuseInUse(transaction, source.db);
    await forgetProcesses(transaction);
    const rows = await readConsistently(source.db, (snapshot) => copyRows(snapshot, transaction));
    await forgetProcesses(transaction);
    await source.finish(transaction);
    return { rows, files: needed.size, copiedFiles: copied };
  });
}

async function refuseForeignStorage(target: BlobStore, source: Database): Promise<void> {
  const { identity } = await source.selectFrom('hub').select('identity').executeTakeFirstOrThrow();
  const owners = await target.owners();
  if (owners.length === 0 || owners.includes(identity)) return;
  throw new SdkError('ALREADY_EXISTS', 'The target storage already holds the files of another hub', {
    hint: 'Give each hub a prefix of its own in SDKHUB_STORAGE_URL.',
  });
}

/** Opening a database makes the tables and a key. That alone is no hub, and is what a failed run leaves. */
async function refuseInUse(target: Database, source: Database): Promise<void> {
  const refusal = (reason: string, hint: string): SdkError =>
    new SdkError('ALREADY_EXISTS', `The target database ${reason}`, { hint });
  for (const { name } of await sharedLayout(source, target)) {
    if (['hub', ...PROCESS_TABLES].includes(name)) continue;
    const { rows } = await sql`select 1 from ${sql.table(name)} limit 1`.execute(target);
    if (rows.length > 0) throw refusal('already holds a hub', 'Nothing is overwritten. Name an empty database.');
  }
  if (await hasRunningServer(target))
    throw refusal('is in use by a running server', 'Stop it, and start it again once the hub is there.');
}
