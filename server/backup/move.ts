import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';
import { audit, OPERATOR } from '../access/audit.js';
import { FolderBlobStore } from '../storage/blob-store.js';
import { ENTRIES, hasHub, noHubIn } from '../storage/data-folder.js';
import { checkFormat } from '../storage/migrations.js';
import { readSnapshot } from '../storage/sqlite.js';
import type { Database } from '../storage/tables.js';
import { damagedHub } from './copy-blobs.js';
import { fillHub, type Filled } from './fill-hub.js';
import { hasRunningServer } from './processes.js';
import { withSqlite, withStore, withTemporaryFolder } from './stores.js';

/** After a kill, the last changes are in the write-ahead log alone. */
const DATABASE_FILES = [ENTRIES.database, `${ENTRIES.database}-wal`];

/** Copies the embedded hub in `data` to the database and storage that the variables name. */
export async function move(data: string, variables: Variables): Promise<Filled> {
  if (!variables.SDKHUB_DATABASE_URL || !variables.SDKHUB_STORAGE_URL) {
    throw new SdkError('BAD_USAGE', 'A move needs both SDKHUB_DATABASE_URL and SDKHUB_STORAGE_URL', {
      hint: 'Set them to an empty PostgreSQL database and to s3://BUCKET/PREFIX.',
    });
  }
  if (!hasHub(data)) throw noHubIn(data);
  // Merely opening SQLite writes beside its file, and may migrate it. So only a copy is opened.
  return withTemporaryFolder(async (copy) => {
    const refuseChanged = copyDatabase(data, copy);
    refuseChanged();
    const format = await readSnapshot(path.join(copy, ENTRIES.database), (db) => checkFormat(db, data));
    if (format === 0) throw noHubIn(data);
    const finish = async (transaction: Database): Promise<void> => {
      await audit(transaction, OPERATOR, 'hub move', '(hub)');
      refuseChanged();
    };
    const damaged = (digests: string[]): SdkError => {
      refuseChanged();
      return damagedHub(digests, 'Nothing was moved.');
    };
    return withSqlite(copy, async (db) => {
      if (await hasRunningServer(db)) throw stillInUse(`A server is running on ${data}`);
      const blobs = new FolderBlobStore(path.join(data, ENTRIES.blobs), copy);
      return withStore(data, variables, (target) => fillHub({ db, blobs, damaged, finish }, target));
    });
  });
}

/** Returns a check that the original still is what was copied. */
function copyDatabase(data: string, copy: string): () => void {
  const filesIn = (folder: string): string[] =>
    DATABASE_FILES.filter((name) => statIfPresent(path.join(folder, name), fs.statSync)?.size);
  const stateOf = (folder: string): string =>
    filesIn(folder)
      .map((name) => hashFile(path.join(folder, name)))
      .join();
  for (const name of filesIn(data)) {
    fs.copyFileSync(path.join(data, name), path.join(copy, name));
    fs.chmodSync(path.join(copy, name), 0o600);
  }
  const copied = stateOf(copy);
  return () => {
    if (stateOf(data) !== copied) throw stillInUse(`The hub in ${data} changed during the move`);
  };
}

function stillInUse(message: string): SdkError {
  return new SdkError('UNAVAILABLE', message, {
    hint: 'Nothing was moved. Stop its server and any other sdkhub command, then run this again.',
  });
}
