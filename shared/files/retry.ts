/** Every rename and removal goes through here, since a virus scanner or an indexer may hold any new file for a while. */
import fs from 'node:fs';
import { systemCode } from '../errors.js';

/** Elsewhere only a shared Windows drive has such locks, and the other codes mean what they say. */
const [HELD_CODES, PATIENCE_MS] =
  process.platform === 'win32' ? [['EBUSY', 'EPERM', 'EACCES'], 10_000] : [['EBUSY'], 1000];
const LONGEST_PAUSE_MS = 250;

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function isHeld(error: unknown): boolean {
  return HELD_CODES.includes(systemCode(error));
}

export function retryWhileHeld<Result>(change: () => Result, mayPass = isHeld): Result {
  for (let waited = 0, next = 10; ; waited += next, next = Math.min(next * 2, LONGEST_PAUSE_MS)) {
    try {
      return change();
    } catch (error) {
      if (!mayPass(error) || waited >= PATIENCE_MS) throw error;
      pause(next);
    }
  }
}

export function rename(from: string, to: string): void {
  retryWhileHeld(() => fs.renameSync(from, to));
}

/** A file or a link, which need not be there. */
export function removeFile(file: string): void {
  try {
    retryWhileHeld(() => fs.unlinkSync(file));
  } catch (error) {
    if (systemCode(error) !== 'ENOENT') throw error;
  }
}
