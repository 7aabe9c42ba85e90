/** Settings of V8 for one stretch of work. Each is undone afterwards, as V8 uses no code cache under other settings. */
let isOwnProcess = false;

/** For our own commands only, since a setting holds for the whole process. */
export function allowEngineTuning(): void {
  isOwnProcess = true;
}

/** Gives the function that undoes it. */
export function tuneEngine(flag: 'liftoff-only' | 'turbo-inlining', isOn: boolean): () => void {
  const set = (on: boolean): void => {
    if (isOwnProcess) process.getBuiltinModule('node:v8').setFlagsFromString(`--${on ? '' : 'no-'}${flag}`);
  };
  set(isOn);
  return () => set(!isOn);
}

/** For work that is over too soon to repay the time that the optimizer spends on inlining. */
export function withQuickOptimizer<Result>(work: () => Result): Result {
  const undo = tuneEngine('turbo-inlining', false);
  try {
    return work();
  } finally {
    undo();
  }
}
