import path from 'node:path';
import t from 'tap';
import { makeAuthority, needsOpenssl } from '../support/certificates.js';
import { eventually, temporaryFolder } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { KEYS, needsTerminal, startInTerminal } from '../support/pty.js';
import { compositeXml, startVendor, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

// Every test fails on a warning of Node's. These are the situations that would cause one.
t.jobs = 2;

const idsUpTo = (count) => Array.from({ length: count }, (_, index) => `sdk${index}`);
const IDS = idsUpTo(40);

/** Forty repositories, and a composite of them at the root. Each index is refused once, so that all wait together. */
async function startBusyHost(t) {
  const folder = temporaryFolder(t);
  for (const id of IDS) await writeRepository(path.join(folder, id), [{ id, files: { 'readme.txt': id } }]);
  const host = await serveFolder(t, folder);
  const refused = new Set();
  host.intercept = ({ url }, response) => {
    if (url === '/compositeContent.xml' || url === '/compositeArtifacts.xml') return response.end(compositeXml(IDS));
    return (
      /^\/sdk\d+\/content.xml$/.test(url) && !refused.has(url) && refused.add(url) && response.writeHead(503).end()
    );
  };
  return host;
}

t.test('a warning fails the test that ran the command', async (t) => {
  const leak = 'const target = new EventTarget(); for (let n = 0; n < 11; n++) target.addEventListener("a", () => n);';
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(leak)}` };
  const user = await newUser(t, { env });
  const expected = { message: /printed a warning of Node's: .*Possible EventTarget memory leak/ };
  await t.rejects(user.run('--version'), expected);
  await t.test('also on a terminal', { ...needsTerminal }, (t) =>
    t.rejects(startInTerminal(t, user, '--version').finished, expected),
  );
});

t.test('forty repositories and forty downloads', async (t) => {
  const { url } = await startBusyHost(t);
  const user = await newUser(t);
  const repositories = IDS.flatMap((id) => ['--repo', `${url}/${id}`]);
  t.equal((await user.json('list', ...repositories)).sdks.length, 40);
  await user.succeeds('install', ...IDS, ...repositories);
  await user.succeeds('doctor', ...repositories);
  await user.succeeds('mirror', ...IDS, '--repo', url, '--out', 'copy');
  t.equal((await user.installed()).length, 40);
});

t.test('a hub with a provider of forty repositories', async (t) => {
  const [{ url }, hub] = await Promise.all([startBusyHost(t), startHub(t)]);
  await hub.succeeds('provider', 'add', 'busy', url);
  await eventually(() => hub.output.stderr.includes('busy: read 40 units'));
  t.equal((await hub.stop()).code, 0);
});

t.test('a dozen questions in one command', { ...needsTerminal }, async (t) => {
  const ids = idsUpTo(12);
  const vendor = await startVendor(
    t,
    ids.map((id) => ({ id, files: { a: id }, license: `The terms of ${id}` })),
  );
  const terminal = startInTerminal(t, await newUser(t), 'install', ...ids, '--repo', vendor.url);
  for (let asked = 0; asked < ids.length; asked++) await terminal.answer('Yes / ', asked < 11 ? 'y' : KEYS.escape);
  t.equal((await terminal.finished).code, 4);
});

t.test('NODE_TLS_REJECT_UNAUTHORIZED=0 is obeyed, with a warning in our own words', { ...needsOpenssl }, async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova' }], { tls: makeAuthority(t).signedFor('other', 'DNS:other.test') });
  const env = { NODE_TLS_REJECT_UNAUTHORIZED: '0' };
  const { stdout, stderr } = await (await newUser(t, { env })).succeeds('list', '--repo', vendor.url);
  t.match(stdout, 'nova');
  t.equal(stderr, 'warning: NODE_TLS_REJECT_UNAUTHORIZED=0 lets anyone pose as any server\n');
  const hub = await startHub(t, { env });
  await hub.succeeds('provider', 'add', 'acme', vendor.url);
  await eventually(() => hub.output.stderr.includes('acme: read 1 unit'));
  t.match((await hub.stop()).stderr, 'lets anyone pose as any server');
});
