// The hub keeps answering. How fast it does is for the benchmark of the same name.
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { eventually } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { Sqlite } from '../support/sqlite.js';
import { digest, startLocalHub } from './local-hub.js';
import { host } from './merged.js';
import { ask, basic, call, search } from './requests.js';

t.jobs = 2;
const onSqlite = { backend: () => ({}) };

function holdLock(t, { data }) {
  const database = new Sqlite(path.join(data, 'hub.sqlite'));
  t.teardown(() => database.close());
  database.exec('begin immediate');
  return () => database.close();
}

/** Sends the start of a request. `answer` is all that comes back until the connection ends. */
function begin({ url }, line, headers, body = '') {
  const socket = net.connect(new URL(url).port, '127.0.0.1');
  const fields = Object.entries({ host: 'hub', connection: 'close', ...headers }).map(
    (field) => `${field.join(': ')}\r\n`,
  );
  socket.write(`${line} HTTP/1.1\r\n${fields.join('')}\r\n${body}`);
  return { socket, answer: text(socket).catch(() => '') };
}

const beginUpload = (hub, bytes) =>
  begin(hub, `PUT /repos/acme/-/blobs/${digest(bytes)}`, {
    ...hub.root,
    'content-type': 'application/octet-stream',
    'content-length': bytes.length,
  });

t.test('while another process holds SQLite’s lock, reads go on, and changes wait longer than a silence', async (t) => {
  const hub = await startLocalHub(t, { ...onSqlite, tuning: { silenceMs: 1000 } });
  await host(hub, 'acme', [{ id: 'nova', bytes: 'nova' }]);
  const unused = await hub.addUser('ada');
  const release = holdLock(t, hub);
  const waiting = hub.publish('acme', hub.root, [{ id: 'late' }]);
  for (const [login, status] of [
    ['ada:wrong', 401],
    ['ada:pw', 200],
  ])
    t.equal((await ask(hub, '/api/v1/me', basic(login))).status, status);
  const upload = beginUpload(hub, 'bytes');
  upload.socket.write('bytes');
  await sleep(1500);
  for (const route of ['/healthz', '/readyz', '/p2/sdkctl.sig', '/repos/acme/binary/nova_1.0.0', '/api/v1/me'])
    for (const headers of [unused, basic('root:pw')]) t.equal((await ask(hub, route, headers)).status, 200, route);
  t.same(await search(hub), ['acme/nova 1.0.0']);
  release();
  t.equal((await waiting).status, 200);
  t.match(await upload.answer, /^HTTP\/1.1 200/);
});

t.test('a silent caller is dropped, and a slow but steady upload goes on', async (t) => {
  const hub = await startLocalHub(t, { tuning: { silenceMs: 2000 } });
  await host(hub, 'acme', []);
  const mute = net.connect(new URL(hub.url).port, '127.0.0.1').resume();
  const muteEnded = once(mute, 'close');
  const stalled = begin(
    hub,
    'POST /api/v1/providers',
    { 'content-type': 'application/json', 'content-length': 9 },
    '{',
  );
  const broken = beginUpload(hub, 'never whole');
  broken.socket.write('never');
  const steady = beginUpload(hub, 'one byte at a time');
  for (const letter of 'one byte at a time') {
    await sleep(250);
    steady.socket.write(letter);
  }
  t.match(await steady.answer, /^HTTP\/1.1 200/);
  t.same(await Promise.all([stalled.answer, broken.answer]), ['', '']);
  await muteEnded;
});

t.test('a stop has a deadline, whatever callers and other processes do', async (t) => {
  const hub = await startHub(t, { args: ['--shutdown-timeout', '1'], env: {} });
  const stalled = begin(
    hub,
    'POST /api/v1/providers',
    { 'content-type': 'application/json', 'content-length': 9 },
    '{',
  );
  holdLock(t, hub);
  const blocked = call(hub, 'POST', '/api/v1/providers', {}, { name: 'acme', url: hub.url }).catch(() => 'dropped');
  await ask(hub, '/healthz');
  await eventually(() => hub.output.stderr.includes('/healthz'));
  t.match(await hub.stop(), { code: 0, stderr: '"event":"stop-overdue"' });
  t.same([await stalled.answer, await blocked], ['', 'dropped']);
});
