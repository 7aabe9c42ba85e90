import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';

const LINUX = ['--os', 'linux', '--arch', 'x86_64'];
const NOVA = {
  id: 'acme.nova',
  name: 'Nova SDK',
  description: 'Compiler for Bluetooth boards.',
  url: 'https://acme.example/nova',
  category: 'Boards',
  files: { 'readme.txt': 'Nova' },
};
const versionsOf = ({ sdks }) => sdks.map(({ id, version }) => `${id} ${version}`);

/** `offers` has the units of each source, by its name. */
async function userOf(t, offers) {
  const user = await newUser(t);
  const vendors = {};
  for (const [name, units] of Object.entries(offers)) {
    vendors[name] = await startVendor(t, units, { title: name });
    await user.succeeds('source', 'add', vendors[name].url, '--name', name);
  }
  return { user, vendors };
}

t.test('SDKs are grouped by provider, then category, and can be searched', async (t) => {
  const { user } = await userOf(t, {
    Acme: [{ id: 'acme.phone', name: 'A phone', category: 'Phones' }, NOVA, { id: 'acme.part', sdk: false }],
    Borealis: [{ id: 'aurora', description: 'Bluetooth stack.' }],
  });
  const { stdout, stderr } = await user.succeeds('list');
  t.strictSame(
    stdout
      .replace(/ +/g, ' ')
      .trimEnd()
      .split(/ ?\n ?/),
    [
      'Acme',
      'Boards',
      'New acme.nova 1.0.0 Nova SDK',
      'Compiler for Bluetooth boards.',
      'https://acme.example/nova',
      'Phones',
      'New acme.phone 1.0.0 A phone',
      '',
      'Borealis',
      'New aurora 1.0.0',
      'Bluetooth stack.',
    ],
  );
  t.equal(stderr, '');

  const { id, name, description, url, category } = NOVA;
  const { sdks, skipped } = await user.json('search', 'BLUETOOTH', 'acme');
  const standing = { version: '1.0.0', installedVersion: null, state: 'new', provider: 'Acme' };
  t.strictSame(
    { sdks, skipped },
    { sdks: [{ id, name, description, url, category, deprecated: null, ...standing }], skipped: [] },
  );
  t.strictSame(versionsOf(await user.json('search', 'part', '--all')), ['acme.part 1.0.0']);
  t.equal((await user.succeeds('search', 'zigbee')).stdout, 'No SDK matches "zigbee".\n');
});

t.test('an SDK goes from New to Installed to Update, and is New again once removed', async (t) => {
  const { user, vendors } = await userOf(t, { Acme: [{ ...NOVA, version: '1.9.0' }] });
  const states = async (...flags) =>
    (await user.json('list', ...flags)).sdks.map((sdk) => [sdk.state, sdk.version, sdk.installedVersion]);
  t.match((await user.error(3, 'path', NOVA.id)).hint, 'sdkctl install acme.nova');
  await user.succeeds('install', NOVA.id);
  t.strictSame(await states(), [['installed', '1.9.0', '1.9.0']]);
  t.equal((await user.succeeds('list', '--updates')).stdout, 'Everything is up to date.\n');
  const folder = (await user.succeeds('path', NOVA.id)).stdout.trimEnd();
  t.equal(fs.readFileSync(path.join(folder, 'readme.txt'), 'utf8'), 'Nova');
  t.equal(fs.realpathSync(folder), folder);

  await vendors.Acme.publish({ ...NOVA, version: '1.10.0' });
  t.strictSame(await states('--updates'), [['update', '1.10.0', '1.9.0']], 'no <update> element is needed');
  t.match((await user.succeeds('list')).stdout, /Update +acme.nova +1.9.0 -> 1.10.0/);
  vendors.Acme.requests.length = 0;
  t.strictSame(await states('--installed'), [['installed', '1.9.0', '1.9.0']]);
  t.strictSame(vendors.Acme.requests, [], '--installed reads no source');

  await user.succeeds('remove', NOVA.id);
  t.strictSame(await states(), [['new', '1.10.0', null]]);
});

t.test('the same id from another provider is no update', async (t) => {
  const { user } = await userOf(t, { Acme: [NOVA], Other: [{ ...NOVA, version: '9.0.0' }] });
  t.match(await user.error(3, 'info', NOVA.id), { code: 'AMBIGUOUS_PROVIDER', hint: '--provider Acme' });
  await user.succeeds('install', NOVA.id, '--provider', 'Acme');
  const states = async () => (await user.json('list')).sdks.map(({ provider, state }) => `${provider} ${state}`);
  t.strictSame(await states(), ['Acme installed', 'Other new']);
  const other = await user.json('info', NOVA.id, '--provider', 'Other');
  t.strictSame([other.version, other.state, other.path], ['9.0.0', 'new', undefined]);

  await user.succeeds('source', 'remove', 'Acme');
  t.strictSame(await states(), ['Other new', 'Acme installed'], 'what is installed outlives its source');
});

t.test('only what fits the platform is listed, and an empty provider says why', async (t) => {
  const { user } = await userOf(t, {
    Acme: [
      { id: 'tools', filter: '(osgi.os=linux,win32)' },
      { id: 'tools', version: '2.0.0', filter: '(osgi.os=win32)' },
    ],
    Windows: [{ id: 'studio', filter: '(& (osgi.os=win32) (osgi.arch=x86))' }],
    Groups: [
      { id: 'feature', sdk: false, properties: { 'org.eclipse.equinox.p2.type.group': 'true' } },
      { id: 'bundle', sdk: false },
    ],
    Empty: [],
  });
  t.strictSame(versionsOf(await user.json('list', ...LINUX)), ['tools 1.0.0', 'feature 1.0.0']);
  const onWindows = await user.json('list', '--os', 'win32', '--arch', 'x86');
  t.strictSame(versionsOf(onWindows), ['tools 2.0.0', 'studio 1.0.0', 'feature 1.0.0']);
  t.equal((await user.json('list', '--all')).sdks.length, 5);
  const { stdout } = await user.succeeds('list', ...LINUX);
  t.match(stdout, /Windows\n {2}Nothing for this platform \(linux/);
  t.match(stdout, /Empty\n {2}The repository is empty/);
});

t.test('info shows versions, size, requirements and license', async (t) => {
  const { user, vendors } = await userOf(t, {
    Acme: [
      { ...NOVA, requires: ['first', 'second'] },
      { ...NOVA, version: '2.0.0', requires: ['acme.part'], license: 'Use  at\nwill.' },
      { ...NOVA, version: '3.0.0', filter: '(osgi.os=win32)' },
      { id: 'acme.part', sdk: false },
    ],
  });
  const details = await user.json('info', NOVA.id, ...LINUX);
  t.has(details, {
    version: '2.0.0',
    versions: [{ version: '3.0.0', fits: false }, { version: '2.0.0', fits: true }, { version: '1.0.0' }],
    downloadSize: fs.statSync(path.join(vendors.Acme.folder, 'binary/acme.nova_2.0.0')).size,
    requires: ['acme.part'],
    licenses: [{ id: 'e6c62657eda233018d262d47288d5e84', accepted: false }],
  });
  const { stdout } = await user.succeeds('info', 'acme.nova@1.0.0', ...LINUX);
  t.match(stdout, /^Nova SDK {2}acme.nova 1.0.0\n[^]*Requires +first\n +second\n/);
  t.match(await user.error(3, 'info', 'acme.nvoa'), { code: 'NOT_FOUND', hint: 'Did you mean acme.nova' });
  t.match((await user.error(3, 'info', 'acme.nova@7')).message, /No release of acme.nova fits 7/);
  t.equal((await user.error(2, 'info', 'acme.nova@')).code, 'BAD_USAGE');
});

t.test('a new user is told how to begin', async (t) => {
  const user = await newUser(t);
  t.match((await user.succeeds('list')).stdout, 'sdkctl source add URL');
  t.equal((await user.succeeds('list', '--installed')).stdout, 'Nothing is installed.\n');
});
