import fs from 'node:fs';
import path from 'node:path';
import { expectExit, startCommand, temporaryFolder } from './commands.js';

/**
 * Someone with a fresh home and the built `sdkctl`, without a terminal. A last argument that is an object gives
 * `{ env, input, cwd }` for that one command.
 */
export async function newUser(t, { sources = [], env = {} } = {}) {
  const folder = temporaryFolder(t);
  const home = path.join(folder, 'home');
  const variables = { SDKCTL_HOME: home, HOME: folder, ...env };
  const split = (given) => (typeof given.at(-1) === 'object' ? [given.slice(0, -1), given.at(-1)] : [given, {}]);
  const start = (...given) => {
    const [args, options] = split(given);
    return startCommand('sdkctl', args, { cwd: folder, ...options, env: { ...variables, ...options.env } });
  };
  const run = (...given) => start(...given).finished;
  const exits = async (code, ...given) => expectExit(await run(...given), code, split(given)[0]);
  const user = {
    folder,
    home,
    variables,
    start,
    run,
    exits,
    succeeds: (...given) => exits(0, ...given),
    json: async (...given) => JSON.parse((await exits(0, '--json', ...given)).stdout),
    /** The `error` object of a command that must exit with `code`. */
    error: async (code, ...given) => JSON.parse((await exits(code, '--json', ...given)).stdout).error,
    pathOf: async (id) => (await user.json('path', id)).path,
    readSdkFile: async (id, file) => fs.readFileSync(path.join(await user.pathOf(id), file), 'utf8'),
    /** As `id version`. */
    installed: async () => (await user.json('list', '--installed')).sdks.map(({ id, version }) => `${id} ${version}`),
  };
  for (const source of sources) await user.succeeds('source', 'add', source);
  return user;
}
