/** On Windows, `env` writes for the shell that it was typed in. */
import { spawnSync } from 'node:child_process';
import type { Variables } from '../../shared/net/network.js';
import type { Shell } from './shell-types.js';
import { systemProgram, windowsVariable } from './windows-launch.js';

const PROGRAMS: [RegExp, Shell][] = [
  [/^"(powershell|pwsh)/im, 'powershell'],
  [/^"cmd\.exe/im, 'cmd'],
  [/^"fish\.exe/im, 'fish'],
  [/^"(ba|z|da)?sh\.exe/im, 'posix'],
];

/** Each shell leaves its marks in the variables. One that was started from another has both, and then the parent decides. */
export function callingShellOnWindows(variables: Variables, parentProcess: number): Shell {
  const valueOf = (name: string): string => windowsVariable(variables, name) ?? '';
  // Every process has a PSModulePath, but only PowerShell adds a folder outside the system's.
  const isInPowerShell =
    /\\Documents\\(Windows)?PowerShell\\|\\PowerShell\\\d/i.test(valueOf('PSModulePath')) ||
    /;\.CPL$/i.test(valueOf('PATHEXT'));
  const marked: Shell[] = [
    ...(valueOf('MSYSTEM') || valueOf('SHELL')
      ? ([/fish(\.exe)?$/.test(valueOf('SHELL')) ? 'fish' : 'posix'] as const)
      : []),
    ...(isInPowerShell ? (['powershell'] as const) : []),
    ...(valueOf('PROMPT') ? (['cmd'] as const) : []),
  ];
  if (marked.length === 1) return marked[0];
  const args = ['/fi', `PID eq ${parentProcess}`, '/fo', 'csv', '/nh'];
  const { stdout } = spawnSync(systemProgram(variables, 'tasklist.exe'), args, {
    encoding: 'latin1',
    timeout: 5000,
    windowsHide: true,
  });
  const parent = PROGRAMS.find(([pattern]) => pattern.test(stdout ?? ''))?.[1];
  if (parent === 'posix' && marked[0] === 'fish') return 'fish';
  return parent ?? marked.at(0) ?? 'powershell';
}
