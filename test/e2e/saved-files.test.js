import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { contentXml, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';

/** The dash and the euro sign tell Windows-1252 from Latin-1. */
const NAME = 'Café – 5 €';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replaceAll('–', '\x96').replaceAll('€', '\x80'), 'latin1');

const ENCODINGS = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'unmarked UTF-16': utf16,
  'Windows-1252': windows1252,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
};
const WAYS = {
  ...ENCODINGS,
  'blank lines': (text) => `\n\n${text.replaceAll('\n', '\n\n')}\n\n`,
  'stray spaces': (text) => text.replace(/^.*$/gm, ' $& \t'),
  'all at once': (text) => utf16(`\ufeff\r\n ${text.replaceAll('\n', ' \r\n\r\n')}`),
};

/** `read` gets a client with a fresh home, a folder, and the way to save; its result must be the same for all ways. */
function readsAlike(name, expected, read, ways = WAYS) {
  t.test(name, async (t) => {
    const root = temporaryFolder(t);
    const resultOf = async (save) => {
      fs.rmSync(root, { recursive: true, force: true });
      const result = await read(new Client({ home: path.join(root, 'home') }), path.join(root, 'files'), save);
      return JSON.stringify(result);
    };
    const plain = await resultOf((text) => text);
    t.match(plain, expected);
    for (const [way, save] of Object.entries(ways)) t.equal(await resultOf(save).catch(String), plain, way);
  });
}

const MANIFEST = `# ${NAME}\nid = "nova"\nversion = "1.0.0"\nname = "${NAME}"\nlicense = "LICENSE"\n[[payload]]\nfolder = "sdk"\n`;
const LICENSE = `${NAME}\n\nAll rights\nreserved.\n`;

async function packed(client, folder, files) {
  writeFiles(folder, { 'sdk.toml': MANIFEST, LICENSE, 'sdk/file': '', ...files });
  await client.pack([`${folder}/sdk.toml`], { out: `${folder}/out` });
  await client.addSource(`${folder}/out`);
  return client.info('nova');
}

readsAlike('sdk.toml', NAME, (client, folder, save) => packed(client, folder, { 'sdk.toml': save(MANIFEST) }));

const licenseOf = async (client, folder, save) =>
  (await packed(client, folder, { LICENSE: save(LICENSE) })).licenses[0];
readsAlike('a license keeps its text', `${NAME}\\n\\nAll`, licenseOf, ENCODINGS);
readsAlike('a license keeps its id', /[\da-f]{20}/, async (...given) => (await licenseOf(...given)).id);

readsAlike('repositories.properties', NAME, async (client, folder, save) => {
  await writeRepository(`${folder}/repository`, [{ id: 'nova' }]);
  writeFiles(folder, { 'repositories.properties': save(`a.name=${NAME}\n# Comment\na.metadata=repository\n`) });
  await client.addSource(`${folder}/repositories.properties`);
  return client.info('nova');
});

readsAlike('p2.index', 'Chosen', async (client, folder, save) => {
  await writeRepository(folder, [{ id: 'nova', name: 'Passed over' }]);
  writeFiles(folder, {
    'p2.index': save(`version=1\n# ${NAME}\nmetadata.repository.factory.order=compositeContent.xml,\\!\n`),
    'compositeContent.xml': "<repository><children><child location='child'/></children></repository>",
    'child/content.xml': contentXml([{ id: 'nova', name: 'Chosen' }]),
  });
  await client.addSource(folder);
  return client.info('nova');
});

readsAlike('content.xml', NAME, async (client, folder, save) => {
  const units = [{ id: 'nova', name: NAME, license: NAME, requires: ['part [1,2)'] }, { id: 'part' }];
  await writeRepository(folder, units);
  await client.addSource(writeFiles(folder, { 'content.xml': save(contentXml(units)) }));
  return client.info('nova');
});

readsAlike('sdkctl-extension.json', NAME, async (client, folder, save) => {
  const manifest = save(JSON.stringify({ devices: [{ id: 'one', name: NAME }] }, null, 2));
  await client.addSource(await writeRepository(folder, [{ id: 'nova', files: { 'sdkctl-extension.json': manifest } }]));
  await client.install(['nova']);
  return (await client.listDevices()).devices;
});

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const DEVICE_FILES = {
  'query.txt': `device.list: ${NAME}\n${NAME}.screen.width: 240\n${NAME}.screen.height: 320\n`,
  'registry.xml': `${DECLARATION}<deviceRegistry>\n<device0>\n<name value="${NAME}"/>\n</device0>\n</deviceRegistry>\n`,
  'skin.xml': `${DECLARATION}<device name="${NAME}">\n<display><rectangle><width>\n96\n</width><height>64</height></rectangle></display>\n</device>\n`,
  'android.xml': `${DECLARATION}<d:devices xmlns:d="http://schemas.android.com/sdk/devices/1">\n<d:device><d:name>\n${NAME}\n</d:name></d:device>\n</d:devices>\n`,
  'Phone.avd/config.ini': `image.sysdir.1=images/android-30/\navd.ini.displayname=${NAME}\nhw.lcd.width=1\nhw.lcd.height=2\n`,
};
for (const [name, text] of Object.entries(DEVICE_FILES)) {
  readsAlike(name, NAME, async (client, folder, save) => {
    return (await client.importDevices(path.join(writeFiles(folder, { [name]: save(text) }), name))).devices;
  });
}

t.test('a guessed code page is named', async (t) => {
  const user = await newUser(t);
  const name = 'Phone.avd/config.ini';
  writeFiles(user.folder, {
    'sdk.toml': windows1252(MANIFEST),
    LICENSE: windows1252(LICENSE),
    'sdk/file': '',
    [name]: windows1252(DEVICE_FILES[name]),
  });
  const { stderr } = await user.succeeds('pack', 'sdk.toml', '--out', 'out');
  t.match(stderr, /sdk\.toml is not valid UTF-8[^]*LICENSE is not valid UTF-8/);
  t.match((await user.succeeds('devices', 'import', name)).stderr, 'read as Windows-1252');

  const manifest = windows1252(JSON.stringify({ devices: [{ id: 'one', name: NAME }] }));
  await writeRepository(`${user.folder}/vendor`, [{ id: 'nova', files: { 'sdkctl-extension.json': manifest } }]);
  writeFiles(user.folder, { 'repositories.properties': windows1252(`a.name=${NAME}\na.metadata=vendor\n`) });
  t.match((await user.succeeds('source', 'add', 'repositories.properties')).stderr, 'read as Windows-1252');
  await user.succeeds('install', 'nova');
  t.match((await user.succeeds('devices', 'list')).stderr, 'sdkctl-extension.json of nova 1.0.0 is not valid UTF-8');
});
