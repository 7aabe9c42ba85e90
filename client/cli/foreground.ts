import { spawn } from 'node:child_process';
import os from 'node:os';
import { SdkError } from '../../shared/errors.js';
import type { Context } from '../context.js';
import type { Launch } from '../extension.js';

const PASSED_ON = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT'] as const;

/** Runs a program on this terminal, without a shell, and makes its exit code ours. */
export function runInForeground({ variables }: Context, { program, args = [], cwd, env }: Launch): Promise<void> {
  const child = spawn(program, args, { cwd, env: { ...variables, ...env }, stdio: 'inherit' });
  const passOn = (signal: NodeJS.Signals): void => {
    // A terminal sends Ctrl-C to the program too, and a second one often means "quit without saving".
    if (signal !== 'SIGINT' || !process.stdin.isTTY) child.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  return new Promise<void>((resolve, reject) => {
    child.on('error', (error) => {
      reject(
        new SdkError('ACTION_FAILED', `${program} could not be started (${error.message})`, {
          hint: 'Check that it is installed, and may be run.',
        }),
      );
    });
    child.on('exit', (code, signal) => {
      process.exitCode = code ?? 128 + os.constants.signals[signal!];
      resolve();
    });
  }).finally(() => PASSED_ON.forEach((signal) => process.off(signal, passOn)));
}
