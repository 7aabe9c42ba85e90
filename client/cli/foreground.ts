/** Runs another program on this terminal, without a shell, and ends as it does. */
import { spawn, type ChildProcess } from 'node:child_process';
import os from 'node:os';
import tty from 'node:tty';
import { messageOf, SdkError } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import type { Context } from '../context.js';
import type { Launch } from '../extension.js';
import { commandVariables, StartFailure, windowsInvocation } from '../shell/command.js';
import type { Invocation } from '../shell/windows-launch.js';

const PASSED_ON = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const;
const FROM_THE_KEYBOARD = ['SIGINT', 'SIGQUIT'];
/** The others would make Node dump core or start its debugger, or are ignored by it. */
const SAFE_TO_DIE_OF = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGKILL'];
const IS_WINDOWS = process.platform === 'win32';

export async function runInForeground(context: Context, emulator: Launch): Promise<void> {
  const { cwd = context.cwd } = emulator;
  try {
    const env = { ...context.variables, ...emulator.env };
    const { program, args, ...launch } = invocationOf(emulator.program, emulator.args ?? [], env, cwd);
    await attend(() => spawn(program, args, { ...launch, cwd, stdio: 'inherit' }));
  } catch (error) {
    throw new SdkError('ACTION_FAILED', `${emulator.program} could not be started (${messageOf(error)})`, {
      hint: 'Check that it is installed, and may be run.',
    });
  }
}

/** The command is looked for on the new `PATH`. */
export async function runWithSdks(context: Context, command: string, words: string[]): Promise<void> {
  const { cwd } = context;
  const { program, args, ...launch } = invocationOf(command, words, commandVariables(context), cwd);
  context.signal?.throwIfAborted();
  try {
    await attend(() => spawn(program, args, { ...launch, cwd, stdio: 'inherit' }));
  } catch (error) {
    throw StartFailure.from(command, error);
  }
}

function invocationOf(program: string, args: string[], env: Variables, cwd: string): Invocation {
  return IS_WINDOWS ? windowsInvocation(program, args, env, cwd) : { program, args, env };
}

/** Rejects only if the program could not be started. */
async function attend(start: () => ChildProcess): Promise<void> {
  let child: ChildProcess | undefined;
  const passOn = (signal: NodeJS.Signals): void => {
    // A terminal sends Ctrl-C to the program too, and a second one often means "quit without saving".
    const hasItAlready = IS_WINDOWS || (FROM_THE_KEYBOARD.includes(signal) && [0, 1, 2].some(tty.isatty));
    if (!hasItAlready) child?.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  try {
    await new Promise<void>((resolve, reject) => {
      child = start();
      // Later errors are signals that could not be delivered, and the program is still running.
      child.on('error', (error) => child!.pid === undefined && reject(error));
      child.on('exit', (code, signal) => resolve(endAs(code, signal)));
    });
  } finally {
    for (const signal of PASSED_ON) process.off(signal, passOn);
  }
}

function endAs(code: number | null, signal: NodeJS.Signals | null): void {
  process.exitCode = code ?? 128 + os.constants.signals[signal!];
  // A shell leaves its loop on Ctrl-C only if the command died of the signal. The home is closed first.
  if (signal && SAFE_TO_DIE_OF.includes(signal) && !IS_WINDOWS)
    process.once('exit', () => process.kill(process.pid, signal));
}
