import { setMaxListeners } from 'node:events';

/**
 * Aborts with any of `signals`, for tasks that run side by side. Each task listens while it runs, and Node takes more
 * than ten listeners on an ordinary signal for a leak. The given signals, which may be a caller's, get none.
 */
export function sharedSignal(...signals: (AbortSignal | undefined)[]): AbortSignal {
  const shared = AbortSignal.any(signals.filter((signal) => signal !== undefined));
  setMaxListeners(0, shared);
  return shared;
}
