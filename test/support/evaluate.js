// Evaluates text in real shells.
import fs from 'node:fs';
import path from 'node:path';
import { expectExit, startProcess } from './commands.js';

/** With the dialect that each reads. */
export const SHELLS = { dash: 'posix', bash: 'posix', zsh: 'posix', fish: 'fish' };

const NO_STARTUP_FILES = { dash: [], bash: ['--norc'], zsh: ['-f'], fish: ['--no-config'] };

const locate = (program) =>
  process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, program))
    .find(fs.existsSync);

/** Test options. */
export const needsShell = (shell) => ({ skip: !locate(shell) && `${shell} is absent (.ci/run installs it)` });

/** The variables that a program started after `script` gets. */
export async function evaluate(shell, script, { env, cwd } = {}) {
  const args = [...NO_STARTUP_FILES[shell], '-c', `${script}\n/usr/bin/env -0`];
  const started = startProcess(locate(shell), args, { cwd, env: { LC_ALL: 'C.UTF-8', ...env } });
  const { stdout } = expectExit(await started.finished, 0, [shell, script]);
  return Object.fromEntries(stdout.split('\0').map((entry) => entry.split(/=([^]*)/, 2)));
}
