import fc from 'fast-check';
import t from 'tap';
import { CookieJar } from '../../../shared/net/cookies.js';
import { holdsFor } from '../../support/property.js';
import { curl, needsCurl, newNetwork, outcomeOf } from '../../support/requests.js';
import { startServer } from '../../support/web-server.js';

const NOW = Date.UTC(2030, 0, 1);
const SITE = 'https://www.acme.test';

function sentAfter(headers, to, { from = `${SITE}/a/b`, later = 0 } = {}) {
  const jar = new CookieJar();
  for (const header of [headers].flat()) jar.store(new URL(from), header, NOW);
  return jar.headerFor(new URL(to, from), NOW + later);
}

t.test('a cookie goes back within its path and its time', async (t) => {
  const paths = ['/', '/a', '/a/c/d', '/ab'];
  const reach = (header) => paths.filter((path) => sentAfter(header, path));
  t.strictSame(reach('k=v'), ['/a', '/a/c/d']);
  t.strictSame(reach('k=v; PATH=/; Secure; Domain=.Acme.test'), paths);
  t.strictSame(reach('k=v; path="/a/c/"'), ['/a/c/d']);
  for (const refused of ['k=v; Domain=other.test', 'k', '=v', 'k=\x01', `k=${'v'.repeat(5000)}`])
    t.strictSame(reach(refused), []);
  t.equal(sentAfter('k=v; Secure', '/a', { from: 'http://acme.test/' }), undefined);
  t.equal(sentAfter(['k=1; Path=/', 'k=2', ' j = "a=b" ', 'k=3'], '/a'), 'j="a=b"; k=3; k=1');
  t.equal(sentAfter(['k=v', 'k=; Max-Age=0'], '/a'), undefined);

  const lifetimes = ['Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'expires=Tue, 01-Jan-30 00:01:00 GMT'];
  for (const lifetime of [...lifetimes, 'Expires=Tue Jan  1 00:01:00 2030']) {
    const sent = [59_000, 60_000].map((later) => sentAfter(`k=v; ${lifetime}`, '/a', { later }));
    t.strictSame(sent, ['k=v', undefined], lifetime);
  }
  t.equal(sentAfter('k=v; Expires=0; Max-Age=soon', '/a'), 'k=v');
});

t.test('whatever is set, it stays with its origin and fits a header', async (t) => {
  const pieces = ['k', '=', '; ', 'Path=/', 'Domain=acme.test', 'Max-Age=', '1', '\r\n', '\xe4', 'v'.repeat(3000)];
  const header = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
  const others = ['https://acme.test', 'https://x.www.acme.test', 'http://www.acme.test', `${SITE}:8443`];
  await holdsFor(t, 'any headers', [fc.array(header)], (tails) => {
    const headers = tails.map((tail, index) => `c${index}=${tail}`);
    return (
      /^[^\r\n]{0,8190}$/.test(sentAfter(headers, '/a') ?? '') &&
      others.every((origin) => !sentAfter(headers, `${origin}/a`))
    );
  });
  const many = Array.from({ length: 1000 }, (_, index) => `c${index}=v`);
  t.match(sentAfter(many, '/a'), /^c950=v; .*c999=v$/);
});

t.test('a redirect to the same address may set a cookie, which no other origin or reader gets', async (t) => {
  const other = await startServer(t, ({ headers }, response) => response.end(`other got ${headers.cookie}`));
  const gate = await startServer(t, ({ url, headers }, response) => {
    if (headers.cookie === `seen=1; for=${url}`) response.writeHead(302, { location: other.url }).end();
    else response.writeHead(302, { location: url, 'set-cookie': ['seen=1', `for=${url}`] }).end();
  });
  const network = newNetwork(t);
  const outcomes = await Promise.all(Array.from({ length: 20 }, (_, n) => outcomeOf(network, `${gate.url}/${n}`)));
  t.strictSame([...new Set(outcomes)], ['other got undefined']);
  t.equal(gate.requests.splice(0).length, 40, 'parallel requests do not take each other’s cookie');
  await outcomeOf(network.withOwnCookies(), `${gate.url}/0`);
  t.equal(gate.requests[0].headers.cookie, undefined);
});

t.test('a refusal that sets a cookie is tried once more', async (t) => {
  const gate = await startServer(t, ({ url, headers }, response) => {
    if (url === '/once' && headers.cookie?.includes('visit=1')) return response.end('admitted');
    const cookie = { '/once': 'visit=1', '/always': `try=${gate.requests.length}`, '/plain': [] }[url];
    response.writeHead(403, { 'set-cookie': cookie }).end();
  });
  const network = newNetwork(t);
  const tried = async (path) => [(await network.request(gate.url + path)).status, gate.requests.splice(0).length];
  t.same(await tried('/once'), [200, 2]);
  t.same(await tried('/always'), [403, 2]);
  t.same(await tried('/plain'), [403, 1]);
});

t.test('the raw bytes of a redirect go back as curl sends them', { ...needsCurl }, async (t) => {
  const utf8 = (text) => Buffer.from(text).toString('latin1');
  let location;
  const proxy = await startServer(t, ({ url, socket }, response) => {
    if (!url.endsWith('/start')) return response.end(url.toLowerCase());
    socket.end(`HTTP/1.1 302 Found\r\nConnection: close\r\nLocation: ${location}\r\n\r\n`, 'latin1');
  });
  const env = { http_proxy: proxy.url };
  const start = 'http://far.test/start';
  for (location of [utf8('/bär/voilà?q=日本'), '/b\xe4r?q=\xe4', '/a b/c%20d%zz ', utf8('//Bücher.test/ä')])
    t.equal(await outcomeOf(newNetwork(t, env), start), await curl(env, '--location', start), location);
  location = 'http://b\xfccher.test/';
  t.match(await outcomeOf(newNetwork(t, env), start), 'redirects to a malformed address');
});
