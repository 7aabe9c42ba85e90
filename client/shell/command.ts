/** Prepares a command to run with the SDKs' environment. */
import fs from 'node:fs';
import path from 'node:path';
import { messageOf, SdkError, systemCode } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import type { Context } from '../context.js';
import { sdkEnvironment } from './environment.js';
import { windowsLaunch, windowsSpelling, windowsVariable, type Invocation } from './windows-launch.js';

/** Where programs are looked for when there is no `PATH` at all. */
const DEFAULT_PATH = '/usr/bin:/bin';

/** Exits as shells do: 127 for a command that is not there, and 126 for one that cannot run. */
export class StartFailure extends SdkError {
  constructor(command: string, reason: 'missing' | { because: string; hint: string }) {
    if (reason === 'missing') {
      super('NOT_FOUND', `The command "${command}" was not found`, {
        hint: 'Check its name and, for a script, its #! line. `sdkctl env --json` lists the SDKs’ folders on PATH.',
      });
    } else super('ACTION_FAILED', `The command "${command}" cannot run: ${reason.because}`, { hint: reason.hint });
  }

  static from(command: string, error: unknown): StartFailure {
    const code = systemCode(error);
    if (command === '' || ['ENOENT', 'ENOTDIR'].includes(code)) return new StartFailure(command, 'missing');
    return new StartFailure(command, {
      because: code === 'EACCES' ? 'permission is denied' : `the system refused it (${code})`,
      hint: 'Check that it is a program for this platform, and that you may run it.',
    });
  }

  override get exitCode(): number {
    return this.code === 'NOT_FOUND' ? 127 : 126;
  }
}

/** The context's variables with those of the SDKs, ready for `spawn`. */
export function commandVariables(context: Context): Variables {
  const { path: folders, variables: added } = sdkEnvironment(context);
  const isWindows = context.hostEnvironment['osgi.os'] === 'win32';
  const variables = { ...context.variables };
  const spelling = (name: string): string => (isWindows ? windowsSpelling(variables, name) : name);
  for (const [name, value] of Object.entries(added)) variables[spelling(name)] = value;
  if (folders.length === 0) return variables;
  const inherited = variables[spelling('PATH')] ?? (isWindows ? '' : DEFAULT_PATH);
  const others = inherited ? inherited.split(path.delimiter).filter((folder) => !folders.includes(folder)) : [];
  return { ...variables, [spelling('PATH')]: [...folders, ...others].join(path.delimiter) };
}

/** Node finds only `.exe` and `.com` files, and prefers the current folder to `PATH`. */
export function windowsInvocation(command: string, args: string[], variables: Variables, cwd: string): Invocation {
  const valueOf = (name: string): string | undefined => windowsVariable(variables, name);
  const extensions = (valueOf('PATHEXT') ?? '.COM;.EXE;.BAT;.CMD').toLowerCase().split(';').filter(Boolean);
  const hasExtension = [...extensions, '.ps1'].includes(path.extname(command).toLowerCase());
  const names = hasExtension ? [command] : extensions.map((extension) => command + extension);
  const folders = /[\\/]/.test(command) ? [cwd] : (valueOf('PATH') ?? '').split(';').filter(Boolean);
  const program = folders
    .flatMap((folder) => names.map((name) => path.resolve(cwd, folder.replaceAll('"', ''), name)))
    .find((file) => fs.existsSync(file) && fs.statSync(file).isFile());
  if (!program) throw new StartFailure(command, 'missing');
  try {
    return windowsLaunch(program, args, variables);
  } catch (error) {
    throw new StartFailure(command, { because: messageOf(error), hint: 'Pass that text in a file or a variable.' });
  }
}
