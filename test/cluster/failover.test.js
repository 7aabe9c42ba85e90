// Two replicas behind nginx, as the operator's guide sets them up, with real clients at work while things break.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { backendVariables, needsServices } from '../support/backends.js';
import { eventually, temporaryFolder } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { codeBlocks } from '../support/manual.js';
import { needsNginx, startNginx } from '../support/nginx.js';
import { writeRepository } from '../support/repository.js';
import { startPostgres } from '../support/services.js';
import { newUser } from '../support/user.js';

/** The guide's own configuration, on loopback and without TLS. */
function proxyFor(replicas) {
  return (address) =>
    codeBlocks('docs/scaling.md', 'nginx')[0]
      .replace(/replica-(\d):8080/g, (_, number) => new URL(replicas[number - 1].url).host)
      .replace('443 ssl', address)
      .replace(/^ *ssl_.*$/gm, '');
}

const skip = needsServices.skip || needsNginx.skip;

t.test('a killed replica and a restarted database lose nothing, and damage nothing', { skip }, async (t) => {
  const database = await startPostgres();
  t.teardown(database.remove);
  const data = temporaryFolder(t);
  const env = backendVariables(data, database.variables.SDKHUB_TEST_POSTGRES);
  const replicas = await Promise.all([1, 2].map(() => startHub(t, { data, env, args: ['--trust-proxy'] })));
  const { url, stop } = await startNginx(proxyFor(replicas));
  t.teardown(stop);
  await Promise.all([replicas[0].succeeds('repo', 'create', 'acme'), replicas[1].addUser('ada', 'pw', '--admin')]);
  const repository = `${url}/repos/acme`;

  const contents = new Map();
  const acknowledged = [];
  const tally = { installs: 0, failures: 0 };
  let isOver = false;
  const untilOver = async (step) => {
    while (!isOver) await step();
  };
  const failed = async ({ code, stderr }) => {
    tally.failures++;
    if (code !== 6 && !/UNAVAILABLE/.test(stderr)) t.fail(`an outage showed as something else:\n${stderr}`);
    await sleep(100);
  };

  const publisher = async (name) => {
    const user = await newUser(t);
    await user.succeeds('login', url, '--username', 'ada', '--password-stdin', { input: 'pw' });
    return async () => {
      const id = `${name}.sdk${contents.size}`;
      // Every other one is uploaded in several parts.
      contents.set(id, randomBytes(contents.size % 2 ? 17_000_000 : 50_000));
      const units = [{ id, bytes: contents.get(id), install: 'copy(source:@artifact,target:${installFolder}/data)' }];
      const result = await user.run('publish', await writeRepository(path.join(user.folder, id), units), repository);
      if (result.code === 0) acknowledged.push(id);
      else await failed(result);
    };
  };
  const installer = async () => {
    const id = acknowledged.at(-1);
    if (!id) return sleep(100);
    const user = await newUser(t);
    const result = await user.run('install', id, '--repo', repository, '--json');
    if (result.code === 0) {
      const folder = JSON.parse(result.stdout).installed[0].path;
      if (!fs.readFileSync(path.join(folder, 'data')).equals(contents.get(id))) t.fail(`${id} was installed damaged`);
      return tally.installs++;
    }
    if ((await user.installed()).length > 0) t.fail(`a failed install of ${id} left something`);
    await failed(result);
  };
  const progress = () => {
    const [published, installed] = [acknowledged.length, tally.installs];
    return eventually(() => acknowledged.length >= published + 2 && tally.installs >= installed + 2);
  };

  const load = Promise.all([await publisher('one'), await publisher('two'), installer, installer].map(untilOver));
  try {
    await progress();
    await replicas[0].stop('SIGKILL');
    await progress();
    const failuresBefore = tally.failures;
    await database.stop();
    await eventually(() => tally.failures > failuresBefore);
    await database.start();
    await progress();
  } finally {
    isOver = true;
    await load;
  }

  const client = new Client({ home: temporaryFolder(t), repositories: [repository], variables: {} });
  const offered = (await client.list()).sdks.map(({ id }) => id);
  t.same(
    acknowledged.filter((id) => !offered.includes(id)),
    [],
    `all ${acknowledged.length} acknowledged publications are there, after ${tally.failures} failed commands`,
  );
  const { installed } = await client.install(offered);
  t.same(
    installed.filter((each) => !fs.readFileSync(path.join(each.path, 'data')).equals(contents.get(each.id))),
    [],
    'and all that is offered is whole, acknowledged or not',
  );
  t.equal((await fetch(`${replicas[1].url}/readyz`)).status, 200, 'the survivor recovered by itself');
});
