import pLimit, { type LimitFunction } from 'p-limit';
import { remember } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';

const MOST_WAITING_PER_NETWORK = 64;
const MOST_WAITING_NETWORKS = 128;

/**
 * A hash takes a core, and one of the four threads that also read files, for a quarter of a second. So one runs at a
 * time, and the callers' networks take turns: a burst from one delays another by a single hash.
 */
export class HashingQueue {
  private readonly all = pLimit(1);
  private readonly networks = new Map<string, { turns: LimitFunction; waiting: number }>();

  async run<Result>(network: string, hash: () => Promise<Result>): Promise<Result> {
    const waiting = this.networks.get(network)?.waiting;
    if (waiting ? waiting >= MOST_WAITING_PER_NETWORK : this.networks.size >= MOST_WAITING_NETWORKS) {
      throw new SdkError('UNAVAILABLE', 'Too many logins are waiting to be checked', {
        hint: 'Try again in a moment, or use a token.',
        data: { retryAfterSeconds: 10 },
      });
    }
    const queue = remember(this.networks, network, () => ({ turns: pLimit(1), waiting: 0 }));
    queue.waiting++;
    try {
      return await queue.turns(() => this.all(hash));
    } finally {
      if (--queue.waiting === 0) this.networks.delete(network);
    }
  }
}
