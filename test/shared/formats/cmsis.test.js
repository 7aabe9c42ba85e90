import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import fc from 'fast-check';
import semver from 'semver';
import t from 'tap';
import { SdkError } from '../../../shared/errors.js';
import { walkTree } from '../../../shared/files/files.js';
import { readDescription } from '../../../shared/formats/cmsis/description.js';
import { devicesOf } from '../../../shared/formats/cmsis/devices.js';
import { cmsisFormat as cmsis } from '../../../shared/formats/cmsis/format.js';
import { readIndex } from '../../../shared/formats/cmsis/index-file.js';
import { licenseText } from '../../../shared/formats/cmsis/licenses/text.js';
import { packUnit } from '../../../shared/formats/cmsis/units.js';
import { readVersion } from '../../../shared/formats/cmsis/versions.js';
import { inRange } from '../../../shared/model/range.js';
import { matches } from '../../../shared/model/requirement.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { packOf, pdsc, pidx } from '../../support/cmsis.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import { corpus, needsCorpus } from '../../support/reference.js';
import { zipOf } from '../../support/repository.js';

const HOST = 'https://packs.example/';
const scratch = temporaryFolder(t);
const layout = await cmsis.root.load();
let savedFiles = 0;

function saved(content) {
  const file = path.join(scratch, String(savedFiles++));
  fs.writeFileSync(file, content);
  return file;
}

/** Has `files` by their address relative to HOST, and this machine's. It never uses the network. */
function readerOf(files = {}) {
  const contents = new Map(Object.entries(files).map(([name, content]) => [new URL(name, HOST).href, content]));
  const reader = {
    asked: [],
    warnings: [],
    skipped: [],
    warn: (message) => reader.warnings.push(message),
    skip: (url) => reader.skipped.push(url),
    async find(urls) {
      for (const url of urls) {
        reader.asked.push(url);
        if (contents.get(url) instanceof Error) throw contents.get(url);
        if (contents.has(url)) return { url, file: saved(contents.get(url)) };
        const file = url.startsWith('file:') && fileURLToPath(url);
        if (file && fs.existsSync(file) && fs.statSync(file).isFile()) return { url, file };
      }
    },
  };
  return reader;
}

const read = async (name, content) => (await cmsis.readUnits(HOST + name, readerOf({ [name]: content }))).units;
const unitOf = (id, version) => ({ ...packUnit({ id, version: readVersion(version) }), sealed: true });
const unsealed = async (options) => cmsis.unseal(unitOf('A.B', '1.0.0'), saved(await packOf('A.B', '1.0.0', options)));
const devicesIn = async (xml) => devicesOf(await readDescription(Buffer.from(xml), 'test', { withProperties: true }));
const filesIn = (folder) => [...walkTree(folder)].filter(({ stats }) => stats.isFile()).map((entry) => entry.path);
const order = (a, b) =>
  readVersion(a).key < readVersion(b).key ? -1 : Number(readVersion(a).key > readVersion(b).key);

t.test('every file of the corpus has the counts of SOURCES.tsv', { ...needsCorpus }, async (t) => {
  const [head, ...lines] = fs.readFileSync(corpus('cmsis', 'SOURCES.tsv'), 'utf8').trim().split('\n');
  const rows = lines.map((line) =>
    Object.fromEntries(line.split('\t').map((cell, at) => [head.split('\t')[at], cell])),
  );
  t.equal(rows.length, fs.readdirSync(corpus('cmsis')).length - 1);
  for (const row of rows) {
    const file = corpus('cmsis', row.file);
    const bytes = fs.readFileSync(file);
    const more = Object.fromEntries(row.more.split(' ').map((pair) => pair.split('=')));
    const reader = readerOf();
    const { units } = await cmsis.readUnits(pathToFileURL(file).href, reader);
    const count = (items, test) => items.filter(test).length;
    const found = { packages: new Set(units.map(({ id }) => id)).size, versions: units.length };
    const expected = { packages: row.packages, versions: row.versions, ...more };
    if (row.kind.startsWith('pdsc')) {
      const devices = (await devicesIn(bytes)).map(({ properties }) => properties);
      const { licenses } = await readDescription(bytes, row.file);
      const chips = devices.filter(({ kind }) => kind === 'chip');
      const variants = chips.filter(({ variantOf }) => variantOf);
      Object.assign(found, {
        devices: chips.length,
        latest: units[0].version.text,
        device_elements: chips.length - variants.length + new Set(variants.map(({ variantOf }) => variantOf)).size,
        variants: variants.length,
        boards: devices.length - chips.length,
        requires: units[0].requires.length,
      });
      expected.devices = row.devices;
      // Where there are sets, they replace the one file.
      if (more.licence_sets === '0') found.licence_file = licenses[0]?.path ?? '-';
      else t.ok(licenses.length > 0 && licenses.every((license) => bytes.includes(`name="${license.path}"`)));
      if (more.licence_sets !== '0') delete expected.licence_file;
      delete expected.licence_sets;
    } else {
      Object.assign(found, {
        deprecated: count(units, (unit) => unit.deprecated),
        replacements: count((await readIndex(bytes, row.file, reader.warn)).packs, (pack) => pack.replacement),
        vendor_indexes: reader.skipped.length,
      });
      t.same(count(reader.asked, (url) => url.endsWith('.pdsc')) + count(units, (unit) => !unit.details), 0);
    }
    t.same(found, expected, row.file);
    t.same([...reader.warnings, ...units.flatMap((unit) => unit.problem ?? [])], []);
  }
});

t.test('a real chip inherits from its sub-family, and a real board names its chip', { ...needsCorpus }, async (t) => {
  const devices = (name) => devicesIn(fs.readFileSync(corpus('cmsis', name)));
  const { properties } = (await devices('Keil.STM32H7xx_DFP.pdsc')).find(({ id }) => id === 'STM32H745BGTx');
  t.has(properties, {
    vendor: 'STMicroelectronics',
    vendorId: '13',
    'processor.CM7.Dcore': 'Cortex-M7',
    'processor.CM7.Dclock': '480000000',
    'processor.CM4.Dcore': 'Cortex-M4',
    'processor.CM4.Dclock': '240000000',
    'memory.CM7.FLASH_Bank1.start': '0x08000000',
    'memory.CM4.FLASH_Bank2.start': '0x08100000',
  });
  t.equal(Object.keys(properties).filter((key) => /^memory\..*\.size$/.test(key)).length, 6);
  t.match(await devices('Keil.STM32H743I-EVAL_BSP.pdsc'), [
    {
      id: 'STM32H743I-EVAL Rev.B',
      screen: { width: 800, height: 480 },
      properties: { mountedDevices: 'STM32H743XIHx' },
    },
  ]);
});

t.test('versions', async (t) => {
  const ascending = '0.0.0 1.0.0-0 1.0.0-2 1.0.0-2.alpha 1.0.0-10 1.0.0-Beta 1.0.0a 1.0.0-b 1.0 1.00.01 1.10.0'.split(
    ' ',
  );
  t.same(ascending.toReversed().sort(order), ascending);
  for (const same of ['1.02.0', '1.2', '1.2.0+7']) t.equal(order(same, '1.2.0'), 0);
  for (const bad of ['', 'v1', '1..2', '1.2.3.4', '1.0.0-', '1.0.0-a/..', '1.0.0-a.'])
    t.equal(readVersion(bad), undefined);

  const number = fc.oneof(fc.nat(2), fc.nat(1000));
  const identifier = fc.oneof(number.map(String), fc.stringMatching(/^[a-cA-C-][a-c0-2-]{0,2}$/));
  const version = fc
    .tuple(fc.array(number, { minLength: 3, maxLength: 3 }), fc.array(identifier, { maxLength: 3 }))
    .map(([numbers, rest]) => numbers.join('.') + (rest.length > 0 ? `-${rest.join('.')}` : ''));
  await holdsFor(t, 'sort as in SemVer', [version, version], (a, b) => order(a, b) === semver.compare(a, b), 2000);
  const admits = async (constraint, text) =>
    (await cmsis.parseConstraint(constraint)).some((range) => inRange(range, readVersion(text)));
  await holdsFor(t, 'name only themselves', [version, version], async (a, b) => (await admits(a, b)) === (a === b));

  const offered = ['1.1.0', '1.2.0', '1.2.5', '1.3.0-dev', '2.0.0-0', '2.0.0'];
  for (const [constraint, expected] of Object.entries({
    latest: offered,
    '^1.2': offered.slice(1, 4),
    '~1.2.0': offered.slice(1, 3),
    '>=1.3.0-0': offered.slice(3),
    '[1.2,1.2.5)': ['1.2.0'],
    '1.2.0:1.2.5': offered.slice(1, 3),
  })) {
    const answers = await Promise.all(offered.map((text) => admits(constraint, text)));
    t.same(
      offered.filter((_, at) => answers[at]),
      expected,
      constraint,
    );
  }
  await t.rejects(cmsis.parseConstraint('newest'), SyntaxError);
});

t.test('finding the index', async (t) => {
  const reader = readerOf({ 'a/index.pidx': pidx(['A.B 1.0.0 packs']), 'junk/index.pidx': '{}' });
  t.match(await cmsis.readUnits(`${HOST}a`, reader), { units: [{ id: 'A.B', details: `${HOST}a/packs/A.B.pdsc` }] });
  t.equal(await cmsis.readUnits(`${HOST}junk`, reader), undefined);
  t.equal(await cmsis.readUnits(`${HOST}package_index.json`, reader), undefined);
  t.same(reader.asked, [`${HOST}a/index.pidx`, `${HOST}junk/index.pidx`]);

  const official = readerOf({ [cmsis.officialUrl]: pidx([`A.B 1.0.0 ${HOST}`]) });
  const { units } = await cmsis.readUnits(cmsis.officialUrl, official);
  t.equal(units[0].details, new URL('A.B.pdsc', cmsis.officialUrl).href, 'the official index has copies');

  const old = '<?xml version="1.0"?>\n<!-- old -->\n<pdsc url="x" name="A.B.pdsc" version="1.0"/>\n';
  t.match(await read('index.idx', old), [{ id: 'A.B', place: 'A/B/1.0', details: `${HOST}x/A.B.pdsc` }]);
  await t.rejects(read('index.idx', `${old}<pdsc a=b/>`), { code: 'BAD_INPUT', message: /line 4, column 9/ });
  await t.rejects(read('a.pidx', '<index>\n<pindex></index>'), { code: 'BAD_INPUT', message: /line 2, column/ });
  await t.rejects(read('a.pidx', '<other/>'), { code: 'BAD_INPUT', message: /not a pack index/ });
});

t.test('a bad entry or a failing vendor costs only itself', async (t) => {
  const reader = readerOf({
    'all.vidx': pidx(
      ['A.Twice 1.0.0', 'a.twice 1.2.0', 'A.../x 1.0.0', 'A.con 1.0.0', 'A.Odd one', 'A.Local 1.0.0 file:///packs/'],
      ['Down down/', 'Gone gone/', 'Broken ./', 'Local file:///packs/', 'Rival ./', 'Own own'],
    ),
    'down/Down.pidx': new SdkError('NETWORK', 'down', { hint: '' }),
    'Broken.pidx': '<index>',
    'Rival.pidx': pidx(['Own.Pack 9.0.0', 'Third.Pack 1.0.0'], ['Rival ./']),
    'own/Own.pidx': pidx(['Own.Pack 1.0.0']),
  });
  const { units } = await cmsis.readUnits(`${HOST}all.vidx`, reader);
  t.same(units.map(unitLabel), ['a.twice 1.2.0', 'A.Local 1.0.0', 'Own.Pack 1.0.0', 'Third.Pack 1.0.0']);
  t.match(units[1], { details: undefined, problem: /file:\/\/\/packs\/, which it may not/ });
  t.same(reader.skipped, [`${HOST}down/Down.pidx`, `${HOST}gone/Gone.pidx`, `${HOST}Broken.pidx`]);
  t.equal(reader.warnings.length, 4);
  t.notOk(reader.asked.some((url) => /^file:|pdsc$/.test(url)));
});

t.test('a description gives every release', async (t) => {
  const releases = [
    { version: '2.0.0+7', deprecated: '2020-01-02', replacement: 'A.New' },
    { version: '1.01.0', url: 'https://other.example/b.zip' },
    { version: '1.0.0', url: 'file:///b.zip' },
    '1.1.0',
    'soon',
  ];
  const more =
    '<devices><family Dfamily="F"><device Dname="Chip"/></family></devices><boards><board name="Kit"/></boards>';
  const requires = ['arm.CMSIS 5.0.0:6.0.0', 'C.D 1.1.0', 'E.F'];
  const reader = readerOf({
    'A.B.pdsc': pdsc('a.b', releases, { url: `${HOST}files`, requires, more }),
    'A.C.pdsc': pdsc('A.B', ['1.0.0']),
  });
  const details = (id) => cmsis.readDetails({ id, details: `${HOST}${id}.pdsc` }, reader);
  const units = await details('A.B');
  t.same(
    units.map(({ place, sealed, singleton, requires, devices, artifacts }) => [
      place,
      sealed,
      singleton,
      requires.length,
      devices,
      artifacts[0].download,
    ]),
    [
      ['A/B/2.0.0', true, false, 3, ['Chip', 'Kit'], { urls: [`${HOST}files/A.B.2.0.0.pack`] }],
      ['A/B/1.01.0', true, false, 0, undefined, { urls: ['https://other.example/b.zip'] }],
      ['A/B/1.0.0', true, false, 0, undefined, { urls: [], refusedUrl: 'file:///b.zip' }],
    ],
  );
  t.equal(units[1].deprecated, 'is deprecated as of 2020-01-02, in favor of A.New');
  t.match(reader.warnings, [/"soon" is not a version/]);
  const fitting = (at, id, versions) =>
    versions.filter((version) => matches(units[0].requires[at], unitOf(id, version)));
  t.same(fitting(0, 'ARM.cmsis', ['4.9.0', '5.0.0', '6.0.0', '6.0.1']), ['5.0.0', '6.0.0']);
  t.same(fitting(1, 'C.D', ['1.0.0', '1.1.0', '9.0.0']), ['1.1.0', '9.0.0']);
  t.same(fitting(2, 'E.F', ['0.0.0']), ['0.0.0']);

  await t.rejects(details('A.C'), { code: 'DAMAGED_REPOSITORY' });
  await t.rejects(details('A.Gone'), { code: 'NOT_FOUND' });
  t.match(await read('A.B.pdsc', pdsc('A.B', ['1.0.0'], { url: '' })), [{ problem: /no address/ }]);
  t.match(await read('A.B.pdsc', pdsc('A.B', ['1.0.0'], { requires: ['C.D new'] })), [{ problem: /"C D new"/ }]);
});

t.test('a description may hold more than one tree can', async (t) => {
  const features = '<feature type="A" n="1" m="2" name="x"/>'.repeat(30);
  const chips = Array.from({ length: 2000 }, (_, at) => `<device Dname="C${at}">${features}</device>`);
  const xml = pdsc('A.B', ['1.0.0'], { more: `<devices><family>${chips.join('')}</family></devices>` });
  t.equal((await devicesIn(xml)).length, 2000);
  const multiplying = xml.replaceAll(features, '').replace('<family>', `<family>${features.repeat(100)}`);
  await t.rejects(devicesIn(multiplying), { code: 'LIMIT_EXCEEDED' });
});

t.test('properties merge attribute by attribute, and descriptions and features add up', async (t) => {
  const more = `<devices><family Dfamily="F" Dvendor="Acme:7">
    <subFamily DsubFamily="S">
      <processor Pname="big" Dcore="M7"/><processor Pname="small" Dcore="M0" Dendian="Big"/>
      <device Dname="D"><description>Inner</description><memory id="IROM1" size="0x20"/><feature type="CAN" n="2"/>
        <variant Dvariant="D1"><processor Pname="big" Dclock="9"/></variant><variant Dvariant="D2"/>
      </device>
    </subFamily>
    <device Dname="Plain"/>
    <description>Outer</description><processor Dendian="Little" Dclock="1"/><debug svd="SVD\\f.svd"/>
    <memory id="IROM1" start="0x0" size="0x10"/><feature type="USB" n="1" name="host"/>
  </family></devices>
  <boards><board vendor="Acme" name="Plain"><mountedDevice Dname="D1"/><compatibleDevice DsubFamily="S"/></board></boards>
  <examples><example><board name="A reference"/></example></examples>`;
  const devices = await devicesIn(pdsc('A.B', ['1.0.0'], { more }));
  t.same(
    devices.map(({ id }) => id),
    ['D1', 'D2', 'Plain', 'Plain Acme'],
  );
  t.equal(devices[0].description, 'Outer\nInner');
  t.strictSame(devices[0].properties, {
    ...{ kind: 'chip', vendor: 'Acme', vendorId: '7', family: 'F', subFamily: 'S', variantOf: 'D' },
    ...{ 'processor.big.Dcore': 'M7', 'processor.big.Dendian': 'Little', 'processor.big.Dclock': '9' },
    ...{ 'processor.small.Dcore': 'M0', 'processor.small.Dendian': 'Big', 'processor.small.Dclock': '1' },
    ...{ 'debug.big.svd': 'SVD/f.svd', 'debug.small.svd': 'SVD/f.svd' },
    ...{ 'memory.IROM1.start': '0x0', 'memory.IROM1.size': '0x20', features: 'USB 1 (host); CAN 2' },
  });
  t.has(devices[2].properties, { 'processor.Dclock': '1', 'memory.IROM1.size': '0x10' });
  t.has(devices[3].properties, { kind: 'board', compatibleDevices: 'S', 'chip.processor.big.Dclock': '9' });
});

t.test('unsealing checks the pack, and finds its folder', async (t) => {
  const unit = await unsealed({ requires: ['C.D 1.0.0'] });
  t.notOk('sealed' in unit);
  t.match(unit, { requires: [{ name: 'c.d' }], licenses: { length: 0 }, install: [{ prefix: undefined }] });
  t.match((await unsealed({ top: 'a*b/' })).install, { length: 1, 0: { prefix: 'a?b/' } });

  const own = pdsc('A.B', ['1.0']);
  const attempt = async (files) => cmsis.unseal(unitOf('A.B', '1.0.0'), saved(await zipOf(files)));
  await t.resolves(attempt({ 'a.b.PDSC': own, 'x/y/A.B.pdsc': 'deeper' }));
  for (const [files, message] of [
    [{ 'x/y/A.B.pdsc': own }, /has no A\.B\.pdsc/],
    [{ 'A.B.pdsc': { link: 'other' }, other: own }, /has no A\.B\.pdsc/],
    [{ 'A.B.pdsc': own, 'x/A.B.pdsc': own }, /more than one/],
    [{ 'A.B.pdsc': pdsc('A.C', ['1.0.0']) }, /holds A\.C 1\.0\.0/],
    [{ 'A.B.pdsc': pdsc('A.B', ['1.1.0', '1.0.0']) }, /holds A\.B 1\.1\.0/],
    [{ 'A.B.pdsc': pdsc('A.B', ['1.0.0'], { license: '../L' }) }, /lacks its license/],
    [{ 'a?/A.B.pdsc': own, 'ab/file': '' }, /cannot be told from its neighbors/],
  ])
    await t.rejects(attempt(files), { code: 'DAMAGED_ARCHIVE', message });
  await t.rejects(cmsis.unseal(unit, saved('<html>Sign in')), { message: /is a web page/ });
});

t.test('licenses', async (t) => {
  const licensesOf = async (options) => (await unsealed(options)).licenses;
  const single = async (text) =>
    (await licensesOf({ top: 'x/', license: '.\\Doc\\l.txt', files: { 'doc/L.txt': text } }))[0];
  const terms = await single('Be\r\nkind.');
  t.match(terms, { id: 'cmsis-5499befb38dbf3fc', text: 'Be\nkind.' });
  t.equal((await single('Be kind.')).id, terms.id);
  t.not((await single('Be rude.')).id, terms.id);

  const set = (gating, ...names) =>
    `<licenseSet gating="${gating}">${names.map((name) => `<license name="${name}" url="${HOST}${name}"/>`).join('')}</licenseSet>`;
  const withSets = (...sets) =>
    licensesOf({
      license: 'a',
      files: { a: 'A', b: 'B', c: 'C', d: 'D' },
      more: `<licenseSets>${sets.join('')}</licenseSets>`,
    });
  const gated = await withSets(set(true, 'b', 'c'), set(false, 'd'), set(1, 'c'));
  t.same(
    gated.map(({ text, url }) => `${text} ${url}`),
    [`B ${HOST}b`, `C ${HOST}c`],
  );
  t.same(await withSets(set(false, 'b')), []);
});

const RTF = String.raw`{\rtf1\ansi\ansicpg1252{\fonttbl{\f0\fcharset0 Arial;}{\f1\fcharset134 SimSun;}}{\*\generator W;}
\f0\b Terms\b0\par Caf\'e9 \ldblquote \{x\}\rdblquote  \u8364?5{\pict\bin2 }}}\line
{\field{\*\fldinst HYPERLINK x}{\fldrslt link}} {\f1\'d6\'d0}}`;
const HTML =
  '<html><head><title>T</title><style>p{}</style></head><h1>Terms</h1><!-- > --><p>A &amp;\n <b>B</b>&#x21;<br>1 < 2';

t.test('documents become text', async (t) => {
  const textOf = async (content, name = 'license') => licenseText(Buffer.from(await content), name);
  t.equal(await textOf(RTF), 'Terms\nCafé “{x}” €5\nlink 中');
  t.equal(await textOf(HTML), 'Terms\n\nA & B!\n1 < 2');
  const word = '<w:body><w:p><w:r><w:t>Ter</w:t></w:r><w:r><w:t>ms</w:t></w:r></w:p><w:p><w:t>Two</w:t></w:p></w:body>';
  t.equal(await textOf(zipOf({ 'word/document.xml': word })), 'Terms\n\nTwo');
  t.equal(await textOf(zipOf({ 'content.xml': '<text:p>A<text:s/>B</text:p>' })), 'A B');
  t.equal(await textOf(Buffer.from('\ufeffCafé <you>', 'utf16le')), 'Café <you>');
  t.equal(await textOf(Buffer.from('\xa9 Acme\0\0', 'latin1')), '© Acme');
  t.match(await textOf('%PDF-1.4 one', 'Doc\\l.pdf'), /document Doc\/l\.pdf, which cannot be shown/);
  t.not(await textOf('%PDF-1.4 one'), await textOf('%PDF-1.4 two'));
});

t.test('a root', async (t) => {
  const place = async (root, id, version, options) => {
    const unit = unitOf(id, version);
    writeFiles(root, { [`${unit.place}/${id}.pdsc`]: pdsc(id, [version], options) });
    return { unit, archive: saved(`archive of ${version}`) };
  };
  const textIn = (root, name) => fs.readFileSync(path.join(root, name), 'utf8');

  await t.test('is scanned', async (t) => {
    const root = writeFiles(temporaryFolder(t), {
      'A/B/1.00.0/a.b.pdsc': pdsc('A.B', ['1.0.0'], { requires: ['C.D'] }),
      'A/B/2.0.0/readme': '',
      'A/B/3.0.0/A.B.pdsc': '<package>',
      'A/notes': '',
      '.Download/B/1.0.0/.Download.B.pdsc': '',
    });
    const warnings = [];
    const units = await layout.scan(root, (message) => warnings.push(message));
    t.match(units, {
      length: 1,
      0: { id: 'A.B', place: 'A/B/1.00.0', requires: [{ name: 'c.d' }], sealed: undefined },
    });
    t.match(warnings, [/3\.0\.0.*not well-formed/, /2\.0\.0.*has no A\.B\.pdsc/]);
  });

  await t.test('that is new gets all that cpackget expects', async (t) => {
    const root = temporaryFolder(t);
    const arrived = [
      await place(root, 'A.Web', '1.0.0', { url: HOST }),
      await place(root, 'A.Own', '1.0.0'),
      await place(root, 'A.Own', '2.0.0'),
    ];
    await layout.record(root, arrived, []);
    await layout.record(root, arrived, []);
    t.same(
      filesIn(root).filter((name) => !name.startsWith('A/')),
      [
        ...['Own.1.0.0', 'Own.2.0.0', 'Web.1.0.0'].flatMap((name) => [
          `.Download/A.${name}.pack`,
          `.Download/A.${name}.pdsc`,
        ]),
        ...['.Local/A.Own.pdsc', '.Local/local_repository.pidx', '.Web/A.Web.pdsc', '.Web/index.pidx', 'pack.idx'],
      ],
    );
    t.match(await read('index.pidx', textIn(root, '.Web/index.pidx')), {
      length: 1,
      0: { details: `${HOST}A.Web.pdsc` },
    });
    const modes = ['.Web', '.Web/index.pidx', '.Download/A.Web.1.0.0.pack', 'pack.idx'];
    t.same(
      modes.map((name) => fs.statSync(path.join(root, name)).mode & 0o200),
      [0, 0, 0, 0o200],
    );

    const remove = ({ unit }) => {
      fs.rmSync(path.join(root, unit.place), { recursive: true });
      return layout.record(root, [], [unit]);
    };
    fs.utimesSync(path.join(root, 'pack.idx'), 0, 0);
    await remove(arrived[2]);
    t.equal(textIn(root, '.Local/A.Own.pdsc'), pdsc('A.Own', ['1.0.0']));
    t.not(fs.statSync(path.join(root, 'pack.idx')).mtimeMs, 0);
    await remove(arrived[1]);
    t.same(fs.readdirSync(path.join(root, '.Local')), ['local_repository.pidx']);

    const failing = { ...(await place(root, 'A.Big', '1.0.0')), archive: scratch };
    await t.rejects(layout.record(root, [failing], []));
    t.same(
      filesIn(root).filter((name) => /Big.*pack$|tmp$/.test(name)),
      [],
      'a failed copy leaves nothing',
    );
  });

  await t.test('of cpackget keeps its indexes and its newer descriptions', async (t) => {
    const before = {
      '.Web/index.pidx': pidx(['A.B 2.0.0', 'A.C 2.0.0', 'A.D 1.0.0']),
      '.Web/A.B.pdsc': pdsc('A.B', ['2.0.0', '1.0.0']),
      '.Local/local_repository.pidx': pidx(['My.Work 0.1.0']),
    };
    const root = writeFiles(temporaryFolder(t), before);
    const arrived = await Promise.all(
      ['A.B', 'A.C', 'A.D', 'A.E'].map((id) => place(root, id, '1.0.0', { url: HOST })),
    );
    await layout.record(root, arrived, []);
    for (const [name, text] of Object.entries(before)) t.equal(textIn(root, name), text);
    t.same(
      filesIn(root).filter((name) => /^\.(Web|Local).*pdsc/.test(name)),
      ['.Local/A.E.pdsc', '.Web/A.B.pdsc', '.Web/A.D.pdsc'],
    );
  });
});

t.test('a mirror grows, lists only what it holds, and can be moved', async (t) => {
  const folder = path.join(temporaryFolder(t), 'mirror');
  const mirrored = async (id, version, more = '') => {
    const releases = [{ version, url: 'https://vendor.example/x.zip' }, '0.1.0'];
    const text = pdsc(id, releases, { url: 'https://vendor.example/', more: `<!-- © ${version} 😀 -->${more}` });
    return {
      unit: unitOf(id, version),
      files: [saved(await zipOf({ [`x/${id}.pdsc`]: text.replaceAll('\n', '\r\n') }))],
    };
  };
  const add = async (baseUrl, ...packages) => (await cmsis.writeMirror(folder, packages, baseUrl)).added.map(unitLabel);
  const second = await mirrored('A.B', '2.0.0');
  t.same(await add('https://first.example', second, await mirrored('A.C', '1.0.0')), ['A.B 2.0.0', 'A.C 1.0.0']);
  t.same(await add('https://mirror.example/p', await mirrored('A.B', '1.0.0'), second), ['A.B 1.0.0']);

  const contents = () =>
    Object.fromEntries(filesIn(folder).map((name) => [name, fs.readFileSync(path.join(folder, name))]));
  const files = contents();
  for (const name of ['index.pidx', 'A.B.pdsc', 'A.C.pdsc'])
    t.same([...new Set(String(files[name]).match(/https:[^'"<]*/g))], ['https://mirror.example/p/'], name);
  t.match(String(files['A.B.pdsc']), '<!-- © 2.0.0 😀 -->');
  t.same(await add('https://mirror.example/p/', second), []);
  t.same(contents(), files);

  const reader = readerOf(files);
  const { units } = await cmsis.readUnits(HOST, reader);
  t.same(units.map(unitLabel), ['A.B 2.0.0', 'A.C 1.0.0']);
  t.same(
    (await cmsis.readDetails(units[0], reader)).map(({ artifacts }) => artifacts[0].download.urls[0]),
    [`${HOST}A.B.2.0.0.pack`, `${HOST}A.B.1.0.0.pack`],
  );

  await t.rejects(add(HOST, await mirrored('A.B', '2.0.0', '<!-- changed -->')), { code: 'VERSION_EXISTS' });
  writeFiles(folder, { 'index.pidx': pidx(['Other.Pack 1.0.0']) });
  await t.rejects(add(HOST, second), { code: 'ALREADY_EXISTS' });
});

t.test('mutated input is read or refused, and never trips a parser', async (t) => {
  const odd = fc.constantFrom(
    ...'\0<>"&/\\{}.:*',
    '',
    '../',
    '__proto__',
    '9'.repeat(20),
    '<family>',
    '\\u-1',
    '\\bin99',
  );
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(6), odd), { minLength: 1, maxLength: 3 });
  const mutate = (text, [position, length, piece]) =>
    text.slice(0, position % (text.length + 1)) + piece + text.slice((position % (text.length + 1)) + length);
  const more = `<devices><family Dvendor="A:1"><processor Pname="p" Dcore="M"/><device Dname="D"><memory name="m" size="1"/>
    </device></family></devices><boards><board name="K"><mountedDevice Dname="D"/></board></boards>`;
  const description = pdsc('A.B', ['1.0.0-a', { version: '0.9', url: 'x' }], {
    url: HOST,
    requires: ['C.D 1:2'],
    more,
  });
  const readSafely = (name) => async (text) => {
    for (const { place } of await read(name, text))
      if (!/^[\w-]+\/[\w-]+\/\d[\w.-]*$/.test(place)) throw new Error(place);
  };
  for (const [name, sample, parse] of [
    ['index', pidx([`A.B 1.0.0 ${HOST}`, 'A.C 2.0'], ['V v/']), readSafely('a.pidx')],
    ['description', description, readSafely('a.pdsc')],
    ['devices', description, devicesIn],
    ['constraint', '^1.2.3-rc.1 || [1,2) || >=2 <3', cmsis.parseConstraint],
    ['RTF', RTF, (text) => licenseText(Buffer.from(text), 'l')],
    ['HTML', HTML, (text) => licenseText(Buffer.from(text), 'l.html')],
  ]) {
    await holdsFor(t, name, [changes], (list) =>
      parse(list.reduce(mutate, sample)).then(
        () => true,
        (error) => error instanceof SdkError || error instanceof SyntaxError || Promise.reject(error),
      ),
    );
  }
});
