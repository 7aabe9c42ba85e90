import dns from 'node:dns';
import net from 'node:net';
import path from 'node:path';
import tls from 'node:tls';
import t from 'tap';
import { makeAuthority, needsOpenssl } from '../../support/certificates.js';
import { eventually, temporaryFolder, writeFiles } from '../../support/commands.js';
import { newNetwork, outcomeOf } from '../../support/requests.js';
import { startProxy, startServer } from '../../support/web-server.js';

const hello = (_, response) => response.end('hello');
const named = ({ url }) => url.replace('127.0.0.1', 'dual.test');

/** Gives every name these addresses. Connections to those in `held` wait until the test calls their `proceed`. */
function stageAddresses(t, addresses, held = []) {
  const { connect } = net;
  const attempts = [];
  const found = addresses.map((address) => ({ address, family: net.isIP(address) }));
  const { lookup } = dns;
  t.capture(dns, 'lookup', (host, options, done) => (net.isIP(host) ? lookup(host, options, done) : done(null, found)));
  t.capture(net, 'connect', (options, ...rest) => {
    if (typeof options !== 'object') return connect(options, ...rest);
    const socket = new net.Socket();
    attempts.push({ host: options.host, socket, proceed: () => socket.connect(options) });
    return held.includes(options.host) ? socket : attempts.at(-1).proceed();
  });
  return attempts;
}

t.test('an address that never answers is overtaken by one of the other family', async (t) => {
  const [target, proxy] = [await startServer(t, hello), await startProxy(t)];
  const attempts = stageAddresses(t, ['::1', '::2', '127.0.0.1'], ['::1', '::2']);
  for (const network of [
    newNetwork(t),
    newNetwork(t, { ALL_PROXY: named(proxy) }),
    newNetwork(t, {}, { allowsAddress: () => true }),
  ]) {
    attempts.length = 0;
    t.equal(await outcomeOf(network, named(target)), 'hello');
    t.match(attempts, [{ host: '::1', socket: { destroyed: true } }, { host: '127.0.0.1' }]);
  }
});

t.test('a distant address is still awaited after the next has been tried', async (t) => {
  const target = await startServer(t, hello);
  const attempts = stageAddresses(t, ['127.0.0.1', '::1'], ['127.0.0.1', '::1']);
  const outcome = outcomeOf(newNetwork(t), named(target));
  await eventually(() => attempts.length === 2);
  attempts[1].socket.destroy(Object.assign(new Error(), { code: 'ENETUNREACH' }));
  attempts[0].proceed();
  t.equal(await outcome, 'hello');
});

t.test('when all addresses fail, the message gives the reason of each', async (t) => {
  const gone = await startServer(t, hello);
  await gone.stop();
  const attempts = stageAddresses(t, ['::1', '127.0.0.1'], ['::1']);
  const outcome = outcomeOf(newNetwork(t), named(gone));
  await eventually(() => attempts.length > 0);
  attempts[0].socket.destroy(Object.assign(new Error(), { code: 'ENETUNREACH', address: '::1' }));
  t.match(await outcome, 'at ::1, there is no route to it');
  t.match(await outcome, 'at 127.0.0.1, the connection was refused');
});

t.test('a connection that never comes ends with the timeout, or at once when cancelled', async (t) => {
  const attempts = stageAddresses(t, ['127.0.0.1'], ['127.0.0.1']);
  t.match(await outcomeOf(newNetwork(t, { SDKCTL_TIMEOUT: '0.05' }), 'http://dual.test'), 'was silent');
  const stop = new AbortController();
  const network = newNetwork(t, { SDKCTL_TIMEOUT: '86400' }, { signal: stop.signal });
  const outcome = outcomeOf(network, 'http://dual.test');
  await eventually(() => attempts.length === 2);
  stop.abort();
  t.equal(await outcome, 'Cancelled');
  await network.close();
  t.ok(attempts.every(({ socket }) => socket.destroyed));
});

t.test('the guard sees every address of a name, also where NO_PROXY goes round the proxy', async (t) => {
  const attempts = stageAddresses(t, ['127.0.0.1', '::1']);
  const guard = { allowsAddress: (address) => address !== '::1' };
  for (const variables of [{}, { ALL_PROXY: '127.0.0.1:1', NO_PROXY: 'dual.test' }])
    t.match(await outcomeOf(newNetwork(t, variables, guard), 'http://dual.test'), 'which this hub does not read');
  t.strictSame(attempts, []);
});

t.test('authorities come from the files and folders that variables name', { ...needsOpenssl }, async (t) => {
  const { file, pem, folder, signedFor } = makeAuthority(t);
  const target = await startServer(t, hello, { tls: signedFor('server', 'IP:127.0.0.1') });
  const damaged = '-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n';
  const store = writeFiles(temporaryFolder(t), { 'hashed/0123abcd.0': pem, 'mixed.pem': `# Ours\n${damaged}${pem}` });
  const absent = path.join(store, 'absent');
  const warnings = [];
  const trying = (variables, { url } = target) =>
    outcomeOf(newNetwork(t, variables, { warn: (message) => warnings.push(message) }), url);
  t.match(await trying({}), /certificate/);
  t.equal(await trying({ CURL_CA_BUNDLE: path.join(store, 'mixed.pem') }), 'hello');
  t.equal(await trying({ SSL_CERT_DIR: [store, path.join(store, 'hashed')].join(path.delimiter) }), 'hello');
  t.equal(await trying({ SSL_CERT_DIR: path.join(store, 'hashed') }), 'hello');
  signedFor('between', 'DNS:between.test');
  const below = await startServer(t, hello, { tls: signedFor('below', 'IP:127.0.0.1', 'between') });
  t.equal(await trying({ SSL_CERT_FILE: path.join(folder, 'between.pem') }, below), 'hello', 'an intermediate one');
  t.strictSame(warnings, []);
  t.equal(await trying({ SSL_CERT_FILE: absent, CURL_CA_BUNDLE: file }), 'hello');
  t.strictSame(warnings, [`SSL_CERT_FILE names ${absent}, which cannot be read (ENOENT)`]);
});

t.test('authorities are parsed once, and only for TLS', { ...needsOpenssl }, async (t) => {
  const { file, signedFor } = makeAuthority(t);
  const secure = await startServer(t, hello, { tls: signedFor('server', 'IP:127.0.0.1') });
  const contexts = t.capture(tls, 'createSecureContext', tls.createSecureContext);
  const network = newNetwork(t, { SSL_CERT_FILE: file });
  await outcomeOf(network, (await startServer(t, hello)).url);
  t.equal(contexts.calls.length, 0);
  const outcomes = await Promise.all([1, 2, 3].map(() => outcomeOf(network.withOwnCookies(), secure.url)));
  t.strictSame([outcomes, contexts.calls.length], [['hello', 'hello', 'hello'], 1]);
});
