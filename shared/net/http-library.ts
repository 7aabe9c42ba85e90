import type { Dispatcher } from 'undici';
import { tuneEngine } from '../engine-tuning.js';

export async function loadUndici(): Promise<typeof import('undici')> {
  return (await import('undici')).default as unknown as typeof import('undici');
}

/**
 * undici compiles its HTTP parser, which is WebAssembly, for the first connection. Optimizing that costs more time
 * than most commands take, and delays their exit.
 */
export function withQuickParser(dispatcher: Dispatcher): Dispatcher {
  return dispatcher.once('connect', tuneEngine('liftoff-only', true));
}
