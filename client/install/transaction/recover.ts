import type { Context } from '../../context.js';
import { tryLock, withLock } from '../../home/lock.js';
import { readJournal } from './journal.js';
import type { Settled } from './settle.js';

/** For commands that change the home: waits for the lock, and first clears up after any command that died. */
export function exclusively<Result>(context: Context, purpose: string, work: () => Promise<Result>): Promise<Result> {
  return withLock(context, purpose, async () => {
    await recover(context);
    return work();
  });
}

/** For commands that only read. They never wait: a journal whose writer is alive is not theirs to settle. */
export async function recoverIfIdle(context: Context): Promise<void> {
  const release = readJournal(context.home).length > 0 && tryLock(context.home, 'recovery');
  if (!release) return;
  try {
    await recover(context);
  } finally {
    release();
  }
}

async function recover(context: Context): Promise<void> {
  if (readJournal(context.home).length === 0) return;
  const { settle } = await import('./settle.js');
  warnOfLeftovers(context, settle(context));
}

export function warnOfLeftovers({ report }: Context, { failures }: Settled): void {
  for (const { folder, error } of failures) {
    report({
      type: 'warning',
      message: `${folder} could not be cleared up: ${error.message}. The next command will try again.`,
    });
  }
}
