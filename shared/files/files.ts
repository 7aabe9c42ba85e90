import { createHash, hash as hashAtOnce, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { systemCode } from '../errors.js';
import { isHeld, removeFile, rename, retryWhileHeld } from './retry.js';

/** Undefined where nothing is, also below a file. */
export function statIfPresent(
  file: string,
  stat: (file: string, options: { throwIfNoEntry: false }) => fs.Stats | undefined = fs.lstatSync,
): fs.Stats | undefined {
  try {
    return stat(file, { throwIfNoEntry: false });
  } catch (error) {
    if (systemCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** Follows links. */
export function isFile(file: string): boolean {
  return statIfPresent(file, fs.statSync)?.isFile() ?? false;
}

/** Follows links. */
export function isFolder(folder: string): boolean {
  return statIfPresent(folder, fs.statSync)?.isDirectory() ?? false;
}

export function readIfPresent(file: string): Buffer | undefined {
  return statIfPresent(file, fs.statSync) && fs.readFileSync(file);
}

/** As `readIfPresent`, but a file that this user may not read counts as absent too. */
export function readIfAllowed(file: string): Buffer | undefined {
  try {
    return readIfPresent(file);
  } catch (error) {
    if (systemCode(error) === 'EACCES') return undefined;
    throw error;
  }
}

/** It can be emptied, but neither renamed nor removed. */
export function isMountPoint(folder: string): boolean {
  const stats = process.platform === 'win32' ? undefined : statIfPresent(folder);
  if (!stats?.isDirectory()) return false;
  if (process.platform !== 'linux') return stats.dev !== fs.statSync(path.dirname(folder)).dev;
  // A bind mount may have its parent's device, and a btrfs subvolume has another without being mounted.
  const escaped = fs.realpathSync
    .native(folder)
    .replace(/[ \t\n\\]/g, (each) => `\\${each.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return readIfPresent('/proc/self/mounts')?.includes(` ${escaped} `) ?? false;
}

export function nearestExisting(file: string): string {
  return fs.existsSync(file) || file === path.dirname(file) ? file : nearestExisting(path.dirname(file));
}

/** With its parents. Returns the first folder that it had to make. */
export function makeFolder(folder: string, mode?: number): string | undefined {
  try {
    return fs.mkdirSync(folder, { recursive: true, mode });
  } catch (error) {
    // Node reports a read-only disk as a missing folder. This throws the real cause.
    if (systemCode(error) === 'ENOENT') fs.accessSync(nearestExisting(folder), fs.constants.W_OK);
    throw error;
  }
}

export function listIfPresent(folder: string): string[] {
  return isFolder(folder) ? fs.readdirSync(folder) : [];
}

export function readStart(file: string, length = 1024): Buffer {
  return withOpenFile(file, 'r', (descriptor) => {
    const start = Buffer.alloc(length);
    return start.subarray(0, fs.readSync(descriptor, start, 0, length, 0));
  });
}

export function withOpenFile<Result>(
  file: string,
  flags: string,
  use: (descriptor: number) => Result,
  mode?: number,
): Result {
  const descriptor = fs.openSync(file, flags, mode);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Hands over each chunk in one reused buffer. */
export function forEachChunk(file: string, take: (chunk: Buffer) => void): void {
  withOpenFile(file, 'r', (descriptor) => {
    const buffer = Buffer.allocUnsafe(Math.min(1 << 20, fs.fstatSync(descriptor).size + 1));
    for (let length; (length = fs.readSync(descriptor, buffer)) > 0;) take(buffer.subarray(0, length));
  });
}

export function hashFile(file: string, algorithm = 'sha256'): string {
  const hash = createHash(algorithm);
  forEachChunk(file, (chunk) => hash.update(chunk));
  return hash.digest('hex');
}

export function sha256(data: string | Buffer): string {
  return hashAtOnce('sha256', data);
}

let processSpace: string | undefined;

/** Containers that share a folder cannot see each other's processes, so an id means something only beside this. */
function processSpaceTag(): string {
  const namespace = '/proc/self/ns/pid';
  return (processSpace ??= sha256(os.hostname() + (fs.existsSync(namespace) ? fs.readlinkSync(namespace) : '')).slice(
    0,
    6,
  ));
}

export function uniqueName(): string {
  return `${process.pid}-${processSpaceTag()}${randomBytes(5).toString('hex')}`;
}

/** Readers see the old content or the new. Unless `durable` is false, that holds after a power cut too. */
export function writeAtomically(
  file: string,
  data: string | Buffer | Buffer[],
  { mode, durable = true }: { mode?: number; durable?: boolean } = {},
): void {
  makeFolder(path.dirname(file));
  const aside = path.join(path.dirname(file), `.${uniqueName()}.tmp`);
  const write = (descriptor: number): void => {
    for (const part of [data].flat()) fs.writeFileSync(descriptor, part);
    if (durable) fs.fsyncSync(descriptor);
  };
  try {
    withOpenFile(aside, 'wx', write, mode);
    rename(aside, file);
  } finally {
    removeFile(aside);
  }
}

export interface TreeEntry {
  /** Relative, with forward slashes. */
  path: string;
  stats: fs.Stats;
}

/** Everything below a folder, sorted, parents first. Links are not followed. */
export function* walkTree(root: string, below = ''): Generator<TreeEntry> {
  for (const name of fs.readdirSync(path.join(root, below)).sort()) {
    const relative = below ? `${below}/${name}` : name;
    const stats = fs.lstatSync(path.join(root, relative));
    yield { path: relative, stats };
    if (stats.isDirectory()) yield* walkTree(root, relative);
  }
}

/** Also removes what lies in read-only folders, which vendors' installers like to make. A mount point is only emptied. */
export function removeTree(target: string): void {
  try {
    fs.rmSync(target, { recursive: true, force: true });
  } catch {
    // The codes of this call differ between versions of Node.js. What follows mends the cause, or names it.
  }
  removeOneByOne(target);
}

function removeOneByOne(target: string): void {
  const stats = statIfPresent(target);
  if (!stats) return;
  if (!stats.isDirectory()) return removeFile(target);
  if ((stats.mode & 0o700) !== 0o700) fs.chmodSync(target, stats.mode | 0o700);
  for (const name of fs.readdirSync(target)) removeOneByOne(path.join(target, name));
  if (isMountPoint(target)) return;
  // Windows keeps a deleted file's name for as long as a scanner has it open.
  const mayPass = (error: unknown): boolean => isHeld(error) || systemCode(error) === 'ENOTEMPTY';
  retryWhileHeld(() => fs.rmdirSync(target), mayPass);
}

export function removeIfEmpty(folder: string): void {
  try {
    // Windows would take a junction for an empty folder, and may call a full one busy.
    if (!statIfPresent(folder)?.isDirectory() || fs.readdirSync(folder).length > 0) return;
    retryWhileHeld(
      () => fs.rmdirSync(folder),
      (error) => isHeld(error) && !isMountPoint(folder),
    );
  } catch (error) {
    if (!['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(systemCode(error)) && !isMountPoint(folder)) throw error;
  }
}

/** The system's folder for scratch files. A container with a read-only root can still write to /dev/shm. */
export function temporaryFolder(): string {
  const candidates = process.platform === 'linux' ? [os.tmpdir(), '/dev/shm'] : [];
  return candidates.find((folder) => !fs.existsSync(folder) || isWritable(folder)) ?? os.tmpdir();
}

export function isWritable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Lends `use` a new folder inside `parent`, named after this process, and removes it afterwards. */
export async function withScratchFolder<Result>(
  parent: string,
  use: (folder: string) => Promise<Result>,
): Promise<Result> {
  const folder = path.join(parent, `sdkctl-${uniqueName()}`);
  makeFolder(folder, 0o700);
  try {
    return await use(folder);
  } finally {
    removeTree(folder);
  }
}

const FOREIGN_SCRATCH_LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Removes the scratch folders and files in `parent` whose process has died or, if it cannot be seen, has long been idle. */
export function removeAbandonedScratch(parent: string): void {
  for (const name of listIfPresent(parent)) {
    const [, pid, space] = /^(?:sdkctl-|\.)(\d+)-([0-9a-f]{6})[0-9a-f]{10}(?:\.tmp)?$/.exec(name) ?? [];
    if (!pid) continue;
    const file = path.join(parent, name);
    const isOld = (): boolean => Date.now() - (statIfPresent(file)?.mtimeMs ?? 0) > FOREIGN_SCRATCH_LIFETIME_MS;
    if (space === processSpaceTag() ? !isRunning(Number(pid)) : isOld()) removeTree(file);
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
