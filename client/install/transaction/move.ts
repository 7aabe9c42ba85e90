/**
 * Moves a folder or file as if by one rename, also where the system refuses to: out of a lower overlay layer, between
 * file systems, and to or from a mount point. It copies then, and keeps a record from which `finishMove` goes on after
 * a crash. Until the whole copy is in place, the move has not happened; after that, it is only completed.
 */
import fs from 'node:fs';
import path from 'node:path';
import { systemCode } from '../../../shared/errors.js';
import {
  isMountPoint,
  listIfPresent,
  readIfPresent,
  statIfPresent,
  walkTree,
  writeAtomically,
} from '../../../shared/files/files.js';
import { rename } from '../../../shared/files/retry.js';
import { removeJournaled } from '../../ownership/removal.js';
import { syncFiles } from './durability.js';

/** The paths are relative to the record, so that the home can move. */
interface MoveRecord {
  from: string;
  to: string;
  /** `to` is an empty mount point, which stays and takes the content. */
  fillsMountPoint: boolean;
  isCopied: boolean;
}

/** The ecosystems' tools pass over a dot folder. */
const COPY_NAME = '.sdkctl-copy';

/** Returns false where only a copy can get it there. */
export function tryRename(from: string, to: string): boolean {
  if (isMountPoint(from) || isMountPoint(to)) return false;
  try {
    rename(from, to);
    return true;
  } catch (error) {
    if (systemCode(error) === 'EXDEV') return false;
    throw error;
  }
}

export async function move(from: string, to: string, recordFile: string): Promise<void> {
  if (tryRename(from, to)) return;
  const [relativeFrom, relativeTo] = [from, to].map((each) => path.relative(path.dirname(recordFile), each));
  const record = { from: relativeFrom, to: relativeTo, fillsMountPoint: isMountPoint(to), isCopied: false };
  const copy = placeOfCopy(to, record.fillsMountPoint);
  await saveRecord(recordFile, record);
  await syncFiles([path.dirname(copy)], [...copyTree(from, copy), path.dirname(copy)]);
  await saveRecord(recordFile, { ...record, isCopied: true });
  if (!record.fillsMountPoint) rename(copy, to);
  await finishMove(recordFile);
}

/** Undoes or completes the move that the record describes, if there is one. It can be repeated. */
export async function finishMove(recordFile: string): Promise<void> {
  const text = readIfPresent(recordFile)?.toString();
  if (text === undefined) return;
  const record = JSON.parse(text) as MoveRecord;
  const [from, to] = [record.from, record.to].map((each) => path.resolve(path.dirname(recordFile), each));
  const copy = placeOfCopy(to, record.fillsMountPoint);
  if (record.isCopied && (record.fillsMountPoint || !statIfPresent(copy))) {
    for (const name of listIfPresent(copy)) lift(path.join(copy, name), path.join(to, name));
    await syncFiles([path.dirname(copy)], [path.dirname(copy)]);
    removeJournaled(from);
  } else if (record.isCopied) {
    // Otherwise a crash after the copy's removal would look like one after its rename.
    await saveRecord(recordFile, { ...record, isCopied: false });
  }
  removeJournaled(copy);
  removeJournaled(recordFile);
}

async function saveRecord(file: string, record: MoveRecord): Promise<void> {
  writeAtomically(file, JSON.stringify(record));
  await syncFiles([path.dirname(file)], [path.dirname(file)]);
}

/** On the file system of its destination, so that a rename puts it in place. */
function placeOfCopy(to: string, fillsMountPoint: boolean): string {
  return path.join(fillsMountPoint ? to : path.dirname(to), COPY_NAME);
}

/** A folder changes its parent only while both it and the parent may be written. */
function lift(from: string, to: string): void {
  for (const each of [path.dirname(from), from]) {
    const stats = fs.lstatSync(each);
    if (stats.isDirectory()) fs.chmodSync(each, stats.mode | 0o200);
  }
  rename(from, to);
}

/** Keeps modes, times and links as they are. Returns the files and folders that it made. */
function copyTree(from: string, to: string): string[] {
  const top = { path: '', stats: fs.lstatSync(from) };
  const entries = [top, ...(top.stats.isDirectory() ? walkTree(from) : [])];
  const made: [string, fs.Stats][] = [];
  for (const { path: name, stats } of entries) {
    const [source, target] = [from, to].map((root) => path.join(root, name));
    if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source), target);
    else if (stats.isDirectory()) fs.mkdirSync(target);
    else if (stats.isFile()) fs.copyFileSync(source, target, fs.constants.COPYFILE_FICLONE);
    // A socket or pipe holds no data, and serves only the program that made it.
    if (stats.isDirectory() || stats.isFile()) made.push([target, stats]);
  }
  // Children first, since a folder may be read-only.
  for (const [target, { mode, atimeMs, mtimeMs }] of made.toReversed()) {
    fs.utimesSync(target, atimeMs / 1000, mtimeMs / 1000);
    fs.chmodSync(target, mode);
  }
  return made.map(([target]) => target);
}
