import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { addUser } from '../../server/access/users.js';
import { isEmbedded } from '../support/backends.js';
import { eventually, startCommand, temporaryFolder } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';
import { startVendor } from '../support/repository.js';
import { listProvider, reread } from './catalogs.js';
import { artifactOf, digest, inStore, startLocalHub, unitsAt } from './local-hub.js';
import { ask, askJson, basic, runJson, search } from './requests.js';

t.jobs = 3;
const files = { 'readme.txt': 'hello' };
const startReading = (t) => startLocalHub(t, { allowPrivateNetworks: true });

t.test('providers are read at start, on request and on a schedule', async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova', version: '1.9.0', files }]);
  const stopped = hubCommands(temporaryFolder(t));
  t.match((await stopped.succeeds('provider', 'add', 'acme', `${vendor.url}/`)).stdout, 'read at `sdkhub start`');
  t.same(vendor.requests, [], 'the command only records');

  const hub = await startHub(t, { data: stopped.data });
  await eventually(async () => (await search(hub)).length > 0);
  t.match(await askJson(hub, '/api/v1/providers'), {
    providers: [{ name: 'acme', url: vendor.url, artifactsUrl: vendor.url, private: false, status: 'ok' }],
  });
  const before = await ask(hub, '/p2/content.xml');

  vendor.requests.length = 0;
  t.match((await hub.succeeds('provider', 'refresh')).stdout, 'acme: ok, 1 SDK');
  t.same(
    vendor.requests.map(({ status }) => status),
    [304, 304],
    'an unchanged provider costs conditional requests only',
  );
  t.equal((await ask(hub, '/p2/content.xml', { 'if-modified-since': before.headers['last-modified'] })).status, 304);

  await vendor.publish({ id: 'nova', version: '1.10.0', files });
  await hub.succeeds('provider', 'refresh', 'acme');
  t.same(await search(hub), ['acme/nova 1.10.0']);
  const after = await ask(hub, '/p2/content.xml');
  t.ok(Date.parse(after.headers['last-modified']) > Date.parse(before.headers['last-modified']));
  t.equal((await hub.stop()).code, 0);

  await vendor.publish({ id: 'nova', version: '2.0.0', files });
  const frequent = await startHub(t, {
    data: hub.data,
    args: ['--allow-private-networks', '--refresh-interval', '0.2'],
  });
  await eventually(async () => (await search(frequent)).includes('acme/nova 2.0.0'));
  await vendor.publish({ id: 'nova', version: '3.0.0', files });
  await eventually(async () => (await search(frequent)).includes('acme/nova 3.0.0'));

  await frequent.succeeds('provider', 'remove', 'acme');
  t.same(await search(frequent), []);
  t.notMatch((await ask(frequent, '/p2/content.xml')).text, 'nova');
});

t.test('a provider that fails keeps its last good copy, and the others go on', async (t) => {
  const hub = await startHub(t);
  const [shaky, steady, silent] = await Promise.all(
    ['shaky', 'steady', 'silent'].map((id) => startVendor(t, [{ id, files }])),
  );
  await hub.succeeds('provider', 'add', 'shaky', shaky.url);
  await hub.succeeds('provider', 'add', 'steady', steady.url);

  fs.writeFileSync(path.join(shaky.folder, 'content.xml'), '<repository><units><unit id=');
  await steady.publish({ id: 'steady', version: '2.0.0', files });
  t.match((await hub.succeeds('provider', 'refresh')).stdout, /shaky: failed: .*content\.xml[^]*still served/);
  t.same(await search(hub), ['shaky/shaky 1.0.0', 'steady/steady 2.0.0']);
  t.match((await askJson(hub, '/api/v1/providers')).providers, [{ status: 'failed' }, { status: 'ok' }]);

  await shaky.publish();
  fs.rmSync(path.join(shaky.folder, 'artifacts.xml'));
  t.match((await hub.succeeds('provider', 'refresh', 'shaky')).stdout, 'failed: No artifact index');
  t.match((await ask(hub, '/p2/artifacts.xml')).text, `${shaky.url}/binary/shaky_1.0.0`);

  silent.intercept = () => true;
  const adding = hub.run('provider', 'add', 'silent', silent.url);
  await eventually(() => silent.requests.length > 0);
  await shaky.publish();
  t.match((await runJson(hub, 'provider', 'refresh', 'shaky')).providers, [{ status: 'ok', error: null }]);
  t.equal((await hub.stop()).code, 0, 'a silent provider does not hold up the stop');
  t.match(await adding, { code: 0, stdout: /not read yet/ });
});

t.test('a private provider is named by URL only', async (t) => {
  const hub = await startReading(t);
  const commands = hubCommands(hub.data);
  const declared = await startVendor(t, [{ id: 'secret.one', files }]);
  const closing = await startVendor(t, [{ id: 'secret.two', files }], { title: 'secret title' });
  await commands.succeeds('provider', 'add', 'declared', declared.url, '--private');
  await listProvider(hub, 'closing', closing.url);
  t.same(await search(hub), ['closing/secret.two 1.0.0']);
  t.match((await ask(hub, '/p2/content.xml')).text, 'secret.two');

  closing.intercept = (request, response) => response.writeHead(401).end();
  t.match((await commands.succeeds('provider', 'refresh')).stdout, 'closing: private');
  await reread(hub);
  t.same(declared.requests, [], 'one that was declared so is never fetched');

  const named = (name, url) => ({ name, url, artifactsUrl: url, private: true, key: null, status: 'private' });
  t.strictSame((await askJson(hub, '/api/v1/providers')).providers, [
    { ...named('declared', declared.url), refreshedAt: null },
    { ...named('closing', closing.url), refreshedAt: null },
  ]);
  t.match((await ask(hub, '/repositories.properties')).text, `declared.metadata=${declared.url}\n`);
  for (const route of ['/api/v1/sdks', '/p2/content.xml', '/p2/artifacts.xml'])
    t.notMatch((await ask(hub, route)).text, 'secret', route);

  closing.intercept = undefined;
  t.match(await reread(hub, 'closing'), { private: false, status: 'ok' }, 'one that only answered 401 comes back');
  t.same(await search(hub), ['closing/secret.two 1.0.0']);
});

t.test('a provider changes its address or its visibility, and keeps its ids', async (t) => {
  const hub = await startReading(t);
  const commands = hubCommands(hub.data);
  const set = async (...args) => (await runJson(commands, 'provider', 'set', 'acme', ...args)).providers[0];
  const [old, moved, rival] = await Promise.all(
    ['1.0.0', '2.0.0', '9.0.0'].map((version) => startVendor(t, [{ id: 'nova', version, files }])),
  );
  await listProvider(hub, 'acme', old.url);
  await listProvider(hub, 'rival', rival.url);
  t.match(await set('--url', moved.url), { status: 'ok', url: moved.url, artifactsUrl: moved.url });
  t.same(await unitsAt(hub, '/p2'), ['nova 2.0.0']);

  t.match(await set('--private'), { status: 'private', sdks: 0 });
  moved.requests.length = 0;
  await reread(hub);
  t.same([moved.requests, await unitsAt(hub, '/p2')], [[], []]);
  t.match(await set('--public'), { status: 'ok', sdks: 1 });
  for (const args of [[], ['--public', '--private'], ['--url', rival.url], ['--url', 'file:///repository']])
    t.equal((await commands.run('provider', 'set', 'acme', ...args)).code, 2, args.join(' '));
});

t.test('a library stays with its first provider through a 401 and a new description', async (t) => {
  const hub = await startReading(t);
  const [library, common] = [
    { id: 'io', sdk: false, bytes: 'first' },
    { id: 'zip', sdk: false, bytes: 'same' },
  ];
  const [first, second] = [
    await startVendor(t, [library, common]),
    await startVendor(t, [{ ...library, bytes: 'other' }]),
  ];
  await listProvider(hub, 'first', first.url);
  await listProvider(hub, 'second', second.url);
  first.intercept = (request, response) => response.writeHead(401).end();
  await reread(hub, 'first');
  first.intercept = undefined;
  await first.publish({ ...library, description: 'Reworded' });
  t.match(await reread(hub, 'first'), { status: 'ok', clashes: { length: 0 } });

  await hub.admin('POST', 'admin/repos', { name: 'own' });
  await hub.publish(
    'own',
    hub.root,
    [common],
    [artifactOf({ ...common, claims: { 'download.checksum.sha-256': digest('same') } })],
  );
  t.same(
    (await ask(hub, '/p2/artifacts.xml')).text.match(/http:[^']+/g),
    [`${first.url}/binary/io_1.0.0`, `${hub.url}/repos/own/binary/zip_1.0.0`],
    'a shared file that the hub holds comes from the hub',
  );
});

t.test('a hosted repository turns private and public', async (t) => {
  const hub = await startLocalHub(t);
  const commands = hubCommands(hub.data);
  await hub.admin('POST', 'admin/repos', { name: 'acme' });
  await hub.publish('acme', hub.root, [{ id: 'nova', bytes: 'nova' }]);
  const seen = async () => [
    (await ask(hub, '/repos/acme/binary/nova_1.0.0')).status,
    await unitsAt(hub, '/p2'),
    await search(hub),
  ];
  const open = await seen();
  t.match((await commands.succeeds('repo', 'set', 'acme', '--private')).stdout, 'acme is private');
  t.same(await seen(), [401, [], []]);
  await commands.succeeds('provider', 'set', 'acme', '--public');
  t.same(await seen(), open);
});

t.test('a command that only reads creates no hub, and says which it used', async (t) => {
  const data = path.join(temporaryFolder(t), 'mistyped');
  const hub = hubCommands(data, {});
  for (const line of ['user list', 'token list', 'repo list', 'provider list', 'provider refresh', 'audit', 'gc'])
    t.match(await hub.run(...line.split(' ')), { code: 0, stderr: `No hub is in ${data}` }, line);
  for (const line of ['key', 'user remove ada', 'grant ada acme read', 'token create ada'])
    t.match(await hub.run(...line.split(' ')), { code: 3, stderr: `No hub is in ${data}` }, line);
  t.notOk(fs.existsSync(data));
  t.match(await hub.run('user', 'add', 'ci', '--service'), { code: 0, stderr: `Creating a new hub in ${data}` });
  t.match(await hub.run('user', 'list'), { stdout: 'ci (service)', stderr: `Using the hub in ${data}` });
});

t.test('a hub does not read loopback addresses unless told to', async (t) => {
  const hub = await startHub(t, { args: [] });
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  t.match((await hub.succeeds('provider', 'add', 'near', vendor.url)).stdout, /failed[^]*--allow-private-networks/);
  t.same(vendor.requests, []);
});

t.test('the catalog is searchable and paged', async (t) => {
  const hub = await startReading(t);
  const nova = { id: 'nova', name: 'Nova Ünïcode', description: '100% fast', url: 'https://acme.example/nova' };
  const first = await startVendor(t, [nova, { id: 'a_b' }, { id: 'axb' }, { id: 'part', sdk: false }]);
  const second = await startVendor(t, [{ id: 'nova', name: 'A copy' }, { id: 'zeta' }, { id: 'bad', filter: '(os' }]);
  await listProvider(hub, 'one', first.url);
  await listProvider(hub, 'two', second.url);

  const paged = [];
  for (let cursor = ''; cursor !== null;) {
    const { sdks, next } = await askJson(hub, `/api/v1/sdks?limit=2&cursor=${cursor}`);
    paged.push(sdks.map(({ provider, id }) => `${provider}/${id}`));
    cursor = next;
  }
  t.same(paged, [
    ['one/a_b', 'one/axb'],
    ['two/bad', 'one/nova'],
    ['two/nova', 'two/zeta'],
  ]);
  t.match(await askJson(hub, '/api/v1/sdks?q=üNÏ'), { sdks: [{ ...nova, version: '1.0.0', provider: 'one' }] });
  t.same(await search(hub, 'q=a_b'), ['one/a_b 1.0.0']);
  t.same(await search(hub, 'q=%25'), ['one/nova 1.0.0']);
  t.same(await search(hub, 'q=nova&provider=two'), ['two/nova 1.0.0']);
  for (const route of ['sdks?limit=0', 'sdks?cursor=nonsense', 'sdks?q=%00', '%zz']) {
    const { status, text } = await ask(hub, `/api/v1/${route}`);
    t.match([status, JSON.parse(text)], [400, { error: { code: 'BAD_INPUT', message: /./, hint: /./ } }], route);
  }

  const merged = (await ask(hub, '/p2/content.xml')).text;
  t.match(merged, 'Nova Ünïcode');
  t.notMatch(merged, 'A copy', 'of two copies of a unit, the first provider’s counts');
  t.notMatch(merged, "id='bad'", 'a filter that p2 would choke on is left out');
});

t.test('the fixed routes answer, and all others are real 404s', async (t) => {
  const hub = await startHub(t, { args: ['--public-url', 'https://hub.example/sdks/'] });
  await hub.succeeds('repo', 'create', 'own');
  t.same(await askJson(hub, '/healthz'), { status: 'ok' });
  t.match(await askJson(hub, '/api/v1'), { links: { p2: 'https://hub.example/sdks/p2/' } });
  t.match(await ask(hub, '/docs'), { status: 200, text: /swagger-ui/ });
  t.hasProps((await askJson(hub, '/docs/json')).paths, ['/api/v1/providers', '/api/v1/sdks', '/api/v1/me']);

  const list = await ask(hub, '/api/v1/providers', basic('nobody:wrong'));
  t.match(JSON.parse(list.text), { providers: [{ name: 'own', url: 'https://hub.example/sdks/repos/own/' }] });
  t.equal((await ask(hub, '/api/v1/providers', { 'if-none-match': list.headers.etag })).status, 304);
  for (const route of [
    '/p2.index',
    '/content.jar',
    '/p2/compositeContent.xml',
    '/repos/own/content.xml.xz',
    '/repos/x/',
  ])
    t.match(await ask(hub, route), { status: 404, text: /"code":"NOT_FOUND"/ }, route);

  const second = await hub.run('start', '--port', new URL(hub.url).port);
  t.match(second, { code: 1, stderr: /Could not listen/ });
});

t.test('mistakes are refused with a hint', async (t) => {
  const hub = hubCommands(temporaryFolder(t));
  await Promise.all(
    ['acme', 'beta', 'gamma'].map((name) => hub.succeeds('provider', 'add', name, `http://127.0.0.1/${name}`)),
  );
  const cases = [
    [2, 'ALREADY_EXISTS', 'provider add acme http://127.0.0.1/other'],
    [2, 'ALREADY_EXISTS', 'provider add other http://127.0.0.1/acme/'],
    [2, 'ALREADY_EXISTS', 'repo create acme'],
    [2, 'BAD_USAGE', 'provider add local file:///srv/repository'],
    [2, 'BAD_USAGE', 'provider add login http://ada:hunter2@127.0.0.1/'],
    [2, 'BAD_USAGE', 'repo create ../up'],
    [2, 'BAD_USAGE', 'repo remove acme'],
    [2, 'BAD_USAGE', 'grant ada acme owner'],
    [2, 'BAD_USAGE', 'start --port many'],
    [3, 'NOT_FOUND', 'provider refresh acmee'],
    [3, 'NOT_FOUND', 'user remove ada'],
  ];
  for (const [exit, code, line] of cases) {
    const result = await hub.run(...line.split(' '), '--json');
    t.match([result.code, JSON.parse(result.stdout)], [exit, { error: { code, hint: /./ } }], line);
    t.notMatch(result.stdout + result.stderr, 'hunter2');
  }
  const byVariable = await startCommand('sdkhub', ['provider', 'list'], { env: { ...hub.env, SDKHUB_DATA: hub.data } })
    .finished;
  t.match(byVariable.stdout, /acme +pending/);
});

t.test('the data of a newer release is refused untouched', async (t) => {
  const hub = hubCommands(temporaryFolder(t));
  await inStore(hub, ({ db }) => db.updateTable('hub').set({ format: 99 }).execute());
  const contents = () =>
    isEmbedded
      ? fs.readFileSync(path.join(hub.data, 'hub.sqlite'), 'latin1')
      : execFileSync('psql', [hub.env.SDKHUB_DATABASE_URL, '-c', 'table hub', '-c', 'table providers']).toString();
  const before = contents();
  t.match(await hub.run('repo', 'create', 'own'), { code: 1, stderr: /NEWER_FORMAT/ });
  t.ok(contents() === before);
});

t.test('a running hub changes nothing and stops once a newer release has migrated its data', async (t) => {
  const hub = await startHub(t);
  await inStore(hub, async ({ db }) => {
    await db.updateTable('hub').set({ format: 99 }).execute();
    const contents = () => Promise.all(['hub', 'users'].map((table) => db.selectFrom(table).selectAll().execute()));
    const before = await contents();
    await t.rejects(addUser(db, 'test', { name: 'late', password: 'pw' }), { code: 'NEWER_FORMAT' });
    t.match(await hub.finished, { code: 1, stderr: /"event":"superseded".*has format 99[^]*NEWER_FORMAT/ });
    t.same(await contents(), before);
  });
});

t.test('the library starts and closes a hub', async (t) => {
  const library = await import('../../dist/server.js');
  t.same(Object.keys(library), ['SdkError', 'startHub']);
  const data = temporaryFolder(t);
  const hub = await library.startHub({ data, port: 0 });
  t.same(await askJson(hub, '/api/v1/providers'), { providers: [], next: null });
  await hub.close();
  await t.rejects(ask(hub, '/healthz'));
  await t.rejects(library.startHub({ data, publicUrl: 'hub' }), { code: 'BAD_USAGE' });
});
