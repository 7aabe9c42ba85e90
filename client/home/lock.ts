/** One change at a time per home. The lock is SQLite's, which the system frees the moment its holder dies. */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../shared/errors.js';
import { readIfPresent } from '../../shared/files/files.js';
import type { Context } from '../context.js';
import type { Home } from './home.js';
import { openSqlite } from './state-file.js';

/** Returns the function that releases the lock, or undefined if another process holds it. */
export function tryLock(home: Home, purpose: string): (() => void) | undefined {
  home.refuseIfNewer();
  // Every change is refused there, so there is nothing to guard.
  if (home.isReadOnly) return () => undefined;
  // Nothing else may open this file: closing any descriptor on it would drop the lock.
  const lock = openSqlite(home.path('lock'), { timeout: 0 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
    fs.writeFileSync(home.path('lock.holder'), `process ${process.pid} (${purpose})`);
  } catch (error) {
    lock.close();
    if (systemCode(error).startsWith('SQLITE_BUSY')) return undefined;
    throw error;
  }
  return () => lock.close();
}

export async function withLock<Result>(
  { home, report, signal }: Context,
  purpose: string,
  work: () => Promise<Result>,
): Promise<Result> {
  let release: (() => void) | undefined;
  for (let announced = ''; !(release = tryLock(home, purpose));) {
    await sleep(25 + Math.random() * 50, undefined, { signal });
    const holder = readIfPresent(home.path('lock.holder'))?.toString();
    if (holder && holder !== announced) report({ type: 'waiting', holder: (announced = holder) });
  }
  try {
    return await work();
  } finally {
    release();
  }
}
