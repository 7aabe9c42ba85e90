// Runs the built commands with Node.js for Windows, under Wine. `.ci/prepare-windows` makes the folder that it needs.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { eventually, expectExit, projectRoot, refuseNodeWarnings, temporaryFolder } from './commands.js';

const prepared = process.env.SDKCTL_WINDOWS;
export const needsWine = { skip: !prepared && 'Wine is not set up (.ci/run does that, and sets SDKCTL_WINDOWS)' };

const wineVariables = () => ({
  PATH: process.env.PATH,
  LANG: 'C.UTF-8',
  WINEPREFIX: path.join(prepared, 'prefix'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree=;mshtml=',
});

export const toWindows = (file) => `Z:${file.replaceAll('/', '\\')}`;
export const toLinux = (file) => file.replace(/^Z:/, '').replaceAll('\\', '/');

/** Keeps Wine's server up until the test ends, and gives the installed package today's build. */
export function startWine(t) {
  if (!prepared) return;
  fs.cpSync(path.join(projectRoot, 'dist'), path.join(prepared, 'node_modules/sdkctl/dist'), { recursive: true });
  const server = (flag) => spawnSync('wineserver', [flag], { env: wineVariables(), stdio: 'ignore' });
  server('--persistent');
  t.teardown(() => server('--kill'));
}

/** Makes `\\server\share` lead to a folder. */
export function share(t, folder) {
  const server = path.join(prepared, 'prefix/dosdevices/unc/server');
  fs.mkdirSync(server, { recursive: true });
  fs.symlinkSync(folder, path.join(server, 'share'));
  t.teardown(() => fs.rmSync(server, { recursive: true }));
  return '\\\\server\\share';
}

/** Like `newUser`. `preload` is a script that runs first in every Node.js process, such as one that injects errors. */
export function windowsUser(t, { env = {} } = {}) {
  const folder = temporaryFolder(t);
  const home = path.join(folder, 'home');
  const node = toWindows(path.join(prepared, 'node.exe'));
  const script = (program) => toWindows(path.join(prepared, `node_modules/sdkctl/dist/${program}.js`));
  let processes = 0;

  // Node.js under Wine cannot use Unix pipes as its standard streams.
  function startProgram(words, { cwd = folder, env: more, preload = '' } = {}) {
    const [stdout, stderr, first] = ['out', 'err', 'cjs'].map((kind) =>
      path.join(folder, `..`, `${processes}.${kind}`),
    );
    processes++;
    fs.writeFileSync(
      first,
      `${fs.readFileSync(path.join(import.meta.dirname, 'wine-preload.cjs'), 'utf8')}\n${preload}`,
    );
    const stdio = [fs.openSync('/dev/null', 'r'), fs.openSync(stdout, 'w'), fs.openSync(stderr, 'w')];
    const own = { SDKCTL_HOME: toWindows(home), NODE: node, NODE_OPTIONS: `--require=Z:${first}` };
    const child = spawn('wine', words, { cwd, stdio, env: { ...wineVariables(), ...own, ...env, ...more } });
    stdio.forEach((descriptor) => fs.closeSync(descriptor));
    const output = () => ({ stdout: fs.readFileSync(stdout, 'utf8'), stderr: fs.readFileSync(stderr, 'utf8') });
    const finished = once(child, 'exit').then(([code]) => {
      refuseNodeWarnings(output().stderr, words);
      return { code, ...output() };
    });
    return { child, output, finished };
  }

  const split = (given) => (typeof given.at(-1) === 'object' ? [given.slice(0, -1), given.at(-1)] : [given, {}]);
  const runAs = async (program, code, given) => {
    const [args, options] = split(given);
    return expectExit(await startProgram([node, script(program), ...args], options).finished, code, args);
  };
  const json = async (...given) => JSON.parse((await runAs('sdkctl', 0, ['--json', ...given])).stdout);
  return {
    folder,
    home,
    node,
    sdkctl: script('sdkctl'),
    startProgram,
    json,
    exits: (code, ...given) => runAs('sdkctl', code, given),
    succeeds: (...given) => runAs('sdkctl', 0, given),
    sdkhub: (...given) => runAs('sdkhub', 0, given),
    pathOf: async (id) => toLinux((await json('path', id)).path),
    async startHub() {
      const { child, output, finished } = startProgram([node, script('sdkhub'), 'start', '--port=0']);
      t.teardown(() => (child.kill(), finished));
      return eventually(() => {
        if (child.exitCode !== null) throw new Error(`The hub exited\n${output().stderr}`);
        return /^listening on (\S+)\n/m.exec(output().stdout)?.[1];
      });
    },
  };
}
