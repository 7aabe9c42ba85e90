import pLimit from 'p-limit';
import { sharedSignal } from './signals.js';

/** Runs a few tasks at a time. The first failure stops the others, and is thrown once all of them have ended. */
export async function runAll<Item, Result>(
  items: Item[],
  { atOnce, signal }: { atOnce: number; signal?: AbortSignal },
  task: (item: Item, signal: AbortSignal) => Promise<Result>,
): Promise<Result[]> {
  const failed = new AbortController();
  const stop = sharedSignal(signal, failed.signal);
  const failures: unknown[] = [];
  const limit = pLimit(atOnce);
  const attempt = async (item: Item): Promise<Result | undefined> => {
    try {
      stop.throwIfAborted();
      return await task(item, stop);
    } catch (error) {
      failures.push(error);
      failed.abort();
      return undefined;
    }
  };
  const results = await Promise.all(items.map((item) => limit(attempt, item)));
  if (failures.length > 0) throw failures[0];
  return results as Result[];
}
