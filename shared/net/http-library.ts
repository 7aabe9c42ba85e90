let isOwnProcess = false;

/** For our own commands only, since it allows changing a setting of the whole process. */
export function allowProcessTuning(): void {
  isOwnProcess = true;
}

/** Loaded on the first request, so that commands that make none do not pay for it. */
export async function loadUndici(): Promise<typeof import('undici')> {
  const undici = (await import('undici')).default as unknown as typeof import('undici');
  // Its HTTP parser is WebAssembly. Optimizing that costs more time than most commands take, and delays their exit.
  if (isOwnProcess) (await import('node:v8')).setFlagsFromString('--liftoff-only');
  return undici;
}
