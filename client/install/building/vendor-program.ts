import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cancelled, messageOf, SdkError } from '../../../shared/errors.js';
import { withOpenFile } from '../../../shared/files/files.js';
import type { Variables } from '../../../shared/net/network.js';
import { decodeText } from '../../../shared/text/decode.js';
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
  signal?: AbortSignal;
}

const SHOWN_LINES = 15;
const GRACE_MS = 2000;

/** A vendor's code gets the environment, less the logins in it. */
export function withoutLogins(variables: Variables): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !/^(SDKCTL_AUTH_.*|NETRC)$/i.test(name)));
}

/** Runs without a shell, in a process group of its own, so that cancelling stops all that it started. */
export async function runVendorProgram({
  label,
  file,
  args,
  folder,
  variables,
  logFile,
  signal,
}: ProgramRun): Promise<void> {
  signal?.throwIfAborted();
  const [command, ...commandArgs] = [...launcherFor(file), file, ...args];
  const env = { ...withoutLogins(variables), SDKCTL_INSTALL_FOLDER: folder };
  // A file and not a pipe: a daemon that the program leaves behind would hold a pipe open for ever.
  const child = withOpenFile(logFile, 'w', (log) =>
    spawnWatched(() =>
      spawn(command, commandArgs, {
        cwd: folder,
        env,
        stdio: ['ignore', log, log],
        detached: process.platform !== 'win32',
      }),
    ),
  );
  let forceTimer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    signalGroup(child.pid, 'SIGTERM');
    forceTimer = setTimeout(() => signalGroup(child.pid, 'SIGKILL'), GRACE_MS);
  };
  signal?.addEventListener('abort', stop);
  const failure = await new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${messageOf(error)})`));
    child.on('exit', (code, killedBy) =>
      resolve(code === 0 ? undefined : killedBy ? `was ended by ${killedBy}` : `exited with code ${code}`),
    );
  });
  signal?.removeEventListener('abort', stop);
  clearTimeout(forceTimer);
  if (signal?.aborted) {
    signalGroup(child.pid, 'SIGKILL');
    throw cancelled();
  }
  if (!failure) return;
  const output = lastLines(logFile);
  throw new SdkError('ACTION_FAILED', `${label} ${failure}`, {
    details: output.length > 0 ? ['Its last output:', ...output.map((line) => `  ${line}`)] : [],
    hint: 'Remove the cause that it names and try again, or tell the provider.',
  });
}

function launcherFor(file: string): string[] {
  const extension = path.extname(file).toLowerCase();
  if (process.platform === 'darwin' && extension === '.dmg') return ['open', '-W'];
  if (process.platform === 'win32' && ['.bat', '.cmd'].includes(extension)) return ['cmd.exe', '/d', '/c', 'call'];
  return process.platform === 'win32' && extension === '.msi' ? ['msiexec', '/i'] : [];
}

export function signalGroup(pid: number | undefined, name: NodeJS.Signals): void {
  try {
    if (pid) process.kill(process.platform === 'win32' ? pid : -pid, name);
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
