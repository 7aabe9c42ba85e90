import { sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { BlobStore } from '../storage/blob-store.js';
import type { Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';
import { readConsistently, write } from '../storage/transactions.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { copyBlobs } from './copy-blobs.js';
import { copyRows, type RowCounts } from './copy-rows.js';
import { sharedLayout } from './layout.js';
import { hasRunningServer } from './running-servers.js';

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
  const needed = await usedBlobs(source.db);
  const { copied, faulty } = await copyBlobs(source.blobs, target.blobs, needed, { readBack: true });
  if (faulty.length > 0) throw source.damaged(faulty);
  return write(target.db, async (transaction) => {
    await refuseInUse(transaction, source.db);
    await transaction.deleteFrom('servers').execute();
    const rows = await readConsistently(source.db, (snapshot) => copyRows(snapshot, transaction));
    await transaction.deleteFrom('servers').execute();
    await source.finish(transaction);
    return { rows, files: needed.size, copiedFiles: copied };
  });
}

/** Opening a database makes the tables and a key. That alone is no hub, and is what a failed run leaves. */
async function refuseInUse(target: Database, source: Database): Promise<void> {
  const refusal = (reason: string, hint: string): SdkError =>
    new SdkError('ALREADY_EXISTS', `The target database ${reason}`, { hint });
  for (const { name } of await sharedLayout(source, target)) {
    if (name === 'hub' || name === 'servers') continue;
    const { rows } = await sql`select 1 from ${sql.table(name)} limit 1`.execute(target);
    if (rows.length > 0) throw refusal('already holds a hub', 'Nothing is overwritten. Name an empty database.');
  }
  if (await hasRunningServer(target))
    throw refusal('is in use by a running server', 'Stop it, and start it again once the hub is there.');
}
