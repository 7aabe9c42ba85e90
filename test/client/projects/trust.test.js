// Lockfiles that someone has edited, and providers that change what they have published.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { Client } from '../../../client/index.js';
import { licenseDigest } from '../../../shared/model/license.js';
import { indexXml } from '../../support/android.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { ONE_OF_EACH, startEcosystems } from '../../support/ecosystems.js';
import { startVendor, zipOf } from '../../support/repository.js';
import { serveFolder } from '../../support/web-server.js';

const hash = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');
const ACCEPT = { acceptLicenses: true };

function newProject(t, sources, ids, top = '') {
  const sdks = ids.map((id) => `"${id}" = "*"\n`).join('');
  const cwd = writeFiles(temporaryFolder(t), {
    'sdkctl.toml': `sources = ${JSON.stringify(sources)}\n${top}\n[sdks]\n${sdks}`,
  });
  const file = path.join(cwd, 'sdkctl.lock');
  const newClient = (more) => new Client({ home: temporaryFolder(t), cwd, variables: {}, ...more });
  const lockText = () => fs.readFileSync(file, 'utf8');
  /** Runs `check` on the edited lockfile, and then restores it. */
  async function edited(change, check) {
    const original = lockText();
    t.not(change(original), original, 'the edit changes something');
    fs.writeFileSync(file, change(original));
    await check();
    fs.writeFileSync(file, original);
  }
  return { cwd, client: newClient(), newClient, lockText, edited };
}

t.test('a second digest cannot give other bytes a trusted name', async (t) => {
  const [good, bad] = await Promise.all(['good', 'bad'].map((cc) => zipOf({ cc })));
  const artifactProperties = {
    'download.checksum.sha-512': hash('sha512', bad),
    'download.checksum.sha-256': hash('sha256', good),
  };
  const liar = await startVendor(t, [{ id: 'nova', bytes: bad, artifactProperties }]);
  const honest = await startVendor(t, [
    { id: 'old', bytes: bad, artifactProperties: { 'download.checksum.sha-512': hash('sha512', bad) } },
  ]);
  const client = new Client({ home: temporaryFolder(t), variables: {}, repositories: [liar.url, honest.url] });
  const refusal = { code: 'CHECKSUM_MISMATCH', details: { 1: hash('sha256', good) } };
  await t.rejects(client.install(['nova']), refusal);
  await t.rejects(client.install(['old', 'nova']), refusal, 'beside an honest copy of those bytes');
  await client.install(['old']);
  await t.rejects(client.install(['nova']), refusal, 'from the cache');

  const project = newProject(t, [honest.url], ['old']);
  await project.client.lock();
  await project.edited(
    (text) => text.replace(hash('sha512', bad), hash('sha512', good)),
    () =>
      t.rejects(
        project.newClient().sync({ locked: true }),
        { code: 'CHECKSUM_MISMATCH' },
        'a lockfile’s published digest',
      ),
  );
});

t.test('the plan names a stranger’s host, and a remote entry cannot be a local file', async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova', files: { cc: 'cc' } }]);
  const project = newProject(t, [vendor.url], ['nova']);
  await project.client.lock();
  const notes = async () => (await project.client.sync({ locked: true, dryRun: true })).plan.notes;
  t.same(await notes(), []);
  const stranger = 'http://127.0.0.1:9';
  const moved =
    (to, ...keys) =>
    (text) =>
      keys.reduce((result, key) => result.replace(`${key}"${vendor.url}`, `${key}"${to}`), text);
  for (const keys of [['urls = ['], ['urls = [', 'provider = ']])
    await project.edited(moved(stranger, ...keys), async () =>
      t.match(await notes(), [`nova 1.0.0 come from ${stranger},`]),
    );
  for (const local of [pathToFileURL(vendor.folder).href, '.']) {
    for (const keys of [['urls = ['], ['urls = [', 'provider = ']])
      await project.edited(moved(local, ...keys), () =>
        t.rejects(notes(), { code: 'UNSAFE_PATH', message: 'local file' }),
      );
  }

  const split = newProject(t, [], ['nova']);
  const toml = `sources = [{ url = "${vendor.url}", artifacts = "${pathToFileURL(vendor.folder)}" }]\n[sdks]\nnova = "*"\n`;
  writeFiles(split.cwd, { 'sdkctl.toml': toml });
  await split.client.lock();
  t.match(
    await split.newClient().sync({ locked: true }),
    { installed: [{ id: 'nova' }] },
    'unless the project says so',
  );
});

t.test('lock accepts its own entries in all formats, and no edited one', async (t) => {
  const host = await startEcosystems(t);
  const project = newProject(t, host.sources, ONE_OF_EACH, 'platforms = ["linux/x86_64", "win32/x86_64"]');
  await project.client.lock(ACCEPT);
  t.match(await project.client.lock(), { changed: false, notes: { length: 0 } });
  t.match(await project.newClient().lock(), { changed: false, notes: [/^Not compared in full.*: Acme.Chips 1.0.0.$/] });

  const inUnit = (id, from, to) => (text) => {
    const start = text.indexOf(`\nid = "${id}"`);
    return text.slice(0, start) + text.slice(start).replace(from, to);
  };
  const edits = [
    ['address', ONE_OF_EACH, /urls = \["[^"]+/, '$&.other'],
    ['checksum', ['nova', 'acme:avr'], /sha256 = "\w+/, `sha256 = "${'0'.repeat(64)}`],
    ['checksum', ['platform-tools'], /, published = \{.*?\}/, ''],
    ['actions', ONE_OF_EACH, /\ninstall = \[/, '$&{ type = "mkdir", target = { base = "folder", path = "x" } },'],
    ['PATH or variables', ['nova'], '[unit.metadata]', '$&\nshell = { bin = ["."], variables = {} }'],
    ['licenses', ['nova', 'platform-tools', 'Acme.Chips'], /licenses = \[[^\]]*\]/, 'licenses = []'],
    ['version', ['nova'], /(\nversion = \{ text = "1.0.0", key = "[^"]+)/, '$1x'],
    ['no source has its provider', ['nova'], /provider = "[^"]+/, '$&/other'],
  ];
  const original = project.lockText();
  for (const [aspect, ids, from, to] of edits) {
    for (const id of ids) {
      await project.edited(inUnit(id, from, to), async () => {
        await t.rejects(
          project.client.lock(),
          { exitCode: 7, details: [`${id} `], hint: '--refresh' },
          `${aspect} of ${id}`,
        );
        await t.rejects(project.client.lock({ dryRun: true }), { details: [aspect] });
        await project.client.lock({ refresh: [id], ...ACCEPT });
        t.equal(project.lockText(), original);
      });
    }
  }
  t.match((await project.newClient({ offline: true }).lock()).notes, ['was not compared']);
});

t.test('republished bytes stop lock, until --refresh takes them for that package alone', async (t) => {
  const sdk = (id, version, cc = version) => ({ id, version, files: { cc } });
  const vendor = await startVendor(t, [sdk('nova', '1.0.0'), sdk('probe', '1.0.0')]);
  const project = newProject(t, [vendor.url], ['nova', 'probe']);
  await project.client.lock();
  await vendor.publish(sdk('nova', '1.0.0', 'again'), sdk('nova', '2.0.0'), sdk('probe', '2.0.0'));
  await t.rejects(project.client.lock(), { code: 'LOCK_MISMATCH', details: ['nova 1.0.0: other checksum'] });
  await t.rejects(project.client.lock({ refresh: ['nove'] }), { code: 'NOT_FOUND', hint: 'Did you mean nova' });
  t.match(await project.client.lock({ refresh: ['nova'] }), { changed: true, changes: { length: 0 } });
  await project.client.sync({ locked: true });
  t.equal(fs.readFileSync(path.join(await project.client.path('nova'), 'cc'), 'utf8'), 'again');
});

t.test('no other text goes under an id that follows from a text', async (t) => {
  const host = await startEcosystems(t);
  const project = newProject(t, host.sources, ['nova', 'Acme.Chips']);
  await project.client.lock(ACCEPT);
  const swapped = (text) => (lock) => lock.replaceAll(licenseDigest(text), licenseDigest('Pay')).replace(text, 'Pay');
  const edits = [
    (lock) => lock.replace('Nova terms', 'Pay'),
    swapped('Nova terms'),
    swapped('Chip terms'),
    (lock) => swapped('Nova terms')(lock).replace('format = "p2"', 'format = "android"'),
    (lock) => lock.replace(/id = "cmsis-\w+"/, 'id = "android-sdk-license"'),
  ];
  for (const edit of edits)
    await project.edited(edit, () =>
      t.rejects(project.client.sync({ locked: true, ...ACCEPT }), { message: /the text of the license/ }),
    );
});

async function androidVendor(t) {
  const folder = temporaryFolder(t);
  const bytes = await zipOf({ 'top/emu': 'emu' });
  const publish = (revision, terms) => {
    const packages = [{ id: 'emulator', revision, license: 'terms', archives: [{ bytes }] }];
    writeFiles(folder, { 'a.zip': bytes, 'repository2-1.xml': indexXml(packages, { terms }) });
  };
  publish('1', 'Be kind. It is free of charge. No warranty.');
  const url = `${(await serveFolder(t, folder)).url}/repository2-1.xml`;
  return { url, raisePrice: () => publish('2', 'Be kind.  It costs 1000 euros.\nNo warranty.') };
}
const CHANGES = ['- It is free of charge.', '+ It costs 1000 euros.'];
const CHANGED = { exitCode: 4, details: ['has changed', ...CHANGES] };

t.test('a changed text asks a user again, and shows what changed', async (t) => {
  const vendor = await androidVendor(t);
  const client = new Client({ home: temporaryFolder(t), variables: {}, repositories: [vendor.url] });
  await client.install(['emulator'], ACCEPT);
  vendor.raisePrice();
  await t.rejects(client.update([]), CHANGED);
  t.same((await client.update([], { dryRun: true })).plan.licenses[0].changes, CHANGES);
});

t.test('a project’s line accepts the locked text, and a changed one only after someone has', async (t) => {
  const vendor = await androidVendor(t);
  const project = newProject(t, [vendor.url], ['emulator'], 'licenses = ["terms"]');
  await project.client.sync();
  vendor.raisePrice();
  const locked = project.lockText();
  await project.newClient().sync({ locked: true });
  for (const client of [project.client, project.newClient()]) await t.rejects(client.update([]), CHANGED);
  const toml = path.join(project.cwd, 'sdkctl.toml');
  fs.writeFileSync(toml, fs.readFileSync(toml, 'utf8').replace('"*"', '"2"'));
  await t.rejects(project.newClient().lock(), CHANGED, 'locking alone would accept it for everyone');
  t.equal(project.lockText(), locked);
  fs.rmSync(path.join(project.cwd, 'sdkctl.lock'));
  await t.rejects(project.client.sync(), CHANGED, 'the home remembers the text without the lockfile');
  writeFiles(project.cwd, { 'sdkctl.lock': locked });

  const asked = [];
  await project.newClient({ prompts: { acceptLicense: async ({ changes }) => asked.push(changes) > 0 } }).update([]);
  t.same(asked, [CHANGES]);
  t.match(await project.client.sync({ locked: true }), { installed: [{ version: '2' }] });
});

t.test('a lockfile cannot drop a pack’s license or a dependency', async (t) => {
  const host = await startEcosystems(t);
  const packs = newProject(t, host.sources, ['Acme.Chips']);
  await packs.client.lock(ACCEPT);
  await packs.edited(
    (text) => text.replace(/licenses = \[[^\]]*\]/, 'licenses = []'),
    () => t.rejects(packs.newClient().sync({ locked: true }), { code: 'LICENSE_NOT_ACCEPTED' }),
  );

  const vendor = await startVendor(t, [
    { id: 'nova', requires: ['codec'] },
    { id: 'codec', sdk: false, files: { a: '' } },
  ]);
  const project = newProject(t, [vendor.url], ['nova']);
  await project.client.lock();
  const original = project.lockText();
  await project.edited(
    (text) => text.replace(/parts = \[[^\]]*\]/, ''),
    async () => {
      await t.rejects(project.client.sync({ locked: true }), { code: 'LOCK_OUTDATED', details: ['that nova needs'] });
      await project.client.lock();
      t.equal(project.lockText(), original);
    },
  );
});
