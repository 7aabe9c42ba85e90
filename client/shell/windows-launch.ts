/** How Windows starts a file that is no program, with arguments that reach it as they were given. */
import path from 'node:path';
import type { Variables } from '../../shared/net/network.js';

export interface Invocation {
  program: string;
  args: string[];
  env: Variables;
  /** The arguments are quoted already. */
  windowsVerbatimArguments?: boolean;
}

/** Windows ignores the case of names, and would pick either of `Path` and `PATH`. */
export function windowsSpelling(variables: Variables, name: string): string {
  return Object.keys(variables).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
}

export function windowsVariable(variables: Variables, name: string): string | undefined {
  return variables[windowsSpelling(variables, name)];
}

/** By its full path, since Windows looks in the working folder first. */
export function systemProgram(variables: Variables, ...names: string[]): string {
  return path.win32.join(windowsVariable(variables, 'SystemRoot') ?? 'C:\\Windows', 'System32', ...names);
}

/** Throws a `RangeError` for arguments that cannot be passed. `removes` has Windows Installer take a package away. */
export function windowsLaunch(file: string, args: string[], env: Variables, { removes = false } = {}): Invocation {
  const extension = path.extname(file).toLowerCase();
  if (extension === '.bat' || extension === '.cmd') return batchLaunch(file, args, env);
  if (extension === '.ps1') {
    const program = systemProgram(env, 'WindowsPowerShell', 'v1.0', 'powershell.exe');
    // After -File, arguments are text and not code.
    return { program, args: ['-NoProfile', '-ExecutionPolicy', 'Bypass', '-File', file, ...args], env };
  }
  if (extension !== '.msi') return { program: file, args, env };
  const words = [removes ? '/x' : '/i', file, ...args].map(quoteForInstaller);
  return { program: systemProgram(env, 'msiexec.exe'), args: words, env, windowsVerbatimArguments: true };
}

/** Windows Installer wants quotes around a property's value, and not around its name. */
function quoteForInstaller(word: string): string {
  const [, name = '', value] = /^([\w.]+=)?([^]*)$/.exec(word)!;
  const isQuoted = name !== '' && /^"[^"]*"$/.test(value);
  return isQuoted || /^[^\s"]+$/.test(value) ? word : `${name}"${value.replaceAll('"', '""')}"`;
}

/** Only cmd.exe runs a batch file. Inside quotes it reads everything as text but `%`, `"` and line breaks. */
function batchLaunch(file: string, args: string[], variables: Variables): Invocation {
  if (args.some((word) => /[\r\n]/.test(word))) throw new RangeError('a batch file cannot take a line break');
  const env = { ...variables };
  const quote = (word: string, index: number): string => {
    if (index > 0 && /^[\w./:\\+@-]+$/.test(word)) return word;
    // A doubled quote keeps the rest inside quotes. Programs read backslashes before a quote as escapes.
    const text = word.replace(/(\\*)("|$)/g, '$1$1$2$2');
    if (!word.includes('%')) return `"${text}"`;
    // What a variable holds is not searched for further variables.
    env[`SDKCTL_ARGUMENT_${index}`] = text;
    return `"%SDKCTL_ARGUMENT_${index}%"`;
  };
  return {
    program: windowsVariable(env, 'ComSpec') ?? systemProgram(env, 'cmd.exe'),
    args: ['/d', '/v:off', '/s', '/c', `"${[file, ...args].map(quote).join(' ')}"`],
    env,
    windowsVerbatimArguments: true,
  };
}
