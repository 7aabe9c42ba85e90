/**
 * Writes an environment as text for a shell to evaluate. A script reads `PATH` when it runs, so it can be kept in a
 * file, and it moves its folders to the front, so running it again adds nothing.
 */
import path from 'node:path';
import type { SdkEnvironment, Shell } from './shell-types.js';

interface Dialect {
  setVariable(name: string, value: string): string;
  prependToPath(folders: string[]): string[];
}

const quotePosix = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
const quoteFish = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

/**
 * One line of ASCII. PowerShell ends a string at a curly quote too, decodes a program's output in the console's code
 * page, where other bytes may turn into one, and evaluates a pipe line by line.
 */
function quotePowerShell(text: string): string {
  const spelled = (character: string): string => `' + [char]0x${character.charCodeAt(0).toString(16)} + '`;
  return `'${text.replaceAll("'", "''").replace(/[^ -~]/g, spelled)}'`;
}

/** Git Bash and MSYS2 write `C:\sdks` as `/c/sdks`, since a colon would split `PATH`. */
function withoutDriveColon(folder: string): string {
  return /^[a-z]:\\/i.test(folder)
    ? `/${folder[0].toLowerCase()}${folder.slice(2).replaceAll(path.win32.sep, '/')}`
    : folder;
}

// Lines end in semicolons, because a command substitution without quotes joins them.
const DIALECTS: Record<Exclude<Shell, 'cmd'>, Dialect> = {
  posix: {
    setVariable: (name, value) => `export ${name}=${quotePosix(value)};`,
    prependToPath: (folders) => [
      'sdkctl_path=":${PATH:+$PATH:}";',
      `for sdkctl_bin in ${folders.toReversed().map(withoutDriveColon).map(quotePosix).join(' ')}; do`,
      '  while [ "${sdkctl_path#*:"$sdkctl_bin":}" != "$sdkctl_path" ]; do',
      '    sdkctl_path="${sdkctl_path%%:"$sdkctl_bin":*}:${sdkctl_path#*:"$sdkctl_bin":}";',
      '  done;',
      '  sdkctl_path=":$sdkctl_bin$sdkctl_path";',
      'done;',
      'sdkctl_path="${sdkctl_path#:}";',
      'export PATH="${sdkctl_path%:}";',
      'unset sdkctl_path sdkctl_bin;',
    ],
  },
  fish: {
    setVariable: (name, value) => `set -gx ${name} ${quoteFish(value)};`,
    prependToPath: (folders) => [
      'begin;',
      `  set -l sdkctl_path ${folders.map(withoutDriveColon).map(quoteFish).join(' ')};`,
      '  for sdkctl_bin in $PATH; contains -- $sdkctl_bin $sdkctl_path; or set -a sdkctl_path $sdkctl_bin; end;',
      '  set -gx PATH $sdkctl_path;',
      'end;',
    ],
  },
  powershell: {
    setVariable: (name, value) => `$env:${name} = ${quotePowerShell(value)};`,
    prependToPath: (folders) => [
      `$env:PATH = (@(${folders.map((folder) => `(${quotePowerShell(folder)})`).join(', ')})` +
        ' + "$env:PATH".Split([IO.Path]::PathSeparator) | Where-Object { $_ } | Select-Object -Unique)' +
        ' -join [IO.Path]::PathSeparator;',
    ],
  },
};

/** Empty if there is nothing to set. The names are taken as `sdkEnvironment` has checked them. */
export function shellScript(
  { path: folders, variables }: SdkEnvironment,
  shell: keyof typeof DIALECTS = 'posix',
): string {
  const dialect = DIALECTS[shell];
  return [
    ...Object.entries(variables).map(([name, value]) => dialect.setVariable(name, value)),
    ...(folders.length > 0 ? dialect.prependToPath(folders) : []),
  ]
    .map((line) => `${line}\n`)
    .join('');
}
