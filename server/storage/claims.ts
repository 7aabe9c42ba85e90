/**
 * Keeps storing and removing apart without holding the write lock across a call to the storage. Each side records
 * its claim under that lock first, so a file is never removed while it is kept, nor put while it is being removed.
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SdkError } from '../../shared/errors.js';
import type { ClaimRow, Database } from './tables.js';
import { write } from './transactions.js';

/** How long the claims of a killed process stand. */
export const CLAIM_LIFE_MS = 90_000;
const RENEWAL_MS = 15_000;
const LONGEST_WAIT_MS = 5000;
const POLL_MS = 50;

export const EVERY_BLOB = '*';

/** Makes the change that refers to the kept files. */
export type Commit = <Result>(change: (transaction: Database) => Promise<Result>) => Promise<Result>;

export async function addClaims(transaction: Database, kind: ClaimRow['kind'], blobs: string[]): Promise<string> {
  const [id, expires_at] = [randomUUID(), Date.now() + CLAIM_LIFE_MS];
  const rows = blobs.map((blob) => ({ id, kind, blob, expires_at }));
  if (rows.length > 0) await transaction.insertInto('storage_claims').values(rows).execute();
  return id;
}

export async function claimedBlobs(db: Database, kind: ClaimRow['kind']): Promise<Set<string>> {
  const live = db.selectFrom('storage_claims').where('kind', '=', kind).where('expires_at', '>', Date.now());
  return new Set((await live.select('blob').execute()).map(({ blob }) => blob));
}

/** Whoever acts against a lapsed claim deletes it first, so that its holder finds out. */
export async function dropLapsedClaims(transaction: Database): Promise<void> {
  await transaction.deleteFrom('storage_claims').where('expires_at', '<=', Date.now()).execute();
}

export async function release(db: Database, id: string): Promise<void> {
  await write(db, (transaction) => transaction.deleteFrom('storage_claims').where('id', '=', id).execute());
}

/** Renews a claim until `work` ends. */
export async function whileRenewing<Result>(db: Database, id: string, work: () => Promise<Result>): Promise<Result> {
  const renew = (transaction: Database): Promise<unknown> =>
    transaction
      .updateTable('storage_claims')
      .set({ expires_at: Date.now() + CLAIM_LIFE_MS })
      .where('id', '=', id)
      .execute();
  const timer = setInterval(() => void write(db, renew).catch(() => undefined), RENEWAL_MS).unref();
  return work().finally(() => clearInterval(timer));
}

/** Nothing removes `blob`, which may be `EVERY_BLOB`, from before `work` puts it until `work` commits. */
export async function keeping<Result>(
  db: Database,
  blob: string,
  work: (commit: Commit) => Promise<Result>,
): Promise<Result> {
  const id = await write(db, (transaction) => addClaims(transaction, 'keep', [blob]));
  const commit: Commit = (change) =>
    write(db, async (transaction) => {
      const { numDeletedRows } = await transaction.deleteFrom('storage_claims').where('id', '=', id).executeTakeFirst();
      if (!numDeletedRows) throw tryAgain('The hub was held up for so long that it may have removed the new files');
      return change(transaction);
    });
  try {
    await waitForRemovals(db, blob);
    return await whileRenewing(db, id, () => work(commit));
  } catch (error) {
    // The first failure is the one to report, and the claim lapses by itself.
    await release(db, id).catch(() => undefined);
    throw error;
  }
}

async function waitForRemovals(db: Database, blob: string): Promise<void> {
  for (let waited = 0; waited < LONGEST_WAIT_MS; waited += POLL_MS) {
    const leaving = await claimedBlobs(db, 'remove');
    if (blob === EVERY_BLOB ? leaving.size === 0 : !leaving.has(blob)) return;
    await sleep(POLL_MS);
  }
  throw tryAgain('The hub is still removing a file that this may need');
}

function tryAgain(message: string): SdkError {
  return new SdkError('UNAVAILABLE', message, { hint: 'Run the command again in two minutes.' });
}
