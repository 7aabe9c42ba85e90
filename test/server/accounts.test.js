import t from 'tap';
import { HashingQueue } from '../../server/access/hashing-queue.js';
import { networkOf } from '../../server/access/login-limit.js';
import { passwordWarnings } from '../../server/access/weak-passwords.js';
import { eventually, startCommand } from '../support/commands.js';
import { hubCommands } from '../support/hub.js';
import { bearer, startLocalHub } from './local-hub.js';
import { host } from './merged.js';
import { basic, runJson, search } from './requests.js';

const STRONG = 'tulip engine harbor violin';
const hub = await startLocalHub(t, { trustProxy: true });
const commands = hubCommands(hub.data);
const statusOf = async (...request) => (await hub.call(...request)).status;
const me = (headers) => statusOf('GET', '/api/v1/me', headers);
const signIn = async (user, password) =>
  bearer((await hub.call('POST', '/api/v1/sign-in', {}, { user, password })).json.token);

t.test('a user changes their password, which ends their other sign-ins and keeps their tokens', async (t) => {
  const token = await hub.addUser('ada');
  const [here, elsewhere] = [await signIn('ada', 'pw'), await signIn('ada', 'pw')];
  const change = (body) => hub.call('PUT', '/api/v1/me/password', here, body);
  t.match(await change({ current: 'guess', password: STRONG }), { status: 403, text: 'current password is wrong' });
  t.same((await change({ current: 'pw', password: STRONG })).json, { warnings: [] });
  const logins = [basic('ada:pw'), elsewhere, basic(`ada:${STRONG}`), here, token];
  t.same(await Promise.all(logins.map(me)), [401, 401, 200, 200, 200]);

  const args = ['user', 'passwd', 'ada', '--password-stdin', '--data', hub.data];
  const reset = await startCommand('sdkhub', args, { env: hub.env, input: 'hunter2\n' }).finished;
  t.match(reset, { code: 0, stderr: /warning: The password is weak/ });
  t.notMatch(reset.stdout + reset.stderr, 'hunter2');
  t.same(await Promise.all([basic('ada:hunter2'), here].map(me)), [200, 401]);
});

t.test('a user manages their own tokens, and nobody else’s', async (t) => {
  await hub.addUser('bo');
  const own = (method, path = '', body) => hub.call(method, `/api/v1/me/tokens${path}`, basic('bo:pw'), body);
  const { id, token } = (await own('POST', '', { name: 'laptop', user: 'root' })).json;
  const listed = async () => (await own('GET')).json.tokens;
  t.match(await listed(), { length: 2, 1: { id, user: 'bo', name: 'laptop', lastUsedAt: null, token: undefined } });
  t.same((await hub.call('GET', '/api/v1/me', bearer(token))).json, { user: 'bo', admin: false });
  t.ok(Date.parse(await eventually(async () => (await listed())[1].lastUsedAt)) > Date.now() - 60_000);

  const [ofRoot] = (await hub.admin('GET', 'admin/tokens')).tokens;
  t.equal((await own('DELETE', `/${ofRoot.id}`)).status, 404);
  for (const body of [{ name: 'web sign-in' }, { repo: 'acme' }]) t.equal((await own('POST', '', body)).status, 400);
  t.equal((await own('DELETE', `/${id}`)).status, 204);
  t.same([await me(bearer(token)), await me(hub.root)], [401, 200]);
});

t.test('a service account has no password, and its token can be held to one repository and role', async (t) => {
  for (const name of ['one', 'two'])
    await host(hub, name, [{ id: name }, { id: 'secret', properties: { 'sdkctl.level': 'gold' } }], {
      isPrivate: true,
    });
  await commands.succeeds('user', 'add', 'ci', '--service', '--admin');
  t.same(
    [await me(basic('ci:')), await statusOf('PUT', '/api/v1/admin/users/ci/password', hub.root, { password: 'pw' })],
    [401, 400],
  );

  const create = async (...flags) => bearer((await runJson(commands, 'token', 'create', 'ci', ...flags)).token);
  const rightsOf = async (headers) => [
    ...(await Promise.all([
      statusOf('GET', '/repos/one/content.xml', headers),
      statusOf('POST', '/repos/one/-/missing', headers, { digests: [] }),
      statusOf('GET', '/api/v1/repos/one/grants', headers),
      statusOf('GET', '/repos/two/content.xml', headers),
      statusOf('GET', '/api/v1/admin/users', headers),
    ])),
    (await search(hub, '', headers)).length,
  ];
  const reader = await create('--repo', 'one');
  t.same(await rightsOf(await create()), [200, 200, 200, 200, 200, 4]);
  t.same(await rightsOf(await create('--repo', 'one', '--role', 'admin')), [200, 200, 200, 403, 403, 2]);
  t.same(await rightsOf(await create('--repo', 'one', '--role', 'publish')), [200, 200, 403, 403, 403, 1]);
  t.same(await rightsOf(reader), [200, 403, 403, 403, 403, 1]);
  t.match((await commands.succeeds('token', 'list')).stdout, /ci +- +\S+ +one \(publish\) +20\d\d-/);
  t.equal((await commands.run('token', 'create', 'ci', '--role', 'read')).code, 2);

  await hub.addUser('cy', 'one', 'read');
  const beyond = await hub.admin('POST', 'admin/tokens', { user: 'cy', repository: 'one', role: 'publish' });
  t.match(beyond.warnings, [/cy lacks the role publish/]);
  t.same((await rightsOf(bearer(beyond.token))).slice(0, 2), [200, 403]);
  await hub.admin('DELETE', 'admin/repos/one');
  t.equal(await me(reader), 401, 'it goes with its repository');
});

t.test('one address that fails under many names is refused, and no other', async (t) => {
  const from = (address, headers) => me({ ...headers, 'x-forwarded-for': address });
  await from('2001:db8::1', basic('first:wrong'));
  await hub.db.updateTable('login_failures').set({ failures: 48 }).where('key', 'like', 'network 2001%').execute();
  const burst = await Promise.all([1, 2, 3, 4].map((host) => from(`2001:db8::${host}`, basic(`user${host}:wrong`))));
  t.same(burst.sort(), [401, 401, 429, 429]);
  t.same([await from('2001:db8::9', basic('root:pw')), await from('2001:db8::9', hub.root)], [429, 200]);
  t.equal(await from('2001:db8:0:1::1', basic('root:pw')), 200);
  t.same(['::ffff:192.0.2.1', '::1', 'fe80::1%eth0', '1:2:3:4:5:6:7:8'].map(networkOf), [
    '192.0.2.1',
    '0:0:0:0',
    'fe80:0:0:0',
    '1:2:3:4',
  ]);
});

t.test('one hash runs at a time, networks take turns, and the queue has an end', async (t) => {
  const queue = new HashingQueue();
  const order = [];
  let running = 0;
  const hash = (network) =>
    queue.run(network, async () => {
      order.push(`${network}${++running}`);
      await new Promise(setImmediate);
      running--;
    });
  const burst = Array.from({ length: 64 }, () => hash('a'));
  await t.rejects(hash('a'), { code: 'UNAVAILABLE', data: { retryAfterSeconds: 10 } });
  await Promise.all([...burst, hash('b')]);
  t.same(order, ['a1', 'b1', ...Array(63).fill('a1')]);
});

t.test('a weak password is told from a strong one', async (t) => {
  const weak = [
    's3cr3t!',
    'aaaaaaaaaaaaaaaa',
    '123456789012',
    'Password2026!',
    'P@ssw0rdP@ssw0rd',
    'qwertyuiopasdf',
    'lovelace-lovelace1',
  ];
  for (const password of weak) t.match(passwordWarnings(password, 'Lovelace'), [/weak/], password);
  for (const password of [STRONG, 'kT9#vq2Lx8mZ', '9f86d081884c7d659a2f'])
    t.same(passwordWarnings(password, 'ada'), [], password);
});
