import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent, withScratchFolder } from '../../shared/files/files.js';
import { FolderBlobStore, syncFolder } from '../storage/blob-store.js';
import { clearScratch, ENTRIES } from '../storage/data-folder.js';
import { readSnapshot, writeSnapshot } from '../storage/sqlite.js';
import { openStore, type Store } from '../storage/store.js';
import { usedBlobs } from '../storage/used-blobs.js';
import { copyBlobs } from './copy-blobs.js';
import { writeManifest, type BackupSummary } from './manifest.js';

const MOST_SNAPSHOTS = 5;

/** `destination` appears whole or not at all. */
export async function backUp(data: string, destination: string): Promise<BackupSummary> {
  if (!statIfPresent(path.join(data, ENTRIES.database))) {
    throw new SdkError('NOT_FOUND', `No hub is in ${data}`, { hint: 'Name its data folder with --data.' });
  }
  refuseExisting(destination);
  const parent = path.dirname(destination);
  const store = await openStore(data);
  return withScratchFolder(parent, async (staged) => {
    clearScratch(parent);
    const summary = await copyState(store, staged);
    const databaseSha256 = hashFile(path.join(staged, ENTRIES.database));
    writeManifest(staged, { createdAt: summary.createdAt, databaseSha256 });
    syncFolder(staged);
    refuseExisting(destination);
    fs.renameSync(staged, destination);
    syncFolder(parent);
    return summary;
  }).finally(() => store.close());
}

function refuseExisting(destination: string): void {
  if (!statIfPresent(destination)) return;
  throw new SdkError('ALREADY_EXISTS', `${destination} already exists`, {
    hint: 'A backup never overwrites anything. Choose a new name.',
  });
}

/** Takes no lock. If a repository is removed meanwhile, a later snapshot no longer names its files. */
async function copyState(store: Store, folder: string): Promise<BackupSummary> {
  const database = path.join(folder, ENTRIES.database);
  const copies = new FolderBlobStore(path.join(folder, ENTRIES.blobs), folder);
  for (let snapshots = 1; ; snapshots++) {
    const createdAt = new Date().toISOString();
    await writeSnapshot(store.db, database);
    const needed = await readSnapshot(database, usedBlobs);
    const faulty = await copyBlobs(store.blobs, copies, needed);
    if (faulty.length === 0) {
      for (const digest of await copies.storedBefore(Infinity)) if (!needed.has(digest)) await copies.remove(digest);
      return { createdAt, files: needed.size };
    }
    if (snapshots === MOST_SNAPSHOTS) {
      throw new SdkError('DAMAGED_FILES', `The hub has changed or missing files in ${ENTRIES.blobs}/`, {
        details: faulty,
        hint: 'Copy them in from an earlier backup, then try again. No backup was written.',
      });
    }
  }
}
