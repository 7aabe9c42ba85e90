import t from 'tap';
import { importFolder } from '../../server/hosting/import-folder.js';
import { DetailsReader } from '../../server/hub/read-details.js';
import { SdkError } from '../../shared/errors.js';
import { deviceMatcher } from '../../shared/model/device-names.js';
import { auditScreen, launchChromium, needsChromium, newPage } from '../support/browser.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { startVendor } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { serveFolder, startServer } from '../support/web-server.js';
import {
  androidIndex,
  arduinoIndex,
  descriptionsAsked,
  listProvider,
  packDescriptions,
  packIndex,
  reportOn,
  reread,
  serveFiles,
} from './catalogs.js';
import { startLocalHub, unitsAt } from './local-hub.js';
import { ask, askJson, search } from './requests.js';

const startHub = (t) => startLocalHub(t, { allowPrivateNetworks: true });

async function byDevice(hub, device, headers) {
  const { sdks } = await askJson(hub, `/api/v1/sdks?${new URLSearchParams({ device })}`, headers);
  return Object.fromEntries(sdks.map(({ id, devices }) => [id, devices]));
}

async function serveArduino(t, packager, platforms) {
  const host = await serveFiles(t);
  host.write({ 'package_test_index.json': arduinoIndex(host.url, packager, platforms) });
  return `${host.url}/package_test_index.json`;
}

const catalogs = await serveFiles(t);
const packs = [
  { url: catalogs.url, name: 'H7', versions: ['2.0.0', '1.0.0'], chips: ['STM32H743XIHx', 'STM32H750VBTx'] },
  { url: catalogs.url, name: 'Kit', versions: ['1.0.0'], boards: ['Nano Kit'] },
];
catalogs.write({
  'repository2-3.xml': androidIndex([{ path: 'tools', major: 26, obsolete: true }]),
  'package_test_index.json': arduinoIndex(catalogs.url, 'arduino', [
    { architecture: 'avr', boards: ['Arduino Uno', 'Arduino Nano'] },
    { architecture: 'mbed', boards: ['Arduino Nano 33 BLE'], deprecated: true },
  ]),
  'index.pidx': packIndex(catalogs.url, packs),
  ...packDescriptions(...packs),
});
const packsUrl = `${catalogs.url}/index.pidx`;
const ALL_DESCRIPTIONS = ['/Acme.H7.pdsc', '/Acme.Kit.pdsc'];
const H743 = { 'Acme.H7': ['STM32H743XIHx'] };

async function searchAs(user, source, ...args) {
  const { stdout, stderr } = await user.succeeds('search', '--json', '--repo', source, ...args);
  return { found: Object.fromEntries(JSON.parse(stdout).sdks.map(({ id, devices }) => [id, devices])), stderr };
}

t.test('an Android provider is shown by its stable versions, and stays out of /p2/', async (t) => {
  const hub = await startHub(t);
  const google = await serveFiles(t, {
    'repository2-3.xml': androidIndex([
      { path: 'emulator', major: 33, os: 'linux', needs: 'platforms;android-34' },
      { path: 'emulator', major: 35, channel: 3 },
      { path: 'platforms;android-34', major: 2 },
      { path: 'preview', major: 1, channel: 1 },
      { path: 'tools', major: 26, obsolete: true },
    ]),
  });
  const url = `${google.url}/repository2-3.xml`;
  t.match(await listProvider(hub, 'google', url), { status: 'ok', sdks: 3 });
  t.same((await reportOn(hub, 'google')).warnings, []);
  await listProvider(hub, 'acme', (await startVendor(t, [{ id: 'nova' }])).url);

  t.match((await askJson(hub, '/api/v1/sdks?provider=google')).sdks, [
    { id: 'emulator', version: /^33/, channel: 'stable', deprecated: null },
    { id: 'platforms;android-34' },
    { id: 'preview', channel: 'beta' },
  ]);
  t.match(await askJson(hub, '/api/v1/sdks/google/emulator'), {
    version: /^33/,
    versions: [
      { version: /^35/, channel: 'canary' },
      { channel: 'stable', platforms: [/^linux/] },
    ],
    requires: [/^platforms;android-34/],
    licenses: [{ id: 'terms', text: 'Be kind to robots.' }],
  });
  for (const id of ['platforms;android-34', 'platforms%3Bandroid-34'])
    t.equal((await askJson(hub, `/api/v1/sdks/google/${id}`)).id, 'platforms;android-34');
  const { next } = await askJson(hub, '/api/v1/sdks?provider=google&limit=2');
  t.same(await search(hub, `provider=google&cursor=${next}`), ['google/preview 1']);

  t.same(await unitsAt(hub, '/p2'), ['nova 1.0.0']);
  t.match((await ask(hub, '/repositories.properties')).text, /google\.metadata.*repository2-3\.xml/);
  t.equal((await hub.db.selectFrom('licenses').selectAll().execute()).length, 1, 'a shared text is stored once');
});

t.test('a scope belongs to the provider that listed it first, and passes on when that one goes', async (t) => {
  const hub = await startHub(t);
  const avr = { architecture: 'avr', boards: ['Arduino Uno'] };
  await listProvider(hub, 'first', await serveArduino(t, 'arduino', [avr]));
  const intruding = [
    { ...avr, version: '9.0.0' },
    { architecture: 'extra', boards: ['Uno Extra'] },
  ];
  t.same((await listProvider(hub, 'second', await serveArduino(t, 'arduino', intruding))).clashes, [
    { id: 'arduino:avr', owner: 'first' },
    { id: 'arduino:extra', owner: 'first' },
  ]);
  t.same(await search(hub), ['first/arduino:avr 1.0.0']);
  t.same(await search(hub, 'device=uno'), ['first/arduino:avr 1.0.0']);
  t.equal((await ask(hub, '/api/v1/sdks/second/arduino:extra')).status, 404);

  await hub.admin('DELETE', 'admin/providers/first');
  t.same(await search(hub), ['second/arduino:avr 9.0.0', 'second/arduino:extra 1.0.0']);
  t.same((await reportOn(hub, 'second')).clashes, []);
});

t.test('a description is read again only for a new version or after a failure', async (t) => {
  const hub = await startHub(t);
  const [index, vendor, other] = await Promise.all([serveFiles(t), serveFiles(t), serveFiles(t)]);
  const h7 = { url: vendor.url, name: 'H7', versions: ['2.0.0', '1.0.0'], chips: ['STM32H743XIHx', 'STM32H750VBTx'] };
  const kits = ['KitA', 'KitB'].map((name) => ({
    url: other.url,
    name,
    versions: ['1.0.0'],
    boards: [`Eval ${name}`],
  }));
  const publish = (...packs) => index.write({ 'index.pidx': packIndex(index.url, packs) });
  publish(h7, ...kits);
  vendor.write(packDescriptions(h7));
  other.write(packDescriptions(...kits));
  other.intercept = (_, response) => response.writeHead(401).end();

  const first = await listProvider(hub, 'packs', `${index.url}/index.pidx`);
  t.match(first, { status: 'ok', sdks: 3, warnings: { length: 1, 0: /2 SDKs \(Acme.KitA and Acme.KitB\)/ } });
  t.match(await askJson(hub, '/api/v1/sdks?device=h743'), { sdks: [{ id: 'Acme.H7' }], unread: 2 });
  t.match(await askJson(hub, '/api/v1/sdks/packs/Acme.H7'), {
    versions: [{ version: '2.0.0' }, { version: '1.0.0' }],
    devices: h7.chips,
    deviceCount: 2,
  });
  t.match(await askJson(hub, '/api/v1/sdks/packs/Acme.KitA'), { version: '1.0.0', deviceCount: 0 });

  other.intercept = undefined;
  [vendor, other].forEach(descriptionsAsked);
  t.same((await reread(hub, 'packs')).warnings, []);
  t.same([vendor, other].map(descriptionsAsked), [[], ['/Acme.KitA.pdsc', '/Acme.KitB.pdsc']]);
  t.same(await byDevice(hub, 'eval kitb'), { 'Acme.KitB': ['Eval KitB'] });

  const newer = { ...h7, versions: ['3.0.0', ...h7.versions], chips: ['STM32H7A3ZITx'] };
  publish(newer, { ...kits[0], deprecated: '2020-01-01' }, kits[1]);
  vendor.intercept = (_, response) => response.writeHead(404).end();
  await reread(hub, 'packs');
  t.same(await search(hub, 'device=h743'), ['packs/Acme.H7 3.0.0'], 'a failure keeps the devices of before');
  t.match(await askJson(hub, '/api/v1/sdks/packs/Acme.KitA'), { deprecated: /deprecated/, deviceCount: 1 });

  vendor.intercept = undefined;
  vendor.write(packDescriptions(newer));
  await reread(hub, 'packs');
  t.same(await byDevice(hub, 'stm32'), { 'Acme.H7': newer.chips });
  t.same(descriptionsAsked(other), []);
});

t.test('a pack whose releases are out of order is found by its devices', async (t) => {
  const [hub, host] = [await startHub(t), await serveFiles(t)];
  const pack = { url: host.url, name: 'Draft', versions: ['0.0.0', '1.0.0'], chips: ['N1'] };
  host.write({ 'index.pidx': packIndex(host.url, [pack]), ...packDescriptions(pack) });
  await listProvider(hub, 'packs', `${host.url}/index.pidx`);
  t.same(await search(hub, 'device=n1'), ['packs/Acme.Draft 1.0.0']);
});

t.test('a silent host is given up, and the others are read', async (t) => {
  const { db } = await startHub(t);
  const standIn = (host, index) => ({
    id: `${host}${index}`,
    version: { key: '1' },
    details: `http://${host}.invalid/${index}`,
  });
  const units = [...Array.from({ length: 100 }, (_, index) => standIn('silent', index)), standIn('well', 0)];
  let waits = 0;
  const format = {
    async readDetails({ id, version }) {
      if (id === 'well0') return [{ id, version, devices: ['N1'] }];
      waits++;
      throw new SdkError('TIMEOUT', 'It is silent', { hint: '' });
    },
  };
  const expansion = await new DetailsReader({ db, scratch: temporaryFolder(t) }, undefined, format).expand('id', units);
  t.ok(waits < 20, `it waited ${waits} times`);
  t.match(expansion, { units: { length: 101, 100: { devices: ['N1'] } }, warning: /100 SDKs.*It is silent/ });
});

t.test('the hub and the client match the same devices', async (t) => {
  const hub = await startHub(t);
  const boards = [
    'Arduino Nano 33 BLE',
    'Arduino Yún',
    'ARMCM3',
    'ARMCM33',
    'MK64FN1M0xxx12',
    'STM32F103C8',
    'STM32H743XIHx',
    'Uno',
  ];
  await listProvider(hub, 'maker', await serveArduino(t, 'maker', [{ architecture: 'all', boards }]));
  const cases = {
    'nano 33': ['Arduino Nano 33 BLE'],
    'NANO-33ble': ['Arduino Nano 33 BLE'],
    yun: ['Arduino Yún'],
    stm32: ['STM32F103C8', 'STM32H743XIHx'],
    STM32H743XIH6: ['STM32H743XIHx'],
    'stm32h743xih6-tr': ['STM32H743XIHx'],
    STM32H743VIT6: [],
    STM32F103C8T6: ['STM32F103C8'],
    MK64FN1M0VLL12: ['MK64FN1M0xxx12'],
    armcm33: ['ARMCM33'],
    'uno r4': [],
    '%': [],
    u_o: [],
  };
  for (const [text, expected] of Object.entries(cases)) {
    t.same(boards.filter(deviceMatcher(text)), expected, `the client, for ${text}`);
    t.same(await byDevice(hub, text), expected.length > 0 ? { 'maker:all': expected } : {}, `the hub, for ${text}`);
  }
});

t.test('devices are those of the version that the caller sees, and a page bounds them', async (t) => {
  const hub = await startHub(t);
  const sdk = (id, version, devices, level) => ({
    id,
    version,
    properties: { 'sdkctl.devices': devices, 'sdkctl.level': level },
  });
  const many = Array.from({ length: 600 }, (_, index) => `Chip ${index}`);
  await hub.admin('POST', 'admin/repos', { name: 'open' });
  await hub.admin('POST', 'admin/repos', { name: 'closed', private: true });
  await hub.publish('open', hub.root, [
    sdk('nova', '1.0.0', 'Nova N1'),
    sdk('nova', '2.0.0', 'Nova N2', 'gold'),
    sdk('wide', '1.0.0', many.join()),
  ]);
  await hub.publish('closed', hub.root, [sdk('secret', '1.0.0', 'Nova X')]);
  t.same(await byDevice(hub, 'nova'), { nova: ['Nova N1'] });
  t.same(await byDevice(hub, 'nova', await hub.addUser('ada', 'open', 'read', ['gold'])), { nova: ['Nova N2'] });
  t.same(await byDevice(hub, 'nova', await hub.addUser('bo', 'closed', 'read')), {
    nova: ['Nova N1'],
    secret: ['Nova X'],
  });
  t.same((await askJson(hub, '/api/v1/sdks/open/nova')).devices, ['Nova N1']);
  t.match(await askJson(hub, '/api/v1/sdks/open/wide'), { devices: { length: 500 }, deviceCount: 600 });
});

t.test('a folder of another format is not hosted as if it were p2', async (t) => {
  const pack = { url: 'http://vendor.invalid', name: 'H7', versions: ['1.0.0'] };
  const from = writeFiles(temporaryFolder(t), { 'index.pidx': packIndex(pack.url, [pack]) });
  await t.rejects(importFolder({ from }, {}), { code: 'NOT_A_REPOSITORY', hint: /provider add/ });
});

t.test('through a hub, a search covers all formats and reads no description', async (t) => {
  const [hub, user, out] = [await startHub(t), await newUser(t), temporaryFolder(t)];
  const extension = (...devices) => JSON.stringify({ devices });
  const manifests = [
    sdkProject(t, {
      files: {
        'files/sdkctl-extension.json': extension(
          { id: 'n', name: 'Nova Nano, ${rev} B' },
          { id: 'm', name: 'Mega' },
          null,
        ),
      },
    }),
    sdkProject(t, {
      id: 'orbit',
      more: 'extension = "extension"',
      files: { 'files/a': 'a', 'extension/sdkctl-extension.json': extension({ id: 'o', name: 'Orbit Nano' }) },
    }),
  ];
  await user.succeeds('pack', ...manifests, '--out', out);
  await listProvider(hub, 'acme', (await serveFolder(t, out)).url);
  await listProvider(hub, 'google', `${catalogs.url}/repository2-3.xml`);
  await listProvider(hub, 'arduino', `${catalogs.url}/package_test_index.json`);
  await listProvider(hub, 'packs', packsUrl);
  descriptionsAsked(catalogs);

  t.same((await searchAs(user, hub.url, '--device', 'NANO')).found, {
    nova: ['Nova Nano, ${rev} B'],
    orbit: ['Orbit Nano'],
    'arduino:avr': ['Arduino Nano'],
    'arduino:mbed': ['Arduino Nano 33 BLE'],
    'Acme.Kit': ['Nano Kit'],
  });
  t.same(await searchAs(user, hub.url, '--device', 'STM32H743XIH6'), { found: H743, stderr: '' });
  t.same((await searchAs(user, hub.url, 'avr', '--device', 'nano')).found, { 'arduino:avr': ['Arduino Nano'] });
  t.same(descriptionsAsked(catalogs), []);

  const shown = async (...args) => (await user.succeeds(...args, '--repo', hub.url)).stdout;
  t.match(
    await shown('search', '--device', 'nano 33'),
    /arduino:mbed.*\n +It is deprecated.*\n +Devices: Arduino Nano 33 BLE\n/,
  );
  t.equal(await shown('search', '--device', 'z80'), 'No SDK names a device like "z80".\n');
  t.match(await shown('info', 'tools'), /Deprecated +It is obsolete/);
  t.match(await user.error(2, 'search'), { hint: /--device/ });
  t.match(await user.error(2, 'search', '--device', '?', '--repo', hub.url), { message: /cannot be the name/ });
});

t.test('without a hub the descriptions are read, and then serve offline', async (t) => {
  const user = await newUser(t);
  const { stdout, stderr } = await user.succeeds('search', '--device', 'stm32h743', '--repo', packsUrl);
  t.match(stdout, /Acme\.H7.*\n +Devices: STM32H743XIHx\n/);
  t.match(stderr, 'Reading the devices of 2 SDKs');
  t.same(descriptionsAsked(catalogs), ALL_DESCRIPTIONS);
  t.same((await searchAs(user, packsUrl, '--device', 'h743', '--offline')).found, H743);
});

t.test('a provider that the hub has not read is read by the client', async (t) => {
  const hub = await startHub(t);
  await listProvider(hub, 'packs', packsUrl, { private: true });
  t.same((await searchAs(await newUser(t), hub.url, '--device', 'h743')).found, H743);
  t.same(descriptionsAsked(catalogs), ALL_DESCRIPTIONS);
});

t.test('a hub’s pages are followed, its gaps are told, and a useless answer is done without', async (t) => {
  const providers = [{ name: 'packs', url: packsUrl, refreshedAt: '2025-01-01T00:00:00Z' }];
  let answer = (query) =>
    query.has('cursor')
      ? { sdks: [{ id: 'Acme.Kit', devices: ['B'] }], next: null, unread: 3 }
      : { sdks: [{ id: 'Acme.H7', devices: ['A'] }], next: 'more', unread: 3 };
  const hub = await startServer(t, (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://hub');
    if (pathname === '/api/v1/providers') return response.end(JSON.stringify({ providers }));
    return pathname === '/api/v1/sdks'
      ? response.end(JSON.stringify(answer(searchParams)))
      : response.writeHead(404).end();
  });
  const user = await newUser(t);
  const paged = await searchAs(user, hub.url, '--device', 'h743');
  t.same(paged.found, { 'Acme.H7': ['A'], 'Acme.Kit': ['B'] });
  t.match(paged.stderr, 'packs: The hub could not read 3 SDKs');

  answer = () => ({ sdks: [{ id: 'Acme.Kit' }], next: null });
  const unaided = await searchAs(user, hub.url, '--device', 'h743');
  t.same(unaided.found, H743);
  t.match(unaided.stderr, 'The hub did not search for devices');
});

t.test(
  'the catalog finds an SDK by its board, and its page says how to install it',
  { ...needsChromium },
  async (t) => {
    const hub = await startHub(t);
    const host = await serveFiles(t);
    host.write({
      'repository2-3.xml': androidIndex([{ path: 'platforms;android-34', major: 1, channel: 1 }]),
      'package_test_index.json': arduinoIndex(host.url, 'arduino', [
        { architecture: 'avr', boards: ['Arduino Uno'] },
        { architecture: 'mbed', boards: ['Arduino Nano 33 <b>BLE</b>', 'Portenta'], deprecated: true },
      ]),
    });
    await listProvider(hub, 'google', `${host.url}/repository2-3.xml`);
    await listProvider(hub, 'arduino', `${host.url}/package_test_index.json`);
    const browser = await launchChromium();
    t.teardown(() => browser.close());
    const page = await newPage(t, browser);
    await page.goto(hub.url);

    await page.getByRole('link', { name: 'Android platforms;android-34' }).click();
    const commands = await page.getByText('sdkctl install').innerText();
    t.equal(commands.split('\n').at(-1), 'sdkctl install --provider google --channel beta "platforms;android-34"');
    await page.goBack();

    await page.getByLabel('Board or chip').fill('nano33');
    await page.getByText('Devices: Arduino Nano 33 <b>BLE</b>').waitFor();
    const rows = page.getByRole('list', { name: 'SDKs' }).getByRole('listitem');
    t.match(await rows.allTextContents(), { length: 1, 0: /mbed boards.*Deprecated/ });
    await auditScreen(t, page, 'search by device');

    await rows.getByRole('link').click();
    await page.getByRole('heading', { name: 'Devices' }).waitFor();
    t.match(await page.getByRole('main').innerText(), /It is deprecated[^]*Arduino Nano 33 <b>BLE<\/b>, Portenta/);
  },
);
