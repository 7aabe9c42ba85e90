import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { walkTree } from '../../shared/files/files.js';
import { packOf, pdsc, pidx } from '../support/cmsis.js';
import { expectExit, projectRoot, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { needsTerminal, startInTerminal } from '../support/pty.js';
import { corpus, needsCorpus } from '../support/reference.js';
import { zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

t.jobs = 2;
const CHIPS =
  '<devices><family Dvendor="Acme:1"><processor Dcore="Cortex-M4"/><device Dname="AC100"/></family></devices>';

/** `Acme.Chips` has a license, and each of its releases needs another pack. */
async function startPackHost(t) {
  const chips = { license: 'Doc\\terms.rtf', more: CHIPS };
  const files = { 'Doc/terms.rtf': '{\\rtf1 Be \\b kind\\b0 .}', 'Include/chip.h': 'header' };
  const folder = writeFiles(temporaryFolder(t), {
    'index.pidx': pidx(['Acme.Chips 2.0.0', 'Acme.Core 1.1.0', 'Acme.Legacy 1.0.0', 'Acme.Gone 1.0.0']),
    'Acme.Chips.pdsc': pdsc('Acme.Chips', ['2.0.0', '1.0.0'], { ...chips, requires: ['ACME.core 1.0.0:1.0.0'] }),
    'Acme.Chips.2.0.0.pack': await packOf('Acme.Chips', '2.0.0', {
      ...chips,
      files,
      top: 'chips*/',
      requires: ['ACME.core 1.0.0:1.0.0'],
    }),
    'Acme.Chips.1.0.0.pack': await packOf('Acme.Chips', '1.0.0', { ...chips, files, requires: ['Acme.Legacy'] }),
    'Acme.Core.pdsc': pdsc('Acme.Core', ['1.1.0', '1.0.0']),
    'Acme.Core.1.1.0.pack': await packOf('Acme.Core', '1.1.0'),
    'Acme.Core.1.0.0.pack': await zipOf({ 'core/Acme.Core.pdsc': pdsc('Acme.Core', ['1.0.0']), 'beside.txt': '' }),
    'Acme.Legacy.pdsc': pdsc('Acme.Legacy', ['1.0.0']),
    'Acme.Legacy.1.0.0.pack': await packOf('Acme.Legacy', '1.0.0', { requires: ['Acme.Chips'] }),
  });
  return serveFolder(t, folder);
}

const rootOf = async (user) => (await user.json('env')).variables.CMSIS_PACK_ROOT;
const filesIn = (folder) => [...walkTree(folder)].filter(({ stats }) => stats.isFile()).map((entry) => entry.path);
const packFilesIn = (root) => filesIn(root).filter((name) => /^[^.].*\//.test(name));
const CHIPS_AND_CORE = [
  'Acme/Chips/2.0.0/Acme.Chips.pdsc',
  'Acme/Chips/2.0.0/Doc/terms.rtf',
  'Acme/Chips/2.0.0/Include/chip.h',
  'Acme/Core/1.0.0/Acme.Core.pdsc',
  'Acme/Core/1.0.0/beside.txt',
];

t.test('install, update and remove from the real index', { ...needsCorpus }, async (t) => {
  const id = 'Keil.STM32H7xx_DFP';
  const folder = temporaryFolder(t);
  const host = await serveFolder(t, folder);
  const rewritten = (name) => fs.readFileSync(corpus('cmsis', name), 'utf8').replace(/https?:\/\//g, `${host.url}/`);
  const description = rewritten(`${id}.pdsc`);
  writeFiles(folder, { 'index.pidx': rewritten('keil-2023.pidx') });
  writeFiles(path.join(folder, 'www.keil.com/pack'), {
    [`${id}.pdsc`]: description,
    [`${id}.3.1.0.pack`]: await packOf(id, '3.1.0'),
    [`${id}.4.0.1-dev.pack`]: await zipOf({ [`${id}.pdsc`]: description, LICENSE: 'The terms' }),
  });
  const user = await newUser(t, { sources: [`${host.url}/index.pidx`] });
  t.equal((await user.json('list')).sdks.length, 831);
  t.same(
    host.requests.filter((request) => request.path.endsWith('.pdsc')),
    [],
  );

  await user.succeeds('install', 'keil::stm32h7xx_dfp@3.1.0');
  t.same(await user.installed(), [`${id} 3.1.0`]);
  await user.succeeds('update', '--accept-licenses');
  const root = await rootOf(user);
  t.same(packFilesIn(root), [`Keil/STM32H7xx_DFP/4.0.1-dev/${id}.pdsc`, 'Keil/STM32H7xx_DFP/4.0.1-dev/LICENSE']);
  t.equal(fs.readFileSync(path.join(root, '.Web', `${id}.pdsc`), 'utf8'), description);
  const { devices } = await user.json('devices', 'list');
  t.equal(devices.length, 166);
  t.equal(devices.find(({ name }) => name === 'STM32H745BGTx').properties['processor.CM4.Dclock'], '240000000');

  await user.succeeds('remove', id);
  t.notOk(fs.existsSync(path.join(root, 'Keil')));
});

t.test('nothing is unpacked before the license is accepted', async (t) => {
  const host = await startPackHost(t);
  const user = await newUser(t, { sources: [host.url] });
  const unpacked = () => filesIn(user.home).filter((name) => /\.(pdsc|rtf|h|txt|pack)$/.test(name));
  const { error, licenses } = JSON.parse((await user.exits(4, '--json', 'install', 'Acme.Chips')).stdout);
  t.match(error, { code: 'LICENSE_NOT_ACCEPTED', hint: '--json shows the texts' });
  t.match(licenses, { length: 1, 0: { text: /^Be kind\.$/ } });
  t.same(unpacked(), []);

  await t.test('nor when it is declined', { ...needsTerminal }, async (t) => {
    const terminal = startInTerminal(t, user, 'install', 'Acme.Chips', '--yes');
    await terminal.answer('Do you accept', 'n');
    t.match(await terminal.finished, { code: 4, screen: /Be kind\.[^]*was declined/ });
    t.same(unpacked(), []);
  });

  host.requests.length = 0;
  await user.succeeds('install', 'Acme.Chips', '--accept-license', licenses[0].id);
  const root = await rootOf(user);
  t.same(packFilesIn(root), CHIPS_AND_CORE);
  const downloads = host.requests.filter((request) => request.path === '/Acme.Chips.2.0.0.pack');
  t.equal(downloads.length, 1, 'what was looked into is what is unpacked');
  t.ok(fs.existsSync(path.join(root, '.Download/Acme.Chips.2.0.0.pack')));
  t.match((await user.json('devices', 'list')).devices, [
    { name: 'AC100', properties: { 'processor.Dcore': 'Cortex-M4' } },
  ]);

  // Only its archive says that the older release needs another pack, which needs it in turn.
  await user.succeeds('install', 'Acme.Chips@1.0.0');
  t.same((await user.installed()).sort(), [
    'Acme.Chips 1.0.0',
    'Acme.Chips 2.0.0',
    'Acme.Core 1.0.0',
    'Acme.Legacy 1.0.0',
  ]);
  await user.succeeds('verify');
});

t.test('a project installs the same packs in a second home, from a mirror that has moved', async (t) => {
  const host = await startPackHost(t);
  const first = await newUser(t, { sources: [host.url] });
  const cwd = temporaryFolder(t);
  await first.succeeds('use', 'Acme.Chips', '--accept-licenses', { cwd });
  const second = await newUser(t);
  await second.succeeds('sync', '--locked', '--accept-licenses', { cwd });
  const rootIn = async (user) => (await user.json('env', { cwd })).variables.CMSIS_PACK_ROOT;
  t.same(packFilesIn(await rootIn(second)), CHIPS_AND_CORE);

  const [made, moved] = ['made', 'moved'].map((name) => path.join(first.folder, name));
  await first.succeeds('mirror', 'Acme.Chips', '--out', made);
  fs.renameSync(made, moved);
  await host.stop();
  const third = await newUser(t);
  await third.succeeds('sync', '--locked', '--offline', '--repo', moved, '--accept-licenses', { cwd });
  t.same(packFilesIn(await rootIn(third)), CHIPS_AND_CORE);

  const fourth = await newUser(t, { sources: [(await serveFolder(t, moved)).url] });
  t.match((await fourth.json('search', '--device', 'ac100')).sdks, { length: 1, 0: { id: 'Acme.Chips' } });
  await fourth.succeeds('install', 'Acme.Chips', '--accept-licenses');
  t.same(packFilesIn(await rootOf(fourth)), CHIPS_AND_CORE);
});

// Permissions do not bind root, so as root the commands run as `nobody`. Where only root may read the checkout,
// they run as root without the capabilities that override permissions.
const PLAIN_USERS = [
  { id: 65534, flags: ['--reuid=65534', '--regid=65534', '--clear-groups'] },
  { id: 0, flags: ['--bounding-set=-all', '--inh-caps=-all'] },
];
const SDKCTL = [process.execPath, path.join(projectRoot, 'dist/sdkctl.js')];
const isRoot = process.getuid?.() === 0;
const canRunSdkctl = ({ flags }) => spawnSync('setpriv', [...flags, ...SDKCTL, '--version']).status === 0;
const plainUser = isRoot ? PLAIN_USERS.find(canRunSdkctl) : undefined;
const needsPlainUser = { skip: isRoot && !plainUser && "`setpriv` cannot run sdkctl without root's rights" };

t.test('a user other than root changes a read-only root that cpackget made', { ...needsPlainUser }, async (t) => {
  const host = await startPackHost(t);
  const user = await newUser(t);
  const index = pidx(['Acme.Core 1.1.0', 'Other.Pack 1.0.0']);
  const root = writeFiles(path.join(user.folder, 'packs'), {
    'Acme/Core/1.0.0/Acme.Core.pdsc': pdsc('Acme.Core', ['1.0.0']),
    '.Web/index.pidx': index,
    '.Local/local_repository.pidx': pidx([]),
    '.Download/Acme.Core.1.0.0.pack': 'kept',
    'pack.idx': '',
  });
  for (const entry of [{ path: '', stats: fs.statSync(root) }, ...walkTree(root)])
    if (entry.path !== 'pack.idx') fs.chmodSync(path.join(root, entry.path), entry.stats.isFile() ? 0o444 : 0o555);
  const parent = path.dirname(user.folder);
  for (const entry of isRoot ? [{ path: '' }, ...walkTree(parent)] : [])
    fs.chownSync(path.join(parent, entry.path), plainUser.id, plainUser.id);
  const succeeds = async (...args) => {
    const [program, ...rest] = [...(isRoot ? ['setpriv', ...plainUser.flags] : []), ...SDKCTL, ...args];
    const result = await startProcess(program, rest, { env: user.variables, cwd: user.folder }).finished;
    t.notMatch(expectExit(result, 0, args).stderr, /warning/i);
  };
  // The folders of a vendor and of a name hold no files, and stay writable.
  const writable = () =>
    [...walkTree(root)]
      .filter(({ path, stats }) => stats.mode & 0o222 && !/^Acme(\/\w+)?$/.test(path))
      .map(({ path }) => path);

  await succeeds('root', 'set', 'cmsis', root);
  await succeeds('install', 'Acme.Chips', '--repo', host.url, '--accept-licenses');
  t.same(packFilesIn(root), CHIPS_AND_CORE.slice(0, -1), 'what was there meets the requirement');
  t.ok(fs.existsSync(path.join(root, '.Local/Acme.Chips.pdsc')));
  t.same(writable(), ['pack.idx']);

  await succeeds('remove', 'Acme.Chips');
  t.same(packFilesIn(root), ['Acme/Core/1.0.0/Acme.Core.pdsc']);
  t.same(fs.readdirSync(path.join(root, '.Local')), ['local_repository.pidx']);
  t.same(writable(), ['pack.idx']);
  await succeeds('remove', 'Acme.Core');
  t.notOk(fs.existsSync(path.join(root, 'Acme')));
  t.equal(fs.readFileSync(path.join(root, '.Web/index.pidx'), 'utf8'), index);
});
