import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { isRunning, removeAbandonedScratch, removeTree, statIfPresent } from '../../shared/files/files.js';
import type { Variables } from '../../shared/net/network.js';

export const ENTRIES = { database: 'hub.sqlite', blobs: 'blobs', scratch: 'scratch' };

export function hasHub(folder: string): boolean {
  return Boolean(statIfPresent(path.join(folder, ENTRIES.database), fs.statSync)?.size);
}

/** It does not quote a database's URL, which may hold a password. */
export function placeOfHub(folder: string, variables: Variables): string {
  return variables.SDKHUB_DATABASE_URL ? 'the database that SDKHUB_DATABASE_URL names' : folder;
}

export function noHubIn(folder: string, variables: Variables = {}): SdkError {
  const remedy = variables.SDKHUB_DATABASE_URL
    ? 'Correct that variable'
    : 'Name its data folder with --data or SDKHUB_DATA';
  return new SdkError('NOT_FOUND', `No hub is in ${placeOfHub(folder, variables)}`, {
    hint: `${remedy}, or make a new hub with \`sdkhub start\`.`,
  });
}

/** A folder that also holds other things keeps its mode, since others may need those. */
export function closeToOthers(folder: string): void {
  const names = fs.readdirSync(folder);
  const own = names.filter((name) => name.startsWith(ENTRIES.database) || Object.values(ENTRIES).includes(name));
  for (const name of own.length === names.length ? ['.', ...own] : own) {
    const file = path.join(folder, name);
    const stats = statIfPresent(file, fs.statSync);
    if (stats && stats.mode & 0o077 && stats.uid === process.getuid?.()) fs.chmodSync(file, stats.mode & 0o700);
  }
}

/** In a container every start has the same process id, so only the time tells this process from its predecessor. */
export function hasEnded(pid: number, lastActiveAt: number): boolean {
  return pid === process.pid ? lastActiveAt < performance.timeOrigin : !isRunning(pid);
}

/** Removes what killed processes left in a folder. */
export function clearScratch(folder: string): void {
  removeAbandonedScratch(folder);
  const ownName = new RegExp(`^(sdkctl-|\\.)${process.pid}-[0-9a-f]{16}(\\.tmp)?$`);
  for (const name of fs.readdirSync(folder).filter((each) => ownName.test(each))) {
    const file = path.join(folder, name);
    if (hasEnded(process.pid, statIfPresent(file)?.mtimeMs ?? 0)) removeTree(file);
  }
}

export function clearSharedScratch(folder: string): void {
  try {
    clearScratch(folder);
  } catch {
    // What other users left there is not ours to remove.
  }
}
