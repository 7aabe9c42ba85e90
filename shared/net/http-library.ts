import type { Dispatcher } from 'undici';

let isOwnProcess = false;

/** For our own commands only, since it allows changing a setting of the whole process. */
export function allowProcessTuning(): void {
  isOwnProcess = true;
}

/** Loaded on the first request, so that commands that make none do not pay for it. */
export async function loadUndici(): Promise<typeof import('undici')> {
  return (await import('undici')).default as unknown as typeof import('undici');
}

/**
 * undici compiles its HTTP parser, which is WebAssembly, for the first connection. Optimizing that costs more time
 * than most commands take, and delays their exit. The setting is undone at once, as V8 uses no code cache under it.
 */
export async function withQuickParser(dispatcher: Dispatcher): Promise<Dispatcher> {
  if (!isOwnProcess) return dispatcher;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--liftoff-only');
  return dispatcher.once('connect', () => setFlagsFromString('--no-liftoff-only'));
}
