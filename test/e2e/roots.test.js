// What holds across the formats, and in the roots that they dictate.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { ONE_OF_EACH, startEcosystems } from '../support/ecosystems.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

t.test('one transaction, one license record, one lockfile and one mirror for all four', async (t) => {
  const { folder, sources, stop } = await startEcosystems(t);
  const user = await newUser(t);
  writeFiles(user.folder, { 'sdkctl.toml': `sources = ${JSON.stringify(sources)}\n` });
  const archive = fs.readFileSync(path.join(folder, 'avr.zip'));
  writeFiles(folder, { 'avr.zip': 'damaged' });
  await user.exits(7, 'use', ...ONE_OF_EACH, '--accept-licenses');
  await user.exits(3, 'path', 'platform-tools');

  writeFiles(folder, { 'avr.zip': archive });
  const { installed } = await user.json('use', ...ONE_OF_EACH, '--accept-licenses');
  const texts = (await user.json('licenses')).licenses.map(({ text }) => text);
  t.same(texts.sort(), ['Chip terms', 'Nova terms', 'Robot terms']);
  const { variables } = await user.json('env');
  t.same(Object.keys(variables).sort(), ['ANDROID_HOME', 'ARDUINO_DIRECTORIES_DATA', 'CMSIS_PACK_ROOT']);

  const { address } = await user.json('mirror', '--out', 'mirror');
  await stop();
  const elsewhere = { env: { SDKCTL_HOME: temporaryFolder(t) } };
  const again = await user.json('sync', '--locked', '--offline', '--repo', address, '--accept-licenses', elsewhere);
  const trees = (some) => some.map((each) => [each.id, describeTree(each.path)]);
  t.same(trees(again.installed), trees(installed));
  t.equal(installed.length, 4);

  fs.rmSync(path.join(user.folder, 'sdkctl.toml'));
  await user.succeeds('gc');
  t.same(fs.readdirSync(path.join(user.home, 'roots')), [], 'a deleted project takes its roots along');
});

t.test('the user’s files outlive an update in place, and a removal', async (t) => {
  const user = await newUser(t, { sources: [(await startEcosystems(t)).sources[1]] });
  const [{ path: tools }] = (await user.json('install', 'platform-tools@1', '--accept-licenses')).installed;
  writeFiles(tools, { mine: 'mine', adb: 'patched' });
  t.match(await user.json('update'), { removed: [{ version: '1' }], kept: [{ files: ['adb.kept'] }] });
  t.same(fs.readdirSync(tools), ['adb', 'adb.kept', 'mine', 'only-2', 'package.xml']);
  await user.succeeds('revert');
  t.equal(await user.readSdkFile('platform-tools', 'adb'), 'adb 1');

  const [kept] = (await user.json('remove', 'platform-tools')).kept;
  t.notOk(fs.existsSync(tools));
  t.equal(fs.readFileSync(path.join(kept.folder, 'mine'), 'utf8'), 'mine');
});

t.test('another tool’s package goes only by name', async (t) => {
  const { sources } = await startEcosystems(t);
  const [other, user] = await Promise.all([1, 2].map(() => newUser(t, { sources: sources.slice(0, 2) })));
  await other.succeeds('install', 'platform-tools@1', '--accept-licenses');
  const root = path.join(other.home, 'roots/user/android');
  await user.succeeds('install', 'nova', '--accept-licenses');
  t.match(await user.json('root', 'set', 'android', root), { packages: 1, foreign: 1 });

  t.match((await user.succeeds('update')).stderr, 'Another tool installed platform-tools');
  await user.succeeds('revert', '0');
  t.same(await user.installed(), ['platform-tools 1']);
  await user.succeeds('update', 'platform-tools');
  t.same(fs.readdirSync(path.join(root, 'platform-tools')), ['adb', 'only-2', 'package.xml']);
  t.match((await user.json('licenses')).licenses.at(-1), { id: 'terms', how: 'another tool' });

  await user.succeeds('root', 'reset', 'android');
  t.same(await user.installed(), []);
  t.ok(fs.existsSync(path.join(root, 'platform-tools/adb')));
  t.match((await user.error(2, 'root', 'set', 'p2', root)).hint, 'android, arduino or cmsis');
});

t.test('a format’s name stands for its official address', async (t) => {
  const user = await newUser(t);
  for (const name of ['android', 'arduino', 'cmsis']) await user.succeeds('source', 'add', name, '--offline');
  t.same(
    (await user.json('source', 'list')).sources.map(({ name, url }) => `${name} ${new URL(url).host}`),
    ['android dl.google.com', 'arduino downloads.arduino.cc', 'cmsis www.keil.com'],
  );
});
