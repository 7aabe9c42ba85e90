import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { codeBlocks } from '../support/manual.js';
import { writeRepository } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

t.jobs = 2;
const names = async (user, ...flags) =>
  (await user.json('devices', 'list', ...flags)).devices.map((device) => `${device.default ? '*' : ''}${device.name}`);

/** An SDK with one provider for each module. */
function sdkWith(id, modules, more = {}) {
  const sdkProviders = Object.keys(modules).map((name) => ({ id: name, module: `${name}.mjs` }));
  const files = Object.fromEntries(Object.entries(modules).map(([name, code]) => [`${name}.mjs`, code]));
  return { id, ...more, files: { ...files, 'sdkctl-extension.json': JSON.stringify({ sdkProviders }) } };
}
const giving = (devices, before = '') =>
  `export default { async getSdks({ dataFolder }) { ${before}; return [{ id: 's', name: 'S', getDevices: () => ${devices} }]; } };`;

async function userWithManualExample(t) {
  const user = await newUser(t);
  const [provider, importer] = codeBlocks('docs/extensions.md', 'js');
  const files = {
    'x/sdkctl-extension.json': codeBlocks('docs/extensions.md', 'json')[0],
    'x/provider.mjs': provider,
    'x/importer.mjs': importer,
    'files/bin/emulator': '#!/bin/sh\nprintf "[%s]" "$@"\nexit 3\n',
  };
  const release = (version) =>
    user.succeeds('pack', sdkProject(t, { version, files, more: 'extension = "x"' }), '--out', 'repo');
  await release('1.0.0');
  await user.succeeds('source', 'add', 'repo');
  t.match((await user.succeeds('install', 'nova', '--yes')).stdout, 'New devices: Nova dongle and Nova N1');
  return { ...user, release };
}

t.test('the manual’s extension, from install through update to removal', async (t) => {
  const user = await userWithManualExample(t);
  t.same((await user.json('check', 'repo', '--yes')).findings, []);
  t.match((await user.json('devices', 'list')).devices[1], {
    sdk: 'Nova SDK',
    origin: 'provider',
    hidden: false,
    allowsDuplicate: true,
    allowsEdit: false,
    allowsDelete: false,
  });
  t.equal(
    (await user.exits(3, 'devices', 'run', 'n1', '--', 'a b', '$(id)', '--json')).stdout,
    '[n1][a b][$(id)][--json]',
  );
  t.match((await user.error(2, 'devices', 'run', 'dongle')).message, 'has no emulator');
  t.match(await user.error(2, 'devices', 'delete', 'n1'), { message: 'does not allow', hint: 'devices hide' });
  t.match((await user.error(2, 'devices', 'show', 'nova')).message, 'fits 2 devices');

  const { key } = await user.json('devices', 'duplicate', 'n1');
  t.match((await user.error(2, 'devices', 'edit', key, '--set', 'ram=2')).message, 'only the name can be changed');
  await user.succeeds('devices', 'edit', 'custom', '--set', 'name=Bench');
  await user.succeeds('devices', 'default', 'n1');
  await user.succeeds('devices', 'hide', 'dongle');
  await user.release('2.0.0');
  t.same((await user.json('update', '--yes')).newDevices, []);
  t.same(await names(user), ['*Nova N1', 'Bench']);
  await user.succeeds('devices', 'unhide', 'dongle');
  await user.succeeds('devices', 'delete', 'Bench');
  t.same(await names(user), ['Nova dongle', '*Nova N1']);
  t.notOk(fs.readFileSync(path.join(user.home, 'state.db')).includes('Nova N1'), 'provided devices are not stored');

  await user.succeeds(
    'devices',
    'import',
    path.join(writeFiles(temporaryFolder(t), { 'a.novaboard': 'Prototype\n' }), 'a.novaboard'),
  );
  t.match(
    (await user.succeeds('remove', 'nova')).stderr,
    'The default device, nova/acme.nova/nova/n1, went with nova 2.0.0',
  );
  t.same(await names(user, '--all'), ['Prototype']);
});

t.test('a watch passes on a provider’s signal and other commands’ changes', async (t) => {
  const user = await userWithManualExample(t);
  const watch = user.start('devices', 'list', '--watch', '--json');
  t.teardown(() => watch.child.kill());
  const latest = () =>
    JSON.parse(watch.output.stdout.split('\n').at(-2) ?? '{}')
      .devices?.map(({ name }) => name)
      .join();
  await eventually(() => latest() === 'Nova dongle,Nova N1');
  const library = new Client({ home: user.home }).watchDevices();
  await library.next();

  fs.writeFileSync(path.join(user.home, 'data/nova/acme.nova/boards.json'), '[{ "id": "usb", "name": "Plugged in" }]');
  await eventually(() => latest() === 'Nova dongle,Nova N1,Plugged in');
  for await (const { devices } of library) if (devices.at(-1).name === 'Plugged in') break;
  await user.succeeds('remove', 'nova');
  await eventually(() => latest() === '');
  watch.child.kill('SIGINT');
  t.equal((await watch.finished).code, 0);
});

t.test('a module needs a yes, and only device commands run it', async (t) => {
  const log = path.join(temporaryFolder(t), 'log');
  const logging = giving(
    "[{ id: 'd', name: 'D' }]",
    `(await import('node:fs')).appendFileSync(${JSON.stringify(log)}, JSON.stringify(process.env) + '\\n')`,
  );
  const plain = {
    id: 'plain',
    properties: { 'sdkctl.extension': 'meta/x.json' },
    files: { 'meta/x.json': '\ufeff{ "devices": [{ "id": "p", "name": "P" }] }' },
  };
  const repository = await writeRepository(temporaryFolder(t), [sdkWith('coded', { logging }), plain]);
  const user = await newUser(t, {
    sources: [repository],
    env: { SDKCTL_AUTH_X: 'ann:hunter2', NPM_TOKEN: 'hunter2', FTP_PROXY: 'http://ann:hunter2@proxy' },
  });
  t.match((await user.error(4, 'install', 'coded', 'plain')).message, 'extension of coded 1.0.0: logging.mjs');
  t.match((await user.json('check', repository)).findings, [{ severity: 'warning', message: 'were not tried' }]);
  t.same([fs.existsSync(log), fs.readdirSync(path.join(user.home, 'sdks'))], [false, []]);
  t.match((await user.json('install', 'plain')).newDevices, [{ key: 'plain/p' }]);

  await user.succeeds('install', 'coded', '--yes');
  for (const command of [['list'], ['path', 'coded'], ['update'], ['remove', 'plain'], ['devices', 'list']])
    await user.succeeds(...command);
  t.equal(fs.readFileSync(log, 'utf8').trim().split('\n').length, 2);
  t.notMatch(fs.readFileSync(log, 'utf8'), 'hunter2');
});

t.test('a provider that misbehaves is named, and costs only its own devices', async (t) => {
  const modules = {
    good: giving("[{ id: 'g', name: 'Good\\u001b[31m' }]"),
    throws: giving('[]', "throw new Error('no licence server')"),
    hangs: giving('[]', 'for (;;);'),
    exits: giving('[]', 'process.exit(0)'),
    prints: giving("[{ id: 'p', name: 'Noisy' }]", "console.log('{ debug }')"),
    broken: 'export default {',
    empty: 'export const other = 1;',
    invalid: giving(
      "[{ id: 'ok', name: 'Valid' }, { id: 'x' }, { id: 'y', name: 'Y', screen: { width: 'wide' } }, null]",
    ),
  };
  const escaping = {
    id: 'escaping',
    files: { 'sdkctl-extension.json': '{ "sdkProviders": [{ "id": "out", "module": "../../x.mjs" }] }' },
  };
  const repository = await writeRepository(temporaryFolder(t), [
    sdkWith('mixed', modules),
    escaping,
    { id: 'typo', files: { 'sdkctl-extension.json': '{\n"devices": [],\n}' } },
  ]);
  const user = await newUser(t, { sources: [repository], env: { SDKCTL_TIMEOUT: '6' } });
  await user.succeeds('install', 'mixed', 'escaping', 'typo', '--yes');
  const [listing, check] = await Promise.all([
    user.succeeds('devices', 'list'),
    user.exits(8, 'check', repository, '--yes'),
  ]);
  t.match(listing.stdout, /Good\[31m[^]*Noisy[^]*Valid/);
  const complaints = [
    /throws of mixed 1.0.0 failed: no licence server/,
    /hangs.*no answer within 6 s/,
    /exits.*exited with code 0/,
    /prints.*printed: \{ debug \}/,
    /broken.*failed/,
    /empty.*no function getSdks/,
    /device 2 was left out: name/,
    /screen.width must be a number/,
    /outside the SDK's folder/,
    /typo.*not valid JSON near line 3/,
  ];
  for (const output of [listing.stderr, check.stdout])
    t.same(
      complaints.filter((pattern) => !pattern.test(output)),
      [],
    );
});
