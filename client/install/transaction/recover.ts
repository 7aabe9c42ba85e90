import { removeAbandonedScratch } from '../../../shared/files/files.js';
import type { Context } from '../../context.js';
import { tryLock, withLock } from '../../home/lock.js';
import { readJournal } from './journal.js';
import type { Settled } from './settle.js';
import { chosenRoots } from '../../home/chosen-roots.js';
import { borrowProfile } from '../../projects/freshness.js';

/** For commands that change the home: waits for the lock, and first clears up after any command that died. */
export function exclusively<Result>(context: Context, purpose: string, work: () => Promise<Result>): Promise<Result> {
  return withLock(context, purpose, async () => {
    await recover(context);
    (await changesInRoots(context))?.();
    return work();
  });
}

/** For commands that only read. They never wait: a journal whose writer is alive is not theirs to settle. */
export async function recoverIfIdle(context: Context): Promise<void> {
  const isUnsettled = readJournal(context.home).length > 0;
  removeLitter(context);
  borrowProfile(context);
  const release = (isUnsettled || (await changesInRoots(context))) && tryLock(context.home, 'recovery');
  if (!release) return;
  try {
    await recover(context);
    (await changesInRoots(context))?.();
  } finally {
    release();
  }
}

async function changesInRoots(context: Context): Promise<(() => void) | undefined> {
  // While a step is unsettled, a package on its way out would look like another tool's.
  if (chosenRoots(context.home).size === 0 || readJournal(context.home).length > 0) return undefined;
  return (await import('../../roots/adopt.js')).lookAtChosenRoots(context);
}

function removeLitter({ home }: Context): void {
  if (home.isReadOnly) return;
  try {
    for (const folder of [home.folder, home.scratch, home.path('cache', 'indexes')]) removeAbandonedScratch(folder);
  } catch {
    // Another command may be at it, which should not stop this one.
  }
}

async function recover(context: Context): Promise<void> {
  removeLitter(context);
  if (context.home.isReadOnly || readJournal(context.home).length === 0) return;
  const { settle } = await import('./settle.js');
  warnOfLeftovers(context, await settle(context));
}

export function warnOfLeftovers({ report }: Context, { failures }: Settled): void {
  for (const { folder, error } of failures) {
    report({
      type: 'warning',
      message: `${folder} could not be cleared up: ${error.message}. The next command will try again.`,
    });
  }
}
