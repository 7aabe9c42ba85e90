/** Writes an environment as a batch file for cmd.exe. */
import { uniqueBy } from '../../shared/collections.js';
import type { Variables } from '../../shared/net/network.js';
import type { SdkEnvironment } from './shell-types.js';

/** Between two of a value's own quotes, cmd.exe is outside the quotes around it, and takes a caret as an escape. */
function setVariable(name: string, value: string, inherited: Variables): string {
  const pieces = `${name}=${withFolderVariables(value.replaceAll('%', '%%'), inherited)}`.split('"');
  return `set "${pieces.map((piece, index) => (index % 2 === 0 ? piece : piece.replace(/[&|<>^()]/g, '^$&'))).join('"')}"`;
}

/** Most letters beyond ASCII come from the user's name. A variable brings them in whatever the code page is. */
function withFolderVariables(text: string, inherited: Variables): string {
  // After a quote of the value's own, what a variable holds would be read as commands.
  if (text.includes('"')) return text;
  return ['SDKCTL_HOME', 'LOCALAPPDATA', 'USERPROFILE'].reduce((result, name) => {
    const folder = inherited[name] ?? '';
    return isAscii(folder) || folder.includes('%') ? result : result.replaceAll(folder, `%${name}%`);
  }, text);
}

const isAscii = (text: string): boolean => /^[\t -~]*$/.test(text);

/** A batch file cannot take `PATH` apart safely, so this one holds the whole of it. */
export function batchScript(
  { path: folders, variables }: SdkEnvironment,
  inherited: Variables,
  warn: (message: string) => void,
): string {
  const lines = Object.entries(variables).flatMap(([name, value]) => {
    if (!/[\r\n]/.test(value)) return [setVariable(name, value, inherited)];
    warn(`Left out the variable ${name}: cmd.exe cannot set a value with a line break.`);
    return [];
  });
  const others = (inherited.PATH ?? '').split(';').filter((folder) => /^[^\r\n]+$/.test(folder));
  const path = uniqueBy([...folders, ...others], (folder) => folder.toLowerCase());
  if (folders.length > 0) lines.push(setVariable('PATH', path.join(';'), inherited));
  return (lines.every(isAscii) ? lines : inUtf8(lines)).map((line) => `${line}\r\n`).join('');
}

/** cmd.exe reads each line in the console's code page. */
function inUtf8(lines: string[]): string[] {
  return [
    `for /f "tokens=2 delims=:." %%p in ('chcp') do set "SDKCTL_CODE_PAGE=%%p"`,
    'chcp 65001 >nul',
    ...lines,
    '"%SystemRoot%\\System32\\chcp.com" %SDKCTL_CODE_PAGE% >nul',
    'set "SDKCTL_CODE_PAGE="',
  ];
}
