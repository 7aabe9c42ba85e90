import path from 'node:path';
import t from 'tap';
import { makeAuthority } from '../support/certificates.js';
import { writeFiles } from '../support/commands.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { startProxy, startServer } from '../support/web-server.js';

t.jobs = 3;

const NOVA = { id: 'nova', files: { 'readme.txt': 'Nova' } };
/** Only the proxy of these tests ever sees this name. */
const FAR_HOST = 'sdks.vendor.test';
const far = ({ url }) => url.replace('127.0.0.1', FAR_HOST);
const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;
const loginsSeenBy = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
const servedArtifact = ({ requests }) =>
  requests.some(({ path, status }) => path.includes('/binary/') && status === 200);
const redirectTo = (base) => (request, response) => response.writeHead(302, { location: base + request.url }).end();

const { folder: certificates, file: AUTHORITY, signedFor } = makeAuthority(t);
const tls = signedFor('server', `IP:127.0.0.1,DNS:${FAR_HOST}`);

t.test('a private authority is trusted once it is named', async (t) => {
  const vendor = await startVendor(t, [NOVA], { tls });
  const user = await newUser(t);
  const untrusted = await user.error(6, 'list', '--repo', vendor.url, { env: { SSL_CERT_FILE: certificates } });
  t.match(untrusted.hint, 'SSL_CERT_FILE');
  await user.succeeds('list', '--repo', vendor.url, { env: { NODE_EXTRA_CA_CERTS: AUTHORITY } });
  const env = { SSL_CERT_FILE: AUTHORITY };
  await user.succeeds('install', 'nova', '--repo', vendor.url, { env });
  t.ok(servedArtifact(vendor));

  const misnamed = await startVendor(t, [NOVA], { tls: signedFor('misnamed', 'DNS:other.test') });
  t.match((await user.error(6, 'list', '--repo', misnamed.url, { env })).message, /does not match/);
});

for (const [variable, options] of Object.entries({ http_proxy: {}, HTTPS_PROXY: { tls } })) {
  t.test(`${variable} carries every request, and its login never shows`, async (t) => {
    const vendor = await startVendor(t, [NOVA], options);
    const proxy = await startProxy(t, { login: 'pat:hush@100%' });
    const user = await newUser(t, { env: { SSL_CERT_FILE: AUTHORITY } });
    const install = (code, password, beforeHost = '') =>
      user.exits(code, 'install', 'nova', '--repo', far(vendor), {
        env: { [variable]: proxy.url.replace('//', `//pat:${password}@${beforeHost}`) },
      });
    const results = [await install(6, 'hush#wrong'), await install(2, 'hush', ' '), await install(0, 'hush%40100%')];
    t.match(results[0].stderr, /The proxy wants a valid login/);
    t.match(results[1].stderr, /is not the address of/);
    t.notMatch(JSON.stringify(results), 'hush');
    t.ok(servedArtifact(vendor));
    t.notOk(vendor.requests.some(({ headers }) => headers['proxy-authorization']));
  });
}

t.test('a proxy that refuses, cuts or ignores a tunnel ends the command', async (t) => {
  const vendor = await startVendor(t, [NOVA], { tls });
  const proxy = await startProxy(t);
  const user = await newUser(t, { env: { HTTPS_PROXY: proxy.url } });
  const failure = async (intercept, env) => {
    proxy.interceptTunnel = intercept;
    return (await user.error(6, 'list', '--repo', far(vendor), { env })).message;
  };
  t.match(await failure((socket) => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')), /The proxy did not pass on.*403/);
  t.match(await failure((socket) => socket.end()), /the proxy cut the connection/);
  const impatient = (socket) => socket.setTimeout(20_000, () => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n'));
  t.match(await failure(impatient, { SDKCTL_TIMEOUT: '1' }), /silent for 1 s/);
});

t.test('NO_PROXY goes round the proxy, and the authority still counts', async (t) => {
  const vendor = await startVendor(t, [NOVA], { tls });
  const proxy = await startProxy(t);
  const env = { HTTPS_PROXY: proxy.url, NO_PROXY: '.other.test, 127.0.0.1', SSL_CERT_FILE: AUTHORITY };
  await (await newUser(t, { env })).succeeds('install', 'nova', '--repo', vendor.url);
  t.ok(servedArtifact(vendor));
  t.strictSame(proxy.tunnels, []);
});

t.test('.netrc and SDKCTL_AUTH go with the first request, for indexes and artifacts', async (t) => {
  const netrc = 'macdef init\r\ncd /\r\n\r\nmachine 127.0.0.1\r\n login ada\r\n password secret\r\n';
  for (const [files, env] of [
    [{ '.netrc': netrc }, {}],
    [{}, { SDKCTL_AUTH_MY_SDKS: 'ada:secret\n' }],
  ]) {
    const vendor = await startVendor(t, [NOVA], { login: 'ada:secret' });
    const user = await newUser(t, { env });
    writeFiles(user.folder, files);
    await user.succeeds('source', 'add', vendor.url, '--name', 'my-sdks');
    await user.succeeds('install', 'nova');
    t.ok(servedArtifact(vendor));
    t.strictSame(loginsSeenBy(vendor), [basic('ada:secret')]);
  }
});

t.test('a token is checked, stored and sent', async (t) => {
  const vendor = await startVendor(t, [NOVA]);
  vendor.intercept = ({ headers }, response) =>
    headers.authorization !== 'Bearer good' && response.writeHead(401).end();
  const user = await newUser(t);
  await user.exits(5, 'login', vendor.url, '--token-stdin', { input: 'expired' });
  vendor.requests.length = 0;
  await user.succeeds('login', vendor.url, '--token-stdin', { input: 'good\n' });
  await user.succeeds('install', 'nova', '--repo', vendor.url);
  t.ok(servedArtifact(vendor));
  t.strictSame(loginsSeenBy(vendor), ['Bearer good']);
});

t.test('after a redirect each origin gets its own login and no other', async (t) => {
  const store = await startVendor(t, [NOVA], { login: 'bob:store' });
  const between = await startServer(t, redirectTo(store.url));
  const front = await startServer(t, redirectTo(between.url));
  const user = await newUser(t);
  writeFiles(user.folder, { '.netrc': `machine ${new URL(store.url).host} login bob password store` });
  await user.succeeds('install', 'nova', '--repo', front.url.replace('//', '//ada:front@'));
  t.ok(servedArtifact(store));
  t.strictSame([front, between, store].map(loginsSeenBy), [[basic('ada:front')], [undefined], [basic('bob:store')]]);
});

t.test('a storage that refuses a signed link is not taken for a missing login', async (t) => {
  const vendor = await startVendor(t, [NOVA]);
  const storage = await startServer(t, (_, response) => response.writeHead(403).end());
  vendor.intercept = (request, response) =>
    request.url.includes('/binary/') && response.writeHead(302, { location: `${storage.url}/a?key=hush` }).end();
  const user = await newUser(t);
  const { message, hint } = await user.error(5, 'install', 'nova', '--repo', vendor.url);
  t.match(message, `/binary/nova_1.0.0 redirects to ${storage.url}/a, which denies access`);
  t.notMatch(message + hint, /hush|log ?in/i);
});

t.test('a redirect never leads to plain HTTP or a file, nor on for ever', async (t) => {
  const plain = await startVendor(t, [NOVA]);
  const user = await newUser(t, { env: { SSL_CERT_FILE: AUTHORITY } });
  const failure = async ({ url }) => (await user.error(6, 'list', '--repo', url)).message;
  t.match(await failure(await startServer(t, redirectTo(plain.url), { tls })), /from HTTPS to plain HTTP/);
  t.strictSame(plain.requests, []);
  t.match(await failure(await startServer(t, redirectTo(`file://${encodeURI(plain.folder)}`))), /not http\(s\)/);
  const loop = await startServer(t, redirectTo(''));
  t.match(await failure(loop), /redirects more than 10 times/);
  t.equal(loop.requests.filter(({ path }) => path === loop.requests[0].path).length, 11);
});

t.test('plain HTTP carries a login beyond loopback only with permission', async (t) => {
  const vendor = await startVendor(t, [NOVA], { login: 'ada:secret' });
  const proxy = await startProxy(t);
  const user = await newUser(t, { env: { HTTP_PROXY: proxy.url } });
  const NETRC = path.join(writeFiles(user.folder, { netrc: `machine ${FAR_HOST} login ada password secret` }), 'netrc');
  const login = ['login', far(vendor), '--username', 'ada', '--password-stdin'];
  t.match((await user.error(5, ...login, { input: 'secret' })).hint, '--allow-http');
  t.match((await user.error(5, 'list', '--repo', far(vendor), { env: { NETRC } })).message, /was not sent/);
  t.strictSame(proxy.requests, []);

  await user.succeeds('list', '--repo', far(vendor), { env: { NETRC, SDKCTL_ALLOW_HTTP_LOGIN: '1' } });
  await user.succeeds(...login, '--allow-http', { input: 'secret' });
  await user.succeeds('install', 'nova', '--repo', far(vendor));
  t.ok(servedArtifact(vendor));
});
