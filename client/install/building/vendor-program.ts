import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cancelled, messageOf, SdkError } from '../../../shared/errors.js';
import { withOpenFile } from '../../../shared/files/files.js';
import type { Variables } from '../../../shared/net/network.js';
import { decodeText } from '../../../shared/text/decode.js';
import type { Reporter } from '../../events.js';
import { systemProgram, windowsLaunch, type Invocation } from '../../shell/windows-launch.js';
import { spawnWatched } from './watchdog.js';

export interface ProgramRun {
  /** Such as `The installer of acme.sdk 1.0.0`. */
  label: string;
  file: string;
  args: string[];
  folder: string;
  variables: Variables;
  /** Takes its output. */
  logFile: string;
  /** It is an uninstaller. */
  removes: boolean;
  report: Reporter;
  signal?: AbortSignal;
}

const SHOWN_LINES = 15;
const GRACE_MS = 2000;
const IS_WINDOWS = process.platform === 'win32';
/** With these, a Windows installer says that it succeeded, and that the machine needs a restart. */
const RESTART_CODES = IS_WINDOWS ? [1641, 3010] : [];

/** A vendor's code gets the environment, less the logins in it. */
export function withoutLogins(variables: Variables): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !/^(SDKCTL_AUTH_.*|NETRC)$/i.test(name)));
}

/** Runs without a shell, in a process group of its own, so that cancelling stops all that it started. */
export async function runVendorProgram(run: ProgramRun): Promise<void> {
  const { label, folder, logFile, report, signal } = run;
  signal?.throwIfAborted();
  const { program, args, ...launch } = invocationOf(run);
  // A file and not a pipe: a daemon that the program leaves behind would hold a pipe open for ever.
  const child = withOpenFile(logFile, 'w', (log) =>
    spawnWatched(() =>
      spawn(program, args, { ...launch, cwd: folder, stdio: ['ignore', log, log], detached: !IS_WINDOWS }),
    ),
  );
  let forceTimer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    signalGroup(child, 'SIGTERM');
    forceTimer = setTimeout(() => signalGroup(child, 'SIGKILL'), GRACE_MS);
  };
  signal?.addEventListener('abort', stop);
  const failure = await new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${messageOf(error)})`));
    child.on('exit', (code, killedBy) => {
      const wantsRestart = RESTART_CODES.includes(code ?? 0);
      if (wantsRestart) report({ type: 'warning', message: `${label} succeeded, and asks for a restart of Windows.` });
      resolve(
        code === 0 || wantsRestart ? undefined : killedBy ? `was ended by ${killedBy}` : `exited with code ${code}`,
      );
    });
  });
  signal?.removeEventListener('abort', stop);
  clearTimeout(forceTimer);
  if (signal?.aborted) {
    signalGroup(child, 'SIGKILL');
    throw cancelled();
  }
  if (!failure) return;
  const output = lastLines(logFile);
  throw new SdkError('ACTION_FAILED', `${label} ${failure}`, {
    details: output.length > 0 ? ['Its last output:', ...output.map((line) => `  ${line}`)] : [],
    hint: 'Remove the cause that it names and try again, or tell the provider.',
  });
}

function invocationOf({ label, file, args, folder, variables, removes }: ProgramRun): Invocation {
  const env = { ...withoutLogins(variables), SDKCTL_INSTALL_FOLDER: folder };
  const isDiskImage = process.platform === 'darwin' && path.extname(file).toLowerCase() === '.dmg';
  if (isDiskImage) return { program: 'open', args: ['-W', file, ...args], env };
  if (!IS_WINDOWS) return { program: file, args, env };
  try {
    return windowsLaunch(file, args, env, { removes });
  } catch (error) {
    throw new SdkError('ACTION_FAILED', `${label} could not be started (${messageOf(error)})`, {
      hint: 'Tell the provider.',
    });
  }
}

export function signalGroup({ pid, exitCode, signalCode }: ChildProcess, name: NodeJS.Signals): void {
  // Windows soon gives the id of an ended process to another.
  if (!pid || (IS_WINDOWS && (exitCode !== null || signalCode !== null))) return;
  try {
    // Windows has no groups, but can end a process with all that it started.
    if (IS_WINDOWS)
      spawnSync(systemProgram(process.env, 'taskkill.exe'), ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore' });
    process.kill(IS_WINDOWS ? pid : -pid, name);
  } catch {
    // It has ended already.
  }
}

function lastLines(logFile: string): string[] {
  const tail = withOpenFile(logFile, 'r', (descriptor) => {
    const buffer = Buffer.alloc(8192);
    return buffer.subarray(
      0,
      fs.readSync(descriptor, buffer, 0, buffer.length, Math.max(0, fs.fstatSync(descriptor).size - buffer.length)),
    );
  });
  return decodeText(tail)
    .split('\n')
    .filter((line) => line.trim())
    .slice(-SHOWN_LINES);
}
