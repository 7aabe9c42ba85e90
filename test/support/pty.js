// Runs the built `sdkctl` on a real pseudo-terminal, which util-linux `script` provides.
import { spawn, spawnSync } from 'node:child_process';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { eventually, projectRoot, refuseNodeWarnings } from './commands.js';

export const KEYS = { enter: '\r', escape: '\x1b', interrupt: '\x03' };

const hasScript = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');

/** Test options. */
export const needsTerminal = { skip: !hasScript && 'util-linux `script` is absent, so there is no pseudo-terminal' };

const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/**
 * `answer` waits for a new question, then types. `finished` resolves to `{ code, screen }`: all that was shown. It
 * rejects if that holds a Node warning.
 */
export function startInTerminal(t, user, ...args) {
  const command = [process.execPath, path.join(projectRoot, 'dist', 'sdkctl.js'), ...args].map(quote).join(' ');
  const child = spawn('script', ['-qec', `stty cols 120 rows 40; exec ${command}`, '/dev/null'], {
    cwd: user.folder,
    env: { PATH: process.env.PATH, TERM: 'xterm', SHELL: '/bin/sh', ...user.variables },
  });
  t.teardown(() => child.kill());
  let output = '';
  let answeredUpTo = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  const screen = (from = 0) => stripVTControlCharacters(output.slice(from)).replaceAll('\r', '');
  return {
    async answer(question, keys) {
      await eventually(() => {
        if (child.exitCode !== null) throw new Error(`It ended without asking "${question}"\n${screen()}`);
        return screen(answeredUpTo).includes(question);
      }, `the question "${question}"`);
      answeredUpTo = output.length;
      child.stdin.write(keys);
    },
    finished: new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code) => resolve({ code, screen: screen() }));
    }).then((result) => {
      refuseNodeWarnings(result.screen, args);
      return result;
    }),
  };
}
