// The surroundings of a release's stores: a vendor's host and a hub, at addresses that never change.
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { extract } from 'tar';
import { sha256 } from '../../shared/files/files.js';
import { eventually, expectExit, startProcess, temporaryFolder } from '../support/commands.js';
import { serveFolder } from '../support/web-server.js';
import { Sqlite } from '../support/sqlite.js';

/** Where the stores were made. A home knows its projects by their full paths. */
export const ORIGINAL_FOLDER = '/tmp/sdkctl-release';
export const [VENDOR, HUB] = ['http://vendor.test', 'http://hub.test'];
export const LOGIN = { username: 'member', password: 'a password for tests' };
export const BASIC_LOGIN = `Basic ${Buffer.from(`${LOGIN.username}:${LOGIN.password}`).toString('base64')}`;

/** Unpacks the stores into a new folder, and changes only the paths that name the old one. */
export function unpackStores(t, archive) {
  const folder = temporaryFolder(t, 'stores');
  extract({ file: archive, cwd: folder, sync: true });
  const [oldRoots, newRoots] = [ORIGINAL_FOLDER, folder].map(
    (each) => `roots/project-${sha256(`${each}/project`).slice(0, 16)}`,
  );
  fs.renameSync(path.join(folder, 'home', oldRoots), path.join(folder, 'home', newRoots));
  const database = new Sqlite(path.join(folder, 'home/state.db'));
  for (const { name: table } of database.prepare("SELECT name FROM sqlite_master WHERE type = 'table'").all()) {
    for (const { name } of database.pragma(`table_info(${table})`).filter(({ type }) => type === 'TEXT')) {
      database
        .prepare(`UPDATE ${table} SET "${name}" = replace(replace("${name}", ?, ?), ?, ?)`)
        .run(ORIGINAL_FOLDER, folder, oldRoots, newRoots);
    }
  }
  database.close();
  return folder;
}

/** Runs the commands built in `checkout` on the stores in `folder`. One proxy on loopback answers for both hosts. */
export async function startWorld(t, checkout, folder) {
  let hubUrl;
  const proxy = await serveFolder(t, path.join(folder, 'vendor'));
  proxy.intercept = (request, response) => {
    const { origin, pathname, search } = new URL(request.url);
    if (origin === HUB) {
      const { method, headers } = request;
      const onward = http.request(hubUrl + pathname + search, { method, headers, agent: false }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      return request.pipe(onward.on('error', () => response.destroy()));
    }
    const isRefused = pathname.startsWith('/members/') && request.headers.authorization !== BASIC_LOGIN;
    return isRefused && response.writeHead(401, { 'www-authenticate': 'Basic realm="Members"' }).end();
  };
  const env = {
    HOME: folder,
    SDKCTL_HOME: path.join(folder, 'home'),
    SDKHUB_DATA: path.join(folder, 'hub'),
    HTTP_PROXY: proxy.url,
  };
  const start = ([program, ...args], { cwd = '.', input } = {}) =>
    startProcess(process.execPath, [path.join(checkout, 'dist', `${program}.js`), ...args], {
      cwd: path.join(folder, cwd),
      env,
      input,
    });
  return {
    folder,
    run: (words, options) => start(words, options).finished,
    succeeds: async (words, options) => expectExit(await start(words, options).finished, 0, words),
    async startHub() {
      const flags = ['--port', '0', '--allow-private-networks', '--public-url', HUB];
      const { child, output, finished } = start(['sdkhub', 'start', ...flags]);
      const stop = () => (child.kill(), finished);
      t.teardown(stop);
      hubUrl = await eventually(() => {
        if (child.exitCode !== null) throw new Error(`The hub exited with ${child.exitCode}\n${output.stderr}`);
        return /^listening on (\S+)\n/m.exec(output.stdout)?.[1];
      });
      return { url: hubUrl, stop };
    },
  };
}

/**
 * Plays one step of a tour, and gives its exit code or HTTP status with its JSON. A step is `{ run, cwd, input }`,
 * `{ request, body, token }`, or `{ read }` for a file's text.
 */
export async function play(world, hub, { run, cwd, input, request, body, token, read }) {
  const parse = (text) => (text ? JSON.parse(text.replaceAll(world.folder, ORIGINAL_FOLDER)) : null);
  if (read) return { text: fs.readFileSync(path.join(world.folder, read), 'utf8') };
  if (run) {
    const { code, stdout } = await world.run([run[0], '--json', ...run.slice(1)], { cwd, input });
    return { code, json: parse(stdout) };
  }
  const [method, route] = request.split(' ');
  const authorization = token ? `Bearer ${fs.readFileSync(path.join(world.folder, token), 'utf8')}` : BASIC_LOGIN;
  const response = await fetch(hub.url + route, {
    method,
    headers: { authorization, accept: 'application/json', ...(body && { 'content-type': 'application/json' }) },
    body: body && JSON.stringify(body),
  });
  const isJson = response.headers.get('content-type')?.includes('json');
  const text = await response.text();
  return { code: response.status, json: isJson ? parse(text) : null };
}
