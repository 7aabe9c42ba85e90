import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, needsCorpus } from '../support/reference.js';
import { writeRepository, zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';

const sizeOf = ({ screen }) => screen && `${screen.width}x${screen.height}`;
const skin = (name, width) =>
  `<device name="${name}"><display><rectangle><width>${width}</width><height>64</height></rectangle></display></device>`;

t.test('every file of the corpus imports with its known facts', { ...needsCorpus }, async (t) => {
  const [header, ...rows] = fs
    .readFileSync(corpus('devices/SOURCES.tsv'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  t.equal(rows.length, 21);
  for (const row of rows) {
    const expected = JSON.parse(row[header.indexOf('expected')]);
    const { devices } = await new Client({ home: temporaryFolder(t) }).importDevices(corpus('devices', row[0]));
    const [first] = devices;
    const found = {
      count: devices.length,
      names: devices.map(({ name }) => name),
      sdks: [...new Set(devices.map(({ sdk }) => sdk))],
      default: devices.find((device) => device.default)?.name ?? null,
      libraries: devices.map(({ libraries }) => libraries.length),
      deprecated: devices.filter(({ properties }) => properties.deprecated === 'true').length,
      screens: devices.map(sizeOf),
      ...first?.screen,
      ...(first && {
        firstScreen: sizeOf(first),
        screen: sizeOf(first),
        colors: Number(first.properties.colors),
        target: first.apis[0],
      }),
      displayName: expected.displayName && first.name,
      abi: first?.properties['abi.type'],
      profile: first?.properties['hw.device.name'] ?? null,
    };
    const { schema, withoutId, folder } = expected;
    t.same(
      { ...Object.fromEntries(Object.keys(expected).map((key) => [key, found[key]])), schema, withoutId, folder },
      { ...expected, schema, withoutId, folder },
      row[0],
    );
  }
  const user = await newUser(t);
  t.match(await user.json('devices', 'import', corpus('devices')), { added: 67, updated: 0 });
  t.match(await user.json('devices', 'import', corpus('devices')), { added: 0, updated: 67 });
});

t.test('a UEI emulator is run only with a yes, and then starts its devices', async (t) => {
  const emulator = `#!/bin/sh
touch ran
case "$1" in
  -version) printf 'Acme Toolkit 2.1\\r\\nProfile: MIDP-2.1\\r\\nConfiguration: CLDC-1.1\\r\\nOptional: JSR75-1.0, WMA-2.0\\r\\n' >&2 ;;
  -Xquery) printf '# Devices\\ndevice.list: Color, Module,\\nColor.screen.width: 240\\nColor.screen.height: 320\\nColor.bootclasspath: C:\\\\lib\\\\a b.jar,\\nModule.screen.width: 0\\n' ;;
  *) printf '[%s]' "$@" ;;
esac
`;
  const sdk = writeFiles(temporaryFolder(t), { 'bin/emulator': emulator, 'lib/midp.jar': '' });
  const user = await newUser(t);
  t.match((await user.error(4, 'devices', 'import', sdk)).hint, '--yes');
  t.notOk(fs.existsSync(path.join(sdk, 'bin/ran')));
  const { devices } = await user.json('devices', 'import', sdk, '--yes');
  t.match(devices, [
    {
      sdk: 'Acme Toolkit 2.1',
      origin: 'manual',
      apis: ['CLDC-1.1', 'MIDP-2.1', 'JSR75-1.0', 'WMA-2.0'],
      libraries: ['C:\\lib\\a b.jar'],
    },
    { name: 'Module', screen: null, libraries: [path.join(sdk, 'lib/midp.jar')] },
  ]);
  t.match((await user.succeeds('devices', 'show', 'Col')).stdout, /Screen +240x320\n +APIs +CLDC-1.1.*\n +Libraries/);
  t.equal(
    (await user.succeeds('devices', 'run', 'Color', '--', '-Xdescriptor:a b.jad')).stdout,
    '[-Xdevice:Color][-Xdescriptor:a b.jad]',
  );
  writeFiles(sdk, { 'bin/emulator': '#!/bin/sh\necho no display; exit 4\n' });
  t.match((await user.error(8, 'devices', 'import', sdk, '--yes')).message, /exited with code 4\nno display/);
});

t.test('EclipseME registries and virtual devices start their emulators', async (t) => {
  const root = writeFiles(temporaryFolder(t), {
    'emulator/emulator': '#!/bin/sh\nprintf "[%s]" "$@"\n',
    'avd/My_Phone.ini': 'path=C:\\gone\\My_Phone.avd\n',
    'avd/My_Phone.avd/config.ini': 'hw.lcd.width = 10\n',
  });
  const template =
    '%executable% [%debugPort%|-Xdebug] [%device%|&quot;-Xdevice:%device%&quot;] %userSpecifiedArguments%';
  const device = (number) =>
    `<device${number} id="${number}"><name value="Old ${number}"/><executable value="${root}/emulator/emulator"/><rawLaunchCommand value="${template}"/></device${number}>`;
  writeFiles(root, {
    registry: `<deviceRegistry>${device(10)}${device(2)}<defaultDevice refid="10"/><deviceCount value="2"/></deviceRegistry>`,
  });
  const user = await newUser(t);
  t.match((await user.json('devices', 'import', `${root}/registry`)).devices, [
    { name: 'Old 2', default: false },
    { name: 'Old 10', default: true },
  ]);
  t.equal((await user.succeeds('devices', 'run', 'Old 2', '--', 'x')).stdout, '[-Xdevice:Old 2][x]');
  await user.succeeds('devices', 'import', `${root}/avd`);
  t.match((await user.error(3, 'devices', 'run', 'My Phone')).message, 'ANDROID_HOME, which is not set');
  t.equal(
    (await user.succeeds('devices', 'run', 'My_Phone', { env: { ANDROID_SDK_ROOT: root } })).stdout,
    '[-avd][My_Phone]',
  );
});

t.test('imported devices can be edited, duplicated and deleted, and importing again keeps edits', async (t) => {
  const user = await newUser(t);
  const importing = (files) => user.json('devices', 'import', writeFiles(path.join(user.folder, 'skins'), files));
  await importing({ 'a.xml': skin('Alpha', 100), 'b.xml': skin('Beta', 100) });
  await user.succeeds(
    'devices',
    'edit',
    'Alpha',
    '--set',
    'name=Mine',
    '--set',
    'screen.touch=true',
    '--set',
    'ram=2 MB',
  );
  await user.error(2, 'devices', 'edit', 'Alpha', '--set', 'screen.width=wide');
  await user.succeeds('devices', 'default', (await user.json('devices', 'duplicate', 'Alpha')).key);
  t.match(await importing({ 'a.xml': skin('Alpha', 200), 'b.xml': skin('Gamma', 100) }), {
    added: 1,
    updated: 1,
    removed: 1,
  });
  t.match((await user.json('devices', 'list')).devices, [
    { name: 'Mine', screen: { width: 200, touch: true }, properties: { ram: '2 MB' } },
    { name: 'Mine (copy)', screen: { width: 100 }, default: true },
    { name: 'Gamma' },
  ]);
  t.match((await user.succeeds('devices', 'delete', 'copy')).stderr, 'was the default device');
  t.match((await user.error(3, 'devices', 'hide', 'Gammo')).hint, 'Did you mean Gamma?');
});

t.test('skins inherit inside a jar, and a faulty file is named', async (t) => {
  const user = await newUser(t);
  const jar = await zipOf({
    'org/base/device.xml': skin('Base', 96),
    'org/child/device.xml': '<device extends="/org/base/device.xml" name="Child"/>',
  });
  writeFiles(user.folder, {
    'skins.jar': jar,
    'orphan.xml': '<device extends="gone.xml"/>',
    'loop.xml': '<device extends="loop.xml"/>',
    'cut.xml': '<deviceRegistry>\n<device0>',
    'notes.txt': 'hello',
  });
  t.same((await user.json('devices', 'import', 'skins.jar')).devices.map(sizeOf), ['96x64', '96x64']);
  const faults = {
    'orphan.xml': 'gone.xml, which does not exist',
    'loop.xml': 'cycle',
    'cut.xml': 'line 2',
    'notes.txt': 'no devices in a known format',
    absent: 'does not exist',
  };
  for (const [file, fault] of Object.entries(faults))
    t.match((await user.error(2, 'devices', 'import', file)).message, fault);
  t.match((await user.succeeds('devices', 'import', '.')).stderr, /cut\.xml[^]*loop\.xml[^]*orphan\.xml/);
});

t.test('an SDK without an extension that holds devices gets a hint', async (t) => {
  const repository = await writeRepository(temporaryFolder(t), [
    { id: 'skins', files: { 'a/skin.xml': skin('A', 1) } },
    { id: 'other', files: { 'pom.xml': '<project/>' } },
  ]);
  const user = await newUser(t, { sources: [repository] });
  t.same((await user.succeeds('install', 'skins', 'other')).stderr.match(/\w+ 1.0.0 holds device definitions/g), [
    'skins 1.0.0 holds device definitions',
  ]);
});
