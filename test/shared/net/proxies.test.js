import fc from 'fast-check';
import t from 'tap';
import { parseNoProxy } from '../../../shared/net/no-proxy.js';
import { parseProxy, proxyChooser } from '../../../shared/net/proxy-settings.js';
import { makeAuthority, needsOpenssl } from '../../support/certificates.js';
import { holdsFor } from '../../support/property.js';
import { curl, needsCurl, newNetwork, outcomeOf } from '../../support/requests.js';
import { startProxy, startServer, startSocksProxy } from '../../support/web-server.js';

const hello = (_, response) => response.end('hello');
const at = (host, { url }) => url.replace('127.0.0.1', host);

/** A plain and a secure server, and the variables that trust the latter. */
async function startTargets(t) {
  const { file, signedFor } = makeAuthority(t);
  const tls = signedFor('server', 'IP:127.0.0.1,DNS:far.test,DNS:localhost');
  const targets = [await startServer(t, hello), await startServer(t, hello, { tls })];
  return { tls, targets, trust: { SSL_CERT_FILE: file } };
}

t.test('the variable for a scheme comes first, then ALL_PROXY, then HTTP_PROXY', async (t) => {
  const hosts = (variables) => ['http', 'https'].map((each) => proxyChooser(variables)(new URL(`${each}://a`))?.host);
  t.strictSame(hosts({}), [undefined, undefined]);
  t.strictSame(hosts({ ALL_PROXY: 'upper', all_proxy: 'lower', http_proxy: '' }), ['lower', 'lower']);
  t.strictSame(hosts({ HTTP_PROXY: 'plain' }), ['plain', 'plain']);
  t.strictSame(hosts({ HTTPS_PROXY: 'secure' }), [undefined, 'secure']);
  t.strictSame(hosts({ HTTP_PROXY: 'plain', ALL_PROXY: 'all' }), ['plain', 'all']);
  t.strictSame(hosts({ HTTP_PROXY: 'plain', HTTPS_PROXY: 'secure', ALL_PROXY: 'ftp://bad' }), ['plain', 'secure']);
  t.strictSame(hosts({ ALL_PROXY: 'ftp://bad', NO_PROXY: '*' }), [undefined, undefined]);
});

t.test('an address is read with or without its scheme, port and login', async (t) => {
  const addresses = {
    proxy: 'http://proxy:80',
    'HTTPS://Proxy/': 'https://proxy:443',
    'https://proxy:80': 'https://proxy:80',
    'socks://a@[::1]': 'socks5h://[::1]:1080',
    'pat:a://b@proxy:3128/': 'http://proxy:3128',
  };
  for (const [value, address] of Object.entries(addresses)) t.equal(parseProxy({ value }).address, address, value);

  const secret = fc.string({ unit: fc.constantFrom(...'aZ0@:#/?%\\ []ä€') });
  const read = (login, scheme) => {
    const proxy = parseProxy({ value: `${scheme}${login}@proxy:8` });
    return JSON.stringify([proxy.host, proxy.port, `${proxy.login.user}`, `${proxy.login.password}`]);
  };
  await holdsFor(
    t,
    'any login survives, raw or escaped',
    [secret, secret, fc.constantFrom('', 'http://', 'socks5://')],
    (user, password, scheme) => {
      const raw = `p${password.replace(/%(?=[a0]{2})/g, '')}`.replace(/%+(?=[a0]{2})/g, '');
      return (
        read(`${encodeURIComponent(user)}:${encodeURIComponent(password)}`, scheme) ===
          JSON.stringify(['proxy', 8, user, password]) &&
        read(`pat:${raw}`, scheme) === JSON.stringify(['proxy', 8, 'pat', raw])
      );
    },
  );
  await holdsFor(t, 'no login shows, however bad the rest', [secret, secret], (before, place) => {
    try {
      return !parseProxy({ name: 'ALL_PROXY', value: `${before}hush@${place}` }).address.includes('hush');
    } catch (error) {
      return error.code === 'BAD_USAGE' && !(error.message + error.hint).includes('hush');
    }
  });
});

t.test('NO_PROXY names domains, addresses and ranges', async (t) => {
  const cases = {
    ' a.test ,.B.test. *.c.test': ['a.test x.a.test b.test. x.c.test', 'xa.test test'],
    'bücher.test': ['xn--bcher-kva.test', 'bucher.test'],
    'a.test:8080,b.test:80': ['a.test:8080 b.test', 'a.test b.test:81'],
    '10.0.0.0/8, 192.168.1.7, 2.3': ['10.9.8.7 192.168.1.7', '11.0.0.1 192.168.1.70 0.1.2.3 [::ffff:a00:1]'],
    '0:0::1, [fe80::2]:81, fd00::/8, [fc00::]/16': ['[::1] [fe80::2]:81 [fd12::1] [fc00::9]', '[::2] [fe80::2]'],
    '*': ['a.test [::1]', ''],
    '*, ., 10.0.0.0/33, a.test/8': ['', 'a.test 10.0.0.0'],
  };
  for (const [list, [direct, proxied]] of Object.entries(cases)) {
    const hosts = `${direct} ${proxied}`.trim().split(' ');
    t.equal(hosts.filter((host) => parseNoProxy(list)(new URL(`http://${host}`))).join(' '), direct, list);
  }
  const asNumber = (address) => address.split('.').reduce((total, byte) => total * 256 + Number(byte), 0);
  await holdsFor(
    t,
    'a range is its leading bits',
    [fc.ipV4(), fc.ipV4(), fc.nat(32), fc.string()],
    (a, b, bits, junk) => {
      const [first, second] = [a, b].map((address) => Math.floor(asNumber(address) / 2 ** (32 - bits)));
      return parseNoProxy(`z${junk.replace(/[\s,]/g, '')} ${a}/${bits}`)(new URL(`http://${b}`)) === (first === second);
    },
  );
});

t.test('logins and exemptions are taken as curl takes them', { ...needsCurl }, async (t) => {
  const target = await startServer(t, hello);
  const proxy = await startServer(t, ({ headers }, response) => response.end(`as ${headers['proxy-authorization']}`));
  const logins = ['pat', 'pat:', ':word', 'pat:a:b', 'pat:100%', 'pat:%E4%40', 'pät:€', 'CORP\\pat:x'];
  const lists = ['127.0.0.0/8', 'a b 127.0.0.1', '0.0.1', '*, a', 'localhost', '127.0.1.0/24'];
  for (const env of [
    ...logins.map((login) => ({ ALL_PROXY: proxy.url.replace('//', `//${login}@`) })),
    ...lists.map((list) => ({ all_proxy: proxy.url, NO_PROXY: list })),
  ])
    t.equal(await outcomeOf(newNetwork(t, env), target.url), await curl(env, target.url), JSON.stringify(env));
});

t.test('each kind of proxy gets its login, and no server does', { ...needsOpenssl }, async (t) => {
  const { tls, targets, trust } = await startTargets(t);
  for (const [login, written] of [['pät:a@b:c#d/e?f%g'], ['token:', 'token']]) {
    const proxies = [
      (await startProxy(t, { login })).url,
      (await startProxy(t, { login, tls })).url,
      `socks5h://${(await startSocksProxy(t, { login })).address}`,
    ];
    for (const proxy of proxies) {
      const as = (given) => newNetwork(t, { ...trust, ALL_PROXY: proxy.replace('//', `//${given}`) });
      for (const target of targets)
        t.equal(await outcomeOf(as(`${written ?? login}@`), at('far.test', target)), 'hello');
      for (const wrong of ['', 'pat:wrong@'])
        t.match(await outcomeOf(as(wrong), targets[1].url), 'wants a valid login');
    }
  }
  t.notMatch(JSON.stringify(targets.map(({ requests }) => requests)), /authorization/);
});

t.test('a tunnel checks the certificates of both ends', { ...needsOpenssl }, async (t) => {
  const { tls, targets, trust } = await startTargets(t);
  const ALL_PROXY = (await startProxy(t, { tls })).url;
  t.match(await outcomeOf(newNetwork(t, { ALL_PROXY }), targets[0].url), `Could not reach the proxy ${ALL_PROXY} for`);
  t.match(await outcomeOf(newNetwork(t, { ...trust, ALL_PROXY }), at('other.test', targets[1])), /does not match/);
});

t.test('the scheme of a SOCKS proxy says who looks names up, as in curl', { ...needsCurl }, async (t) => {
  const target = await startServer(t, hello);
  const proxy = await startSocksProxy(t);
  const cases = [
    ['socks4', 'localhost', '127.0.0.1'],
    ['socks4a', 'far.test', 'far.test'],
    ['socks5', '127.0.0.1', '127.0.0.1'],
    ['socks5h', 'far.test', 'far.test'],
    ['socks5', '[::1]', '1'.padStart(32, '0')],
  ];
  for (const [scheme, host, asked] of cases) {
    const env = { ALL_PROXY: `${scheme}://${proxy.address}` };
    const url = at(host, target);
    t.strictSame([await outcomeOf(newNetwork(t, env), url), await curl(env, url)], ['hello', 'hello']);
    t.strictSame(proxy.hosts.splice(0), [asked, asked], `${scheme} for ${host}`);
  }
  await outcomeOf(newNetwork(t, { ALL_PROXY: `socks5://${proxy.address}` }), at('localhost', target));
  t.strictSame(proxy.hosts, ['127.0.0.1']);
});

t.test('a proxy that is down, refuses or speaks another protocol is named as the cause', async (t) => {
  const [socks, web, gone] = [await startSocksProxy(t), await startProxy(t), await startProxy(t)];
  await gone.stop();
  const through = (ALL_PROXY) => outcomeOf(newNetwork(t, { ALL_PROXY }), 'https://far.test/');
  socks.reply = 2;
  t.equal(
    await through(`socks5h://${socks.address}`),
    'The proxy did not pass on https://far.test/ (its rules forbid it)',
  );
  t.match(await through(web.url.replace('http', 'socks5h')), 'does not speak the protocol');
  t.match(await through(web.url.replace('http', 'https')), /the proxy https:.* does not speak TLS/);
  t.equal(
    await through(gone.url.replace('//', '//pat:hush@')),
    `Could not reach the proxy ${gone.url} for https://far.test/: the connection was refused`,
  );
});
