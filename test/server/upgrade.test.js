// format-1.jsonl holds the rows, less the key pair, that release b728957 stored for a hub with the faults named below.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { withByteOrder } from '../../server/storage/byte-order.js';
import { createFirstSchema } from '../../server/storage/first-schema.js';
import { createHubRow } from '../../server/storage/migrations.js';
import { openPostgres } from '../../server/storage/postgres.js';
import { databaseOn } from '../../server/storage/sqlite-dialect.js';
import { SqliteSession } from '../../server/storage/sqlite-session.js';
import { backendVariables } from '../support/backends.js';
import { eventually, temporaryFolder } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';
import { startServer } from '../support/web-server.js';
import { bearer } from './local-hub.js';
import { ask, basic, runJson } from './requests.js';

const TOKEN = 'sdkhub_f59121793128e9160bfeb80d7e114fdbb6350f58eaaab2f3f77c1141cf61d8bc';
const lines = fs
  .readFileSync(new URL('format-1.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n');

async function makeOldHub(t, more = []) {
  const data = temporaryFolder(t);
  const env = backendVariables(data);
  const url = env.SDKHUB_DATABASE_URL;
  const db = url ? openPostgres(url, {}).db : databaseOn(new SqliteSession(path.join(data, 'hub.sqlite')));
  await createHubRow(db);
  await createFirstSchema(withByteOrder(db));
  for (const [table, row] of [...lines.map((line) => JSON.parse(line)), ...more])
    await (table === 'hub' ? db.updateTable(table).set(row) : db.insertInto(table).values(row)).execute();
  await db.destroy();
  return hubCommands(data, env);
}

t.test('a hub of format 1 opens whole, and today’s rules hold for what it has stored', async (t) => {
  const old = await makeOldHub(t);
  const [{ providers }, { users }, { tokens }] = await Promise.all(
    ['provider', 'user', 'token'].map((noun) => runJson(old, noun, 'list')),
  );
  t.match(users, [{ name: 'ada', service: false, grants: [{ repository: 'levels', levels: ['gold'] }] }]);
  t.match(tokens, [{ user: 'ada', repository: null, lastUsedAt: null }]);
  t.same(
    providers.map(({ name, units }) => `${name} ${units}`),
    ['levels 4', 'first 2', 'second 3', 'slipped 0', 'declared 0'],
  );
  t.same(providers[2].clashes, [{ id: 'first', owner: 'first' }], 'an SDK stays its owner’s');

  const asked = [];
  const proxy = await startServer(t, (request, response) => {
    asked.push(new URL(request.url).pathname.split('/')[1]);
    response.writeHead(400).end();
  });
  const hub = await startHub(t, { data: old.data, env: { ...old.env, HTTP_PROXY: proxy.url, NO_PROXY: '127.0.0.1' } });
  const unitsAt = async (base, headers) =>
    [...(await ask(hub, `${base}/content.xml`, headers)).text.matchAll(/<unit id='(\w+)' version='(\d)/g)].map(
      ([, id, major]) => id + major,
    );
  t.same(
    await unitsAt('/p2'),
    ['core1', 'nova1', 'first1', 'io1', 'io2', 'second1'],
    'the leaked part is gone, and the lost library back',
  );
  for (const headers of [bearer(TOKEN), basic('ada:a password for tests')])
    t.same(await unitsAt('/repos/levels', headers), ['core2', 'core1', 'nova2', 'nova1']);
  await eventually(() => asked.includes('slipped'), 'the provider that once answered 401 to be asked again');
  t.notOk(asked.includes('declared'));
});

t.test('a command does not upgrade a hub under a running server, nor make one in an empty database', async (t) => {
  const old = await makeOldHub(t, [
    ['servers', { id: 'old', host: 'elsewhere', pid: 1, seen_at: Date.now() + 600_000 }],
  ]);
  for (let attempt = 0; attempt < 2; attempt++)
    t.match(await old.run('user', 'list'), { code: 1, stderr: 'A server of an earlier release is running' });
  const empty = hubCommands(temporaryFolder(t));
  for (let attempt = 0; attempt < 2; attempt++)
    t.match(await empty.run('user', 'list'), { code: 0, stderr: 'No hub is in' });
});
