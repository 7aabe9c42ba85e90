/** Opens what a copy needs, for as long as it takes. */
import os from 'node:os';
import { removeAbandonedScratch, withScratchFolder } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';
import { openSqlite } from '../storage/sqlite.js';
import { openStore, type Store } from '../storage/store.js';
import type { Database } from '../storage/tables.js';

export async function withStore<Result>(
  folder: string,
  variables: Variables,
  use: (store: Store) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(folder, variables);
  return use(store).finally(() => store.close());
}

export async function withSqlite<Result>(folder: string, use: (db: Database) => Promise<Result>): Promise<Result> {
  const db = await openSqlite(folder);
  return use(db).finally(() => db.destroy());
}

/** Also removes that of a killed run, which holds the private key. */
export function withTemporaryFolder<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const parent = os.tmpdir();
  removeAbandonedScratch(parent);
  return withScratchFolder(parent, use);
}
