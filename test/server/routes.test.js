import { subscribe } from 'node:diagnostics_channel';
import t from 'tap';
import { generateKeys } from '../../shared/formats/signature.js';
import { artifactOf, bearer, digest, startLocalHub } from './local-hub.js';
import { basic } from './requests.js';

const registered = new Set();
subscribe('fastify.initialization', ({ fastify }) =>
  fastify.addHook('onRoute', ({ method, url }) => {
    // The pages of the API browser count as one route.
    for (const each of [method].flat())
      if (each !== 'HEAD') registered.add(`${each} ${url.replace(/^\/docs.*/, '/docs')}`);
  }),
);

const CALLERS = ['nobody', 'expired', 'stranger', 'reader', 'gold', 'publisher', 'manager', 'root'];
const Y = 'allowed';
const OPEN = [Y, Y, Y, Y, Y, Y, Y, Y];
const OPTIONAL = [Y, 401, Y, Y, Y, Y, Y, Y];
const USER = [401, 401, Y, Y, Y, Y, Y, Y];
const READ = [401, 401, 403, Y, Y, Y, Y, Y];
const PUBLISH = [401, 401, 403, 403, 403, Y, Y, Y];
const MANAGE = [401, 401, 403, 403, 403, 403, Y, Y];
const ADMIN = [401, 401, 403, 403, 403, 403, 403, Y];
/** All these callers have tokens. accounts.test.js has those with passwords. */
const NO_TOKEN = [401, 401, 403, 403, 403, 403, 403, 403];
const nova = { id: 'nova', bytes: 'nova' };

/** Route, answer by caller, body, and values for the route's parameters. */
const tableFor = (hub, tokenId) => [
  ...[
    '/',
    '/web/app.js',
    '/web/style.css',
    '/api/v1',
    '/docs',
    '/healthz',
    '/readyz',
    '/metrics',
    '/api/v1/providers',
  ].map((path) => [`GET ${path}`, OPEN]),
  ['POST /api/v1/providers', OPEN, { name: 'asking', url: `${hub.url}/asking`, contact: 'me' }],
  ...['/api/v1/sdks', '/repositories.properties', '/p2', '/p2/*'].map((path) => [`GET ${path}`, OPTIONAL]),
  ['GET /api/v1/me', USER],
  ['PUT /api/v1/me/password', NO_TOKEN, { current: 'pw', password: 'pw' }],
  ['GET /api/v1/me/tokens', NO_TOKEN],
  ['POST /api/v1/me/tokens', NO_TOKEN, {}],
  ['DELETE /api/v1/me/tokens/:id', NO_TOKEN, undefined, { ':id': tokenId }],
  ['POST /api/v1/sign-in', OPEN, { user: 'reader', password: 'pw' }],
  ['POST /api/v1/sign-out', OPEN, { token: 'unknown' }],
  ['GET /api/v1/sdks/:provider/:id', [404, 401, 404, Y, Y, Y, Y, Y], undefined, { ':provider': 'acme', ':id': 'nova' }],
  [
    'GET /api/v1/sdks/:provider/:id',
    [404, 401, 404, 404, Y, 404, Y, Y],
    undefined,
    { ':provider': 'acme', ':id': 'secret' },
  ],
  ['GET /repos/:repository', READ],
  ['GET /repos/:repository/*', READ],
  ['GET /repos/:repository/*', READ, undefined, { '*': 'sdkctl.sig' }],
  ['GET /repos/:repository/*', OPTIONAL, undefined, { ':repository': 'public' }],
  ['GET /repos/:repository/*', READ, undefined, { '*': artifactOf(nova).path }],
  ['GET /repos/:repository/*', [401, 401, 403, 404, Y, 404, Y, Y], undefined, { '*': 'binary/secret_1.0.0' }],
  ['POST /repos/:repository/-/missing', PUBLISH, { digests: [] }],
  ['POST /repos/:repository/-/missing', ADMIN, { digests: [] }, { ':repository': 'public' }],
  ['PUT /repos/:repository/-/blobs/:sha256', PUBLISH, Buffer.from('x')],
  ['POST /repos/:repository/-/publications', PUBLISH, { units: [], artifacts: [] }],
  ['POST /repos/:repository/-/withdrawals', PUBLISH, { id: 'nova', version: '1.0.0', withdrawn: true }],
  ['GET /api/v1/repos/:repository/grants', MANAGE],
  ['POST /api/v1/admin/users', ADMIN, { name: 'new', password: 'hunter2' }],
  ['PUT /api/v1/repos/:repository/grants/:user', MANAGE, { role: 'read' }],
  ['DELETE /api/v1/repos/:repository/grants/:user', [...MANAGE.slice(0, -1), 404]],
  ['PUT /api/v1/admin/users/:name/password', ADMIN, { password: 'hunter2' }],
  ['DELETE /api/v1/admin/users/:name', ADMIN],
  ...['providers', 'repos', 'users', 'tokens', 'audit', 'key'].map((name) => [`GET /api/v1/admin/${name}`, ADMIN]),
  ['POST /api/v1/admin/providers', ADMIN, { name: 'new', url: `${hub.url}/new`, private: true }],
  ...['approve', 'refresh', 'reject'].map((verb) => [`POST /api/v1/admin/providers/:name/${verb}`, ADMIN]),
  ['PATCH /api/v1/admin/providers/:name', ADMIN, { url: `${hub.url}/moved` }],
  ['PUT /api/v1/admin/providers/:name/key', ADMIN, { key: generateKeys().publicPem }],
  ['DELETE /api/v1/admin/providers/:name/key', ADMIN],
  ['POST /api/v1/admin/key/replace', ADMIN],
  ['POST /api/v1/admin/refresh', ADMIN],
  ['DELETE /api/v1/admin/providers/:name', ADMIN],
  ['POST /api/v1/admin/repos', ADMIN, { name: 'new' }],
  ['PATCH /api/v1/admin/repos/:name', ADMIN, { private: true }],
  ['DELETE /api/v1/admin/repos/:name', ADMIN],
  ['POST /api/v1/admin/tokens', ADMIN, { user: 'reader' }],
  ['DELETE /api/v1/admin/tokens/:name', ADMIN, undefined, { ':name': tokenId }],
];

t.test('every route answers every kind of caller as the table says', async (t) => {
  const hub = await startLocalHub(t);
  await hub.admin('POST', 'admin/repos', { name: 'acme', private: true });
  await hub.admin('POST', 'admin/repos', { name: 'public' });
  await hub.publish('acme', hub.root, [
    nova,
    { id: 'secret', bytes: 'secret', properties: { 'sdkctl.level': 'gold' } },
  ]);
  const expired = await hub.admin('POST', 'admin/tokens', { user: 'root' });
  await hub.db.updateTable('tokens').set({ expires_at: 1 }).where('id', '=', expired.id).execute();
  const logins = {
    nobody: {},
    expired: bearer(expired.token),
    stranger: await hub.addUser('stranger'),
    reader: await hub.addUser('reader', 'acme', 'read'),
    gold: await hub.addUser('gold', 'acme', 'read', ['gold']),
    publisher: await hub.addUser('publisher', 'acme', 'publish'),
    manager: await hub.addUser('manager', 'acme', 'admin'),
    root: hub.root,
  };
  const table = tableFor(hub, expired.id);
  t.same([...new Set(table.map(([route]) => route))].sort(), [...registered].sort(), 'the table has every route');

  const defaults = {
    ':repository': 'acme',
    ':name': 'new',
    ':user': 'new',
    ':sha256': digest('x'),
    '*': 'content.xml',
  };
  for (const [route, expected, body, values] of table) {
    const [method, path] = route.replace(/:\w+|\*/g, (name) => values?.[name] ?? defaults[name]).split(' ');
    for (const verb of method === 'GET' ? ['GET', 'HEAD'] : [method]) {
      // The limit on failed logins has its own test.
      await hub.db.deleteFrom('login_failures').execute();
      const answers = [];
      for (const caller of CALLERS) answers.push((await hub.call(verb, path, logins[caller], body)).status);
      t.same(
        answers.map((status) => (status < 300 ? Y : status)),
        expected,
        `${verb} ${path}`,
      );
    }
  }

  const { entries } = await hub.admin('GET', 'admin/audit');
  const changes = {
    provider: ['add', 'approve', 'refresh', 'reject', 'remove', 'request', 'set', 'trust'],
    key: ['replace'],
    repo: ['create', 'remove', 'set'],
    token: ['create', 'revoke'],
    user: ['add', 'passwd', 'remove'],
  };
  const actions = Object.entries(changes).flatMap(([noun, verbs]) => verbs.map((verb) => `${noun} ${verb}`));
  t.same(
    [...new Set(entries.map(({ action }) => action))].sort(),
    [...actions, 'grant', 'publish', 'revoke', 'upload', 'withdraw'].sort(),
  );
  t.match(
    entries.find(({ action }) => action === 'withdraw'),
    { actor: 'publisher', subject: 'acme', detail: 'nova 1.0.0' },
  );
  t.notMatch(JSON.stringify([entries, await hub.db.selectFrom('tokens').selectAll().execute()]), /hunter2|sdkhub_/);
  t.hasProps((await hub.call('GET', '/docs/json')).json.paths, [
    '/api/v1/admin/audit',
    '/repos/{repository}/-/publications',
  ]);
});

t.test('failed logins are limited by name and address, and never stop a token', async (t) => {
  const hub = await startLocalHub(t, { trustProxy: true });
  await hub.addUser('ada');
  const { id, token } = await hub.admin('POST', 'admin/tokens', { user: 'ada' });
  const me = (headers) => hub.call('GET', '/api/v1/me', headers);
  const burst = await Promise.all(Array.from({ length: 12 }, (_, guess) => me(basic(`ada:${guess}`))));
  t.same(burst.map(({ status }) => status).sort(), [...Array(10).fill(401), 429, 429]);
  await hub.restart();
  t.match(await me(basic('ada:pw')), { status: 429, headers: { 'retry-after': /^\d+$/ } });
  t.equal(
    (await me({ ...basic('ada:pw'), 'x-forwarded-for': '127.0.0.2, 127.0.0.1' })).status,
    429,
    'only the nearest hop counts',
  );
  for (const headers of [
    basic('root:pw'),
    bearer(token),
    basic(`ada:${token}`),
    { ...basic('ada:pw'), 'x-forwarded-for': '127.0.0.2' },
  ])
    t.equal((await me(headers)).status, 200);
  await hub.db.updateTable('login_failures').set({ expires_at: 1 }).execute();
  t.equal((await me(basic('ada:pw'))).status, 200);
  await hub.admin('DELETE', `admin/tokens/${id}`);
  t.equal((await me(bearer(token))).status, 401);
});

t.test('a path prefix works whether or not the proxy strips it', async (t) => {
  const hub = await startLocalHub(t, { publicUrl: 'https://hub.example/repos' });
  await hub.admin('POST', 'admin/repos', { name: 'acme' });
  for (const prefix of ['', '/repos'])
    for (const path of ['/', '/healthz', '/readyz', '/metrics', '/docs', '/repos/acme/content.xml'])
      t.equal((await hub.call('GET', prefix + path)).status, 200, prefix + path);
});

t.test('/ is the page, unless the caller prefers JSON', async (t) => {
  const hub = await startLocalHub(t);
  const links = (await hub.call('GET', '/api/v1')).json;
  const wantsJson = {
    'application/json': true,
    'Application/JSON; charset=utf-8': true,
    'application/json, text/plain, */*': true,
    'application/json, text/html': true,
    'text/html;q=0.5, application/*': true,
    'text/html;q=0, */*': true,
    'text/html, application/json': false,
    'text/html,application/xml;q=0.9,*/*;q=0.8': false,
    'application/json;q=0': false,
    'application/json;q=0.1, */*': false,
    '*/*': false,
    ';;,': false,
  };
  for (const [accept, isJson] of Object.entries(wantsJson)) {
    const { headers, json, text } = await hub.call('GET', '/', { accept });
    t.same([headers.vary, json ?? text.split('\n')[0]], ['accept', isJson ? links : '<!doctype html>'], accept);
  }
});
