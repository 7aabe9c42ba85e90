import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { compressXz } from '../../shared/archive/compression.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { compositeXml, contentXml, startVendor, writeRepository, zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { serveFolder, startServer } from '../support/web-server.js';

const idsOf = ({ sdks }) => sdks.map(({ id }) => id).sort();
const offering = (id) => contentXml([{ id }]);
const jarOffering = (id) => zipOf({ 'META-INF/MANIFEST.MF': '', 'content.xml': offering(id) });
const xzOffering = (id) => compressXz(Buffer.from(offering(id)));
const NOVA = { id: 'nova', files: { 'readme.txt': 'Nova' } };

async function serveFiles(t, files) {
  const folder = writeFiles(temporaryFolder(t), files);
  return Object.assign(await serveFolder(t, folder), { folder });
}

t.test('a hub, a list, a folder and a URL are each recognized, and listed together', async (t) => {
  const host = await serveFiles(t, {
    'hubbed/content.xml': offering('from.hub'),
    'listed/content.xml': offering('from.list'),
    'plain/content.xml': offering('from.url'),
  });
  writeFiles(host.folder, {
    'repositories.properties': `# Vendors\r\nb.name= Caf\\u00e9\r\nb.metadata=${host.url}/listed \r\nbad.name=Bad\r\n`,
  });
  const hub = await startHub(t);
  await hub.succeeds('provider', 'add', 'acme', `${host.url}/hubbed`);
  await eventually(async () => (await (await fetch(`${hub.url}/api/v1/providers`)).json()).providers.length);
  const user = await newUser(t);
  writeFiles(user.folder, { 'local/content.xml': offering('from.folder') });

  t.match(await user.json('source', 'add', hub.url, '--name', 'hub'), { kind: 'hub', providers: ['acme'] });
  const list = await user.succeeds('source', 'add', `${host.url}/repositories.properties`, '--name', 'list');
  t.equal(list.stdout, 'Added list, a list with 1 provider: Café\n');
  t.match(list.stderr, /Skipped Bad/, 'an entry without an address costs only that provider');
  t.match(await user.json('source', 'add', './local'), { name: 'local', kind: 'repository' });
  t.match(await user.json('source', 'add', `${host.url}/plain/`, '--name', 'web'), { url: `${host.url}/plain` });

  t.strictSame(
    (await user.json('list')).sdks.map(({ provider, id }) => `${provider} ${id}`),
    ['acme from.hub', 'Café from.list', 'local from.folder', 'web from.url'],
  );
  t.strictSame(idsOf(await user.json('list', '--repo', 'local')), ['from.folder'], '--repo replaces the sources');
  t.strictSame(idsOf(await user.json('list', '--repo', 'local/content.xml')), ['from.folder'], 'and takes an index');
});

t.test('every form of index is read, in the order of p2', async (t) => {
  const order = (version, names) => `version=${version}\nmetadata.repository.factory.order=${names}\n`;
  const { url } = await serveFiles(t, {
    'jar/content.jar': await jarOffering('jar.before.xml'),
    'jar/content.xml': offering('unread'),
    'xz/content.xml.xz': await xzOffering('xz.alone'),
    'disguised/content.xml': await jarOffering('jar.named.xml'),
    'hinted/p2.index': order(1, 'content.xml.xz,content.xml,\\!'),
    'hinted/content.xml.xz': await xzOffering('xz.by.hint'),
    'hinted/content.xml': offering('unread'),
    'future/p2.index': order(2, 'content.xml.xz,\\!'),
    'future/content.xml': offering('hint.ignored'),
    'closed/p2.index': order(1, 'compositeContent.xml,\\!'),
    'closed/content.xml': offering('unread'),
  });
  const user = await newUser(t);
  const names = ['jar', 'xz', 'disguised', 'hinted', 'future', 'closed'];
  const listing = await user.json('list', ...names.flatMap((name) => ['--repo', `${url}/${name}`]));
  t.strictSame(idsOf(listing), ['hint.ignored', 'jar.before.xml', 'jar.named.xml', 'xz.alone', 'xz.by.hint']);
  t.match(listing.skipped, [{ source: `${url}/closed`, message: /No repository found/ }]);
});

t.test('composites nest, may form a cycle, and name a child that is gone', async (t) => {
  const host = await serveFiles(t, {
    'top/compositeContent.xml': compositeXml(['inner', '../one', 'gone']),
    'top/inner/compositeContent.jar': await zipOf({
      'compositeContent.xml': compositeXml(['..', '../../one/', 'two']),
    }),
    'top/inner/two/content.xml.xz': await xzOffering('two'),
    'one/content.xml': offering('one'),
    'atomic/compositeContent.xml': compositeXml(['../one', 'gone'], { atomic: true }),
  });
  const user = await newUser(t);
  const { stdout, stderr } = await user.succeeds('list', '--json', '--repo', `${host.url}/top`);
  t.strictSame(idsOf(JSON.parse(stdout)), ['one', 'two']);
  t.match(stderr, `Skipped the child repository ${host.url}/top/gone`);
  t.equal(host.requests.filter((request) => request.path === '/one/content.xml').length, 1);

  writeFiles(host.folder, { 'top/gone/content.xml': offering('back') });
  t.strictSame(idsOf(await user.json('list', '--repo', `${host.url}/top`)), ['back', 'one', 'two']);
  fs.rmSync(path.join(host.folder, 'top/gone'), { recursive: true });
  t.match((await user.error(3, 'list', '--repo', `${host.url}/atomic`)).message, /needs all of its children/);
});

t.test('artifacts have an address of their own, and mapping rules say where each is', async (t) => {
  const metadata = await serveFiles(t, { 'content.xml': contentXml([NOVA]) });
  const artifacts = await startVendor(t, [NOVA], { output: '${repoUrl}/files/${classifier}/${ID}-${version}.zip' });
  const bytes = fs.readFileSync(path.join(artifacts.folder, 'binary/nova_1.0.0'));
  writeFiles(artifacts.folder, { 'files/binary/nova-1.0.0.zip': bytes });
  const user = await newUser(t, { sources: [metadata.url] });
  t.match((await user.error(3, 'install', 'nova')).hint, '--artifacts');

  await user.succeeds('source', 'add', metadata.url, '--artifacts', artifacts.url);
  await user.succeeds('install', 'nova');
  t.equal(await user.readSdkFile('nova', 'readme.txt'), 'Nova');
  t.equal(artifacts.requests.at(-1).path, '/files/binary/nova-1.0.0.zip');
});

t.test('%keys are translated for the locale, by the unit or by a fragment', async (t) => {
  const properties = { 'df_LT.name': 'Tools', 'de_CH.name': 'Werkzüg', 'de.name': 'Werkzeug' };
  const french = contentXml([
    { id: 'tools', name: '%name', description: '%untranslated', properties },
    { id: 'tools.fr', sdk: false, hosts: ['tools'], provides: ['fr'], properties: { 'fr.name': 'Outils' } },
  ]).replace("p2.iu' name='fr'", "p2.localization' name='fr'");
  const user = await newUser(t, { sources: [writeFiles(temporaryFolder(t), { 'content.xml': french })] });
  const names = { C: 'Tools', 'de_CH.UTF-8': 'Werkzüg', de_AT: 'Werkzeug', fr_FR: 'Outils' };
  for (const [LANG, name] of Object.entries(names))
    t.has((await user.json('list', { env: { LANG } })).sdks, [{ name, description: 'untranslated' }], LANG);
});

t.test('references, mirror lists and statistics are never requested', async (t) => {
  const elsewhere = await startServer(t, (_, response) => response.writeHead(404).end());
  const vendor = await startVendor(t, [NOVA]);
  const extras = `<properties><property name='p2.mirrorsURL' value='${elsewhere.url}/mirrors'/>
    <property name='p2.statsURI' value='${elsewhere.url}/stats'/></properties>
    <references><repository uri='${elsewhere.url}/more' type='0' options='1'/></references>`;
  for (const name of ['content.xml', 'artifacts.xml']) {
    const xml = fs
      .readFileSync(path.join(vendor.folder, name), 'utf8')
      .replace("<property name='download.size'", "<property name='download.stats' value='nova'/>$&")
      .replace(/<units>|<mappings>/, `${extras}$&`);
    writeFiles(vendor.folder, { [name]: xml });
  }
  const user = await newUser(t, { sources: [vendor.url] });
  await user.succeeds('install', 'nova');
  t.strictSame(elsewhere.requests, []);
});

t.test('an unchanged repository costs one conditional request, and a change shows at once', async (t) => {
  const vendor = await startVendor(t, [{ id: 'one' }]);
  const user = await newUser(t, { sources: [vendor.url] });
  const requestsOf = async (...args) => {
    vendor.requests.length = 0;
    t.strictSame(idsOf(await user.json(...args)), ['one']);
    return vendor.requests.map(({ path, status }) => `${path} ${status}`);
  };
  t.strictSame(await requestsOf('list'), ['/content.xml 304']);
  t.strictSame(await requestsOf('list', '--offline'), []);

  await vendor.publish({ id: 'two' });
  t.strictSame(idsOf(await user.json('list')), ['one', 'two']);
  fs.rmSync(path.join(vendor.folder, 'content.xml'));
  writeFiles(vendor.folder, { 'content.jar': await jarOffering('repacked') });
  t.strictSame(idsOf(await user.json('list')), ['repacked'], 'the layout is sought anew when the index is gone');

  const cache = path.join(user.home, 'cache/indexes');
  for (const name of fs.readdirSync(cache)) fs.truncateSync(path.join(cache, name), 300);
  t.strictSame(idsOf(await user.json('list')), ['repacked'], 'a damaged cache is read again');
});

t.test('the last good copy stands in for a source that is broken, silent or away', async (t) => {
  const jar = await jarOffering('one');
  const host = await serveFiles(t, { 'content.jar': jar });
  const user = await newUser(t, { sources: [host.url] });
  const listsStaleCopy = async (why, options = {}) =>
    t.match(await user.json('list', options), { sdks: [{ id: 'one' }], skipped: [{ stale: true }] }, why);

  writeFiles(host.folder, { 'content.jar': jar.subarray(0, 100) });
  await listsStaleCopy('a half-uploaded jar');
  writeFiles(host.folder, { 'content.jar': await zipOf({ 'content.xml': offering('one').slice(0, -40) }) });
  await listsStaleCopy('XML that breaks off');

  host.requests.length = 0;
  host.intercept = () => true;
  await listsStaleCopy('silence', { env: { SDKCTL_TIMEOUT: '1' } });
  t.equal(host.requests.length, 1, 'a silent host is waited for once');

  await host.stop();
  const { stdout, stderr } = await user.succeeds('list', '--updates');
  t.match(stderr, /last good copy/);
  t.match(stdout, /not every source could be checked/, 'it does not claim that all is up to date');
});

t.test('a failing source is skipped, and with no other its failure is that of the command', async (t) => {
  const failing = await startServer(t, (_, response) => response.writeHead(503).end());
  const user = await newUser(t);
  writeFiles(user.folder, { 'good/content.xml': offering('one'), 'garbled/content.xml': '<repository><units>' });
  const listing = await user.json('list', '--repo', failing.url, '--repo', 'good');
  t.match(listing, { sdks: [{ id: 'one' }], skipped: [{ source: failing.url, message: /503/, stale: false }] });
  t.equal(failing.requests.length, 3, 'two retries');

  t.equal((await user.error(6, 'list', '--repo', failing.url)).code, 'NETWORK');
  t.equal((await user.error(6, 'list', '--offline', '--repo', failing.url)).code, 'OFFLINE');
  t.equal((await user.error(2, 'list', '--repo', 'garbled')).code, 'BAD_INPUT');
  t.match((await user.error(3, 'list', '--repo', 'nowhere')).message, /No repository found at/);
});

t.test('sources are added, listed and removed', async (t) => {
  const user = await newUser(t);
  for (const name of ['first', 'second']) await writeRepository(path.join(user.folder, name), [{ id: name }]);
  const names = async () => (await user.json('source', 'list')).sources.map(({ name }) => name);
  t.match((await user.succeeds('source', 'list')).stdout, /sdkctl source add/);

  await user.succeeds('source', 'add', 'first', '--name', 'My SDKs');
  await user.succeeds('source', 'add', 'first/content.xml');
  t.match(await user.error(2, 'source', 'add', 'second', '--name', 'my sdks'), {
    code: 'ALREADY_EXISTS',
    hint: "sdkctl source remove 'My SDKs'",
  });
  await user.exits(2, 'source', 'add', 'second', '--name', '../up');
  await user.exits(2, 'source', 'add', 'ftp://127.0.0.1/sdks');
  await user.exits(3, 'source', 'add', 'nowhere');
  t.strictSame(await names(), ['My SDKs'], 'an address is added once, and a refused one not at all');

  const failing = await startServer(t, (_, response) => response.writeHead(503).end());
  t.match((await user.succeeds('source', 'add', failing.url)).stderr, /503/, 'one that is only away is added');
  t.match((await user.error(3, 'source', 'remove', 'other')).hint, /My SDKs/);
  await user.succeeds('source', 'remove', failing.url);
  await user.succeeds('source', 'remove', 'my sdks');
  t.strictSame(await names(), []);
});
