import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { create as createTar } from 'tar';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { startVendor, zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';

const sdk = (id, version = '1.0.0', more = {}) => ({ id, version, files: { [`${id}.txt`]: version }, ...more });
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const modeOf = (...parts) => fs.statSync(path.join(...parts)).mode & 0o777;
const labels = (units) => units.map(({ id, version }) => `${id} ${version}`);
const downloads = ({ requests }) => requests.map((each) => each.path).filter((each) => each.startsWith('/binary/'));
const foldersIn = ({ home }) => (fs.existsSync(`${home}/sdks`) ? fs.readdirSync(`${home}/sdks`) : []);
const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');

async function customerOf(t, units) {
  const vendor = await startVendor(t, units);
  return { vendor, user: await newUser(t, { sources: [vendor.url] }) };
}

t.test('two SDKs share a dependency, from the plan to the last removal', async (t) => {
  const { vendor, user } = await customerOf(t, [
    sdk('phone', '1.0.0', { requires: ['tools', 'headers'] }),
    sdk('watch', '1.0.0', { requires: ['tools', 'headers'] }),
    sdk('tools'),
    sdk('headers', '1.0.0', { sdk: false }),
  ]);

  const { stdout: plan } = await user.succeeds('install', 'phone', 'watch', '--dry-run');
  t.match(plan, /\+ phone +1\.0\.0 +from 127\.0\.0\.1/);
  t.match(plan, /\+ tools +1\.0\.0 +needed by phone and watch/);
  t.match(plan, /\+ headers +1\.0\.0 +part of phone and watch/);
  t.match(plan, /Download: 4 files \(\d+ B\)/);
  t.same([downloads(vendor), foldersIn(user)], [[], []], 'a dry run fetches and makes nothing');

  const { stdout, stderr } = await user.succeeds('install', 'phone', 'watch');
  t.match(stderr, /^Plan\n[^]*\nDownloaded phone 1\.0\.0 \(/, 'the plan comes first, then plain lines');
  t.notMatch(stderr, '\x1b');
  t.match(stdout, 'Installed 3 SDKs, with 1 part');
  t.equal(downloads(vendor).length, 4, 'the shared part is fetched once');
  t.same(foldersIn(user), ['phone', 'tools', 'watch']);
  for (const id of ['phone', 'watch'])
    t.same(fs.readdirSync(`${user.home}/sdks/${id}/current`), ['headers.txt', `${id}.txt`]);
  t.equal((await user.succeeds('install', 'phone')).stdout, 'Already installed.\n');

  t.match(await user.error(3, 'remove', 'tools'), { code: 'STILL_NEEDED', hint: 'sdkctl remove phone watch' });
  t.same(labels((await user.json('remove', 'phone')).removed), ['phone 1.0.0']);
  t.equal(labels((await user.json('remove', 'watch', '--dry-run')).removed).length, 3);
  t.same(foldersIn(user), ['tools', 'watch']);
  t.same(labels((await user.json('remove', 'watch')).removed), ['headers 1.0.0', 'tools 1.0.0', 'watch 1.0.0']);
  t.same(foldersIn(user), []);
  t.same(
    (await user.json('list')).sdks.map(({ state }) => state),
    ['new', 'new', 'new'],
  );
  await user.exits(3, 'remove', 'watch');
  await user.exits(3, 'update', 'watch');
  await user.exits(3, 'install', 'phone', 'absent');
  t.same(foldersIn(user), []);
});

t.test('a dependency that was also asked for by name stays', async (t) => {
  const { user } = await customerOf(t, [sdk('phone', '1.0.0', { requires: ['tools'] }), sdk('tools')]);
  await user.succeeds('install', 'phone');
  await user.succeeds('install', 'tools');
  t.same(labels((await user.json('remove', 'phone')).removed), ['phone 1.0.0']);
});

t.test('zip and tar.gz keep their modes and links', async (t) => {
  const source = writeFiles(temporaryFolder(t), { 'bin/cc': '#!/bin/sh\n', 'read me': 'tar' });
  fs.symlinkSync('cc', `${source}/bin/gcc`);
  fs.linkSync(`${source}/read me`, `${source}/same`);
  const { user } = await customerOf(t, [
    { id: 'tarred', bytes: await createTar({ gzip: true, cwd: source }, ['.']).concat() },
    { id: 'zipped', files: { 'bin/cc': '#!/bin/sh\n', 'bin/gcc': { link: 'cc' }, 'read me': 'zip' } },
  ]);
  const result = await user.json('install', 'tarred', 'zipped');
  t.match(result, { installed: [{ id: 'tarred', version: '1.0.0' }, { id: 'zipped' }], removed: [], licenses: [] });
  for (const { path: folder } of result.installed) {
    t.match(path.relative(user.home, folder), /^sdks\/\w+\/1\.0\.0-[0-9a-f]{16}$/);
    t.same([modeOf(folder, 'bin/cc'), modeOf(folder, 'read me')], [0o755, 0o644]);
    t.equal(fs.readlinkSync(`${folder}/bin/gcc`), 'cc');
  }
  t.equal(read(result.installed[0].path, 'same'), 'tar');
  t.same((await user.json('remove', 'tarred', 'zipped')).kept, []);
  t.same(foldersIn(user), []);
});

t.test('the strongest digest decides, and a missing one is pointed out', async (t) => {
  const bytes = await zipOf({ file: 'content' });
  const md5 = { 'download.md5': digest('md5', bytes) };
  const { user } = await customerOf(t, [
    sdk('sound'),
    { id: 'forged', bytes, artifactProperties: { ...md5, 'download.checksum.sha-512': digest('sha512', 'other') } },
    { id: 'old', bytes, artifactProperties: md5 },
    { id: 'bare', bytes, artifactProperties: {} },
    { id: 'short', bytes, artifactProperties: { 'download.size': bytes.length + 1 } },
    { id: 'text', bytes: 'no archive' },
  ]);
  t.match(await user.error(7, 'install', 'sound', 'forged'), { code: 'CHECKSUM_MISMATCH', message: 'forged 1.0.0' });
  t.match(await user.error(7, 'install', 'short'), { message: 'published size' });
  t.match(await user.error(7, 'install', 'sound', 'text'), { code: 'DAMAGED_ARCHIVE' });
  t.same(foldersIn(user), [], 'the sound SDK is not installed without the other');
  const { stderr } = await user.succeeds('install', 'old', 'bare');
  t.match(stderr, 'No checksum is published for bare 1.0.0, so');
  t.match(stderr, `Download: 2 files (size not published)`);
});

t.test('a size that is only partly known is pointed out', async (t) => {
  const { user } = await customerOf(t, [sdk('sized'), sdk('bare', '1.0.0', { artifactProperties: {} })]);
  t.match((await user.succeeds('install', 'sized', 'bare', '--dry-run')).stderr, 'size leaves out bare 1.0.0,');
});

t.test('the cache is keyed by content, and checked on each use', async (t) => {
  const files = { file: 'content' };
  const { vendor, user } = await customerOf(t, [
    { id: 'one', files },
    { id: 'twin', files },
    { id: 'third', files },
  ]);
  await user.succeeds('install', 'one');
  t.match((await user.succeeds('install', 'twin', '--offline')).stderr, '1 file in the cache');
  t.same(downloads(vendor), ['/binary/one_1.0.0']);
  const cache = `${user.home}/cache/artifacts`;
  for (const name of fs.readdirSync(cache)) fs.writeFileSync(path.join(cache, name), 'rot');
  const { installed } = await user.json('install', 'third');
  t.equal(read(installed[0].path, 'file'), 'content');
});

t.test('downloads run side by side', async (t) => {
  const { vendor, user } = await customerOf(t, [sdk('a'), sdk('b'), sdk('c')]);
  const held = [];
  vendor.intercept = ({ url }, response) => url.startsWith('/binary/') && held.push({ url, response });
  const installing = user.json('install', 'a', 'b', 'c');
  await eventually(() => held.length === 3);
  for (const { url, response } of held) response.end(fs.readFileSync(path.join(vendor.folder, url)));
  t.equal((await installing).installed.length, 3);
});

t.test('an update leaves the old version until the new one is complete', async (t) => {
  const { vendor, user } = await customerOf(t, [sdk('phone'), sdk('watch')]);
  const [{ path: old }] = (await user.json('install', 'phone', 'watch')).installed;
  const current = `${user.home}/sdks/phone/current`;
  t.equal((await user.succeeds('update')).stdout, 'Nothing to update.\n');
  await vendor.publish(sdk('phone', '1.10.0'), sdk('phone', '1.9.0'), sdk('watch', '2.0.0'));
  t.match((await user.succeeds('update', '--dry-run')).stdout, /~ phone +1\.0\.0 -> 1\.10\.0/);

  vendor.intercept = ({ url, socket }) => url === '/binary/watch_2.0.0' && socket.destroy();
  t.match((await user.exits(6, 'update')).stderr, 'Nothing was changed.');
  t.same(await user.installed(), ['phone 1.0.0', 'watch 1.0.0']);
  t.equal(read(current, 'phone.txt'), '1.0.0');
  vendor.intercept = undefined;

  const result = await user.json('update', 'phone');
  t.same([labels(result.installed), labels(result.removed)], [['phone 1.10.0'], ['phone 1.0.0']]);
  t.equal(read(current, 'phone.txt'), '1.10.0');
  t.notOk(fs.existsSync(old));
  t.match((await user.succeeds('update')).stdout, /Updated 1 SDK\n +~ watch +1\.0\.0 -> 2\.0\.0/);
  t.match((await user.succeeds('install', 'phone@1.9.0')).stdout, /Changed 1 SDK\n +~ phone +1\.10\.0 -> 1\.9\.0/);
  await user.exits(2, 'update', 'phone@1.10.0');
});

t.test('the user’s files outlive an update, a removal and a new install', async (t) => {
  const files = { 'etc/settings': 'default', 'bin/tool': 'tool' };
  const { vendor, user } = await customerOf(t, [{ id: 'phone', files }]);
  const [{ path: folder }] = (await user.json('install', 'phone')).installed;
  writeFiles(folder, { 'etc/settings': 'mine', 'work/notes': 'notes' });

  const { stdout } = await user.succeeds('remove', 'phone');
  t.match(stdout, `Kept 2 files that you added or edited in ${folder}: etc/settings and work/notes`);
  t.same(fs.readdirSync(folder), ['etc', 'work']);

  t.same((await user.json('install', 'phone')).kept, [{ folder, files: ['etc/settings.kept'] }]);
  t.same(
    ['etc/settings', 'etc/settings.kept', 'work/notes', 'bin/tool'].map((name) => read(folder, name)),
    ['default', 'mine', 'notes', 'tool'],
  );

  await vendor.publish({ id: 'phone', version: '2.0.0', files });
  t.same((await user.json('update')).kept, [{ folder, files: ['etc/settings.kept', 'work/notes'] }]);
});

t.test('an SDK whose folder was deleted can be installed again, or removed', async (t) => {
  const { user } = await customerOf(t, [sdk('phone')]);
  const [{ path: folder }] = (await user.json('install', 'phone')).installed;
  fs.rmSync(path.dirname(folder), { recursive: true });
  t.match((await user.succeeds('install', 'phone')).stdout, 'Rebuilt 1 SDK');
  t.equal(read(folder, '../current/phone.txt'), '1.0.0');
  fs.rmSync(folder, { recursive: true });
  await user.succeeds('remove', 'phone');
  t.same(foldersIn(user), []);
});

t.test('an SDK for another platform gets that platform’s parts, in updates too', async (t) => {
  const phone = (version) =>
    sdk('phone', version, { filter: '(osgi.os=aix)', requires: [{ name: 'native', filter: '(osgi.os=aix)' }] });
  const { vendor, user } = await customerOf(t, [phone('1.0.0'), sdk('native', '1.0.0', { sdk: false })]);
  await user.exits(3, 'install', 'phone');
  await user.succeeds('install', 'phone', '--os', 'aix');
  await vendor.publish(phone('2.0.0'));
  const [{ path: folder }] = (await user.json('update')).installed;
  t.same([read(folder, 'phone.txt'), read(folder, 'native.txt')], ['2.0.0', '1.0.0']);
  await user.succeeds('remove', 'phone');
  t.same(foldersIn(user), []);
});
