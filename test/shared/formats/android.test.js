import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import t from 'tap';
import { SdkError } from '../../../shared/errors.js';
import { androidFormat } from '../../../shared/formats/android/format.js';
import { layout } from '../../../shared/formats/android/layout.js';
import { licenseHash } from '../../../shared/formats/android/licenses.js';
import { readDocument } from '../../../shared/formats/android/reading/document.js';
import { parseConstraint, parseRevision } from '../../../shared/formats/android/revision.js';
import { RecordedReading } from '../../../shared/formats/recorded-reading.js';
import { filterHolds } from '../../../shared/model/filter.js';
import { toEnvironment, toPlatform } from '../../../shared/model/platform.js';
import { inRange } from '../../../shared/model/range.js';
import { matches } from '../../../shared/model/requirement.js';
import { narrowedTo, unitLabel } from '../../../shared/model/unit.js';
import { IndexFetcher } from '../../../shared/net/index-fetcher.js';
import { Network } from '../../../shared/net/network.js';
import { askGoogleLibrary, indexXml, needsGoogleLibrary, sha1, siteListXml } from '../../support/android.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import { corpus, needsCorpus } from '../../support/reference.js';
import { serveFolder } from '../../support/web-server.js';

const scratch = temporaryFolder(t);
const on = (os, arch) => toEnvironment(toPlatform({ os, arch }));
const labels = (units) => units.map(unitLabel);
const distinct = (items) => new Set(items).size;

/** `where` is a path, or the URL of a server that the test started. */
async function read(where) {
  const isServed = where.startsWith('http://127.0.0.1');
  const reading = new RecordedReading(new IndexFetcher(new Network({ variables: {}, offline: !isServed }), scratch));
  const index = await androidFormat.readUnits(isServed ? where : pathToFileURL(where).href, reading, {});
  return index && { ...index, warnings: reading.trail.warnings };
}

const readText = (xml) => read(path.join(writeFiles(scratch, { 'index.xml': xml }), 'index.xml'));
const readPackages = (packages, licenses) => readText(indexXml(packages, licenses));

function place(root, unit) {
  writeFiles(path.join(root, unit.place), layout.manifests(unit, []));
}

function mirror(folder, units, content = (key) => key) {
  const fileOf = ({ key }) => path.join(writeFiles(scratch, { [sha1(key)]: content(key) }), sha1(key));
  return androidFormat.writeMirror(
    folder,
    units.map((unit) => ({ unit, files: unit.artifacts.map(fileOf) })),
    '',
  );
}

await t.test('every corpus file has the counts of SOURCES.tsv', { ...needsCorpus }, async (t) => {
  const rows = fs.readFileSync(corpus('android', 'SOURCES.tsv'), 'utf8').trim().split('\n').slice(1);
  t.equal(rows.length, fs.readdirSync(corpus('android')).length - 1);
  for (const [name, , , , , kind, packages, versions, devices, more] of rows.map((row) => row.split('\t'))) {
    const file = corpus('android', name);
    const { entries, licenses, sites } = await readDocument({ url: pathToFileURL(file).href, file }, t.fail);
    const { units, warnings } = await read(file);
    const idsWhere = (test) => distinct(units.filter(test).map(({ id }) => id));
    const found = {
      packages: idsWhere(() => true),
      versions: entries.length,
      devices: idsWhere((unit) => unit.devices),
      sites: sites.length,
      archives: entries.flatMap((entry) => entry.archives).length,
      dependencies: entries.flatMap((entry) => entry.dependencies).length,
      obsolete: entries.filter((entry) => entry.obsolete).length,
      stable_linux_x64: idsWhere(
        (unit) => unit.listed && !unit.channel && filterHolds(unit.filter, on('linux', 'x64')),
      ),
      licences: [...licenses.values()].map(({ id, text }) => `${id}:${licenseHash(text)}`).join() || '-',
    };
    const expected = [
      ...Object.entries({ packages, versions, devices }).filter(([, count]) => count !== '-'),
      ...more.split(' ').map((pair) => pair.split('=')),
    ];
    t.strictSame(
      expected.map(([key]) => [key, String(found[key])]),
      expected,
      name,
    );
    t.equal(warnings.length, kind === 'site-list' ? sites.length : 0, 'only absent sites are skipped');
    t.same(labels(units.filter((unit) => unit.problem)), []);
    t.equal(distinct(units.map(({ id, version }) => id + version.key)), units.length);
  }
});

await t.test('legacy packages get the paths that Google gives them today', { ...needsCorpus }, async (t) => {
  for (const [legacy, current, withdrawn] of [
    [
      'legacy-repository-12.xml',
      'google-repository2-3.xml',
      /^(lldb;\d\.\d|docs|.*;android-R|build-tools;(26|30).0.0-rc[12])$/,
    ],
    ['legacy-addon.xml', 'google-addon2-3.xml', /^extras;google;auto$/],
  ]) {
    const known = new Set((await read(corpus('android', current))).units.map(({ id }) => id));
    const { units } = await read(corpus('android', legacy));
    t.same(labels(units.filter(({ id }) => !known.has(id) && !withdrawn.test(id))), []);
  }
  t.match((await read(corpus('android', 'thirdparty-legacy-sys-img.xml'))).units, [
    { id: 'system-images;android-S;default;arm64-v8a', filter: '(osgi.os=linux)' },
  ]);
});

await t.test('revisions', async (t) => {
  const part = fc.oneof(fc.nat(2), fc.nat(2 ** 31));
  const revision = fc.tuple(fc.array(part, { minLength: 1, maxLength: 3 }), fc.option(fc.integer({ min: 1, max: 12 })));
  const parse = ([numbers, preview]) => parseRevision(numbers.join('.') + (preview ? ` rc${preview}` : ''));
  const rank = ([[major, minor = 0, micro = 0], preview]) => [major, minor, micro, preview ?? 99];
  await holdsFor(t, 'sort by their numbers, with previews first', [revision, revision], (a, b) => {
    const order =
      rank(a)
        .map((number, index) => number - rank(b)[index])
        .find(Boolean) ?? 0;
    return parse(a).key < parse(b).key === order < 0 && (parse(a).key === parse(b).key) === (order === 0);
  });
  await holdsFor(t, 'as shown, name themselves alone', [revision, revision], (a, b) => {
    const [range] = parseConstraint(parse(a).text);
    return inRange(range, parse(a)) && inRange(range, parse(b)) === (parse(a).key === parse(b).key);
  });
  const all = ['34', '35.0.0 rc1', '35', '35.0.1', '35.1', '36.0.0 rc1', '36'];
  for (const [constraint, expected] of Object.entries({
    latest: all,
    '35.0.0-rc1': ['35.0.0 rc1'],
    '^35.0': ['35', '35.0.1', '35.1'],
    '^35.0.0 rc1': ['35.0.0 rc1', '35', '35.0.1', '35.1'],
    '~35.0': ['35', '35.0.1'],
    '>=35.1': ['35.1', '36.0.0 rc1', '36'],
    '[34,35.0.1)': ['34', '35.0.0 rc1', '35'],
  })) {
    t.same(
      all.filter((text) => inRange(parseConstraint(constraint)[0], parseRevision(text))),
      expected,
      constraint,
    );
  }
  t.throws(() => parseConstraint('1.2.3.4'), SyntaxError);
});

await t.test('each host gets the first archive that fits it, and no other', async (t) => {
  const [systems, architectures] = [
    ['linux', 'macosx', 'windows'],
    ['x86', 'x64', 'aarch64'],
  ];
  const host = fc.record({
    os: fc.constantFrom(undefined, 'beos', ...systems),
    arch: fc.constantFrom(undefined, ...architectures),
  });
  await holdsFor(
    t,
    'for any list',
    [fc.array(host, { maxLength: 6 })],
    async (hosts) => {
      const archives = hosts.map((each, index) => ({ ...each, url: `${index}.zip` }));
      const [unit] = (await readPackages([{ id: 'a', archives }])).units;
      return systems
        .flatMap((os) => architectures.map((arch) => [os, arch]))
        .every(([os, arch]) => {
          const first = archives.find((each) => (each.os ?? os) === os && (each.arch ?? arch) === arch);
          const chosen = narrowedTo(on(os, arch), unit).artifacts.map(({ fileName }) => fileName);
          return (
            chosen.join() === (first?.url ?? '') &&
            (!unit.problem && filterHolds(unit.filter, on(os, arch))) === !!first
          );
        });
    },
    100,
  );
});

await t.test('channels, obsolete entries, repeats and dependencies', async (t) => {
  const { units } = await readPackages([
    { id: 'a', channel: 3, archives: [{ url: 'canary.zip' }] },
    { id: 'a', archives: [{ url: 'first.zip', os: 'linux' }] },
    {
      id: 'a',
      revision: '1.0.0',
      archives: [
        { url: 'second.zip', os: 'linux' },
        { url: 'mac.zip', os: 'macosx' },
      ],
    },
    { id: 'a', revision: '2', channel: 1 },
    {
      id: 'b',
      obsolete: true,
      needs: [
        { path: 'a', min: '2' },
        { path: 'a', min: '2', soft: true },
        { path: 'c', soft: true },
      ],
    },
  ]);
  t.same(
    units.map((unit) => [unitLabel(unit), unit.channel, unit.listed, unit.deprecated]),
    [
      ['a 1', undefined, true, undefined],
      ['a 2', 'beta', true, undefined],
      ['b 1', undefined, undefined, 'is obsolete'],
    ],
  );
  t.same(
    units[0].artifacts.map(({ fileName }) => fileName),
    ['first.zip', 'mac.zip'],
  );
  t.same(
    units[2].requires.map((need) => [need.mode, labels(units.filter((unit) => matches(need, unit)))]),
    [
      [undefined, ['a 2']],
      ['conflict', ['a 1']],
    ],
  );
});

await t.test('the oldest legacy files', async (t) => {
  const { units } = await readText(`<sdk-addon xmlns='http://schemas.android.com/sdk/android/addon/1'><add-on>
    <name>Demo APIs</name><vendor>Demo Inc.</vendor><api-level>7</api-level><revision>2</revision><uses-license ref='late'/>
    <archives><archive os='windows' arch='x86_64'><url>w.zip</url></archive><archive os='linux' arch='any'><url>l.zip</url></archive></archives>
    </add-on><license id='late'>Terms</license></sdk-addon>`);
  t.match(units, [
    {
      id: 'add-ons;addon-demo_apis-demo_inc-7',
      vendor: 'Demo Inc.',
      filter: '(|(&(osgi.os=win32)(osgi.arch=x86_64))(osgi.os=linux))',
      licenses: [{ text: 'Terms' }],
    },
  ]);
});

await t.test('a bad entry costs only itself', async (t) => {
  const paths = ['..;x', 'a;;b', '', 'a/b', 'a\\b', '.sdkctl', 'Licenses', 'a;nul', 'c:', 'a;'.repeat(10) + 'a'];
  const sha256 = 'AB'.repeat(32);
  const { units, warnings } = await readPackages([
    ...paths.map((id) => ({ id })),
    { id: 'revision', revision: 'one' },
    { id: 'checksum', archives: [{ checksum: '<checksum>12</checksum>' }] },
    { id: 'unlicensed', license: 'gone' },
    { id: 'good', archives: [{ checksum: `<checksum type='sha-256'>${sha256}</checksum>` }] },
  ]);
  t.equal(warnings.length, paths.length + 2);
  t.same(
    units.map(({ id, problem }) => [id, problem]),
    [
      ['unlicensed', 'its index lacks the license gone'],
      ['good', undefined],
    ],
  );
  t.same(units[1].artifacts[0].download.digest, { algorithm: 'sha256', hex: sha256.toLowerCase() });
  await t.rejects(readText('<sdk-repository>\n<a></b>'), { code: 'BAD_INPUT', message: /line 2, column 7/ });
  t.equal(await readText('<project><unclosed>'), undefined, 'another kind of XML is not ours');
});

await t.test('a base folder is its newest main index and the sites of its newest list', async (t) => {
  const local = pathToFileURL(path.join(scratch, 'local.xml')).href;
  const folder = writeFiles(temporaryFolder(t), {
    'repository2-1.xml': indexXml([{ id: 'old' }]),
    'repository2-2.xml': indexXml([{ id: 'main', archives: [{ url: local }] }]),
    'addons_list-3.xml': siteListXml(['repository2-1.xml']),
    'addons_list-4.xml': siteListXml(['gone.xml', 'broken.xml', local, 'addons_list-4.xml', 'site/index.xml']),
    'broken.xml': '<sdk-addon><',
    'site/index.xml': indexXml([{ id: 'extra' }]),
  });
  const host = await serveFolder(t, folder);
  const { units, warnings } = await read(host.url);
  t.match(units, [
    { id: 'main', artifacts: [{ download: { urls: { length: 0 }, refusedUrl: local } }] },
    { id: 'extra', artifacts: [{ download: { urls: [`${host.url}/site/a.zip`] } }] },
  ]);
  t.equal(units.length, 2);
  t.match(warnings, [/gone\.xml/, /broken\.xml.*line 1/, /local\.xml.*may not/]);
  t.same(labels((await read(`${host.url}/addons_list-3.xml`)).units), ['old 1']);
  host.requests.length = 0;
  t.equal(await read(`${host.url}/package_index.json`), undefined);
  t.same(host.requests, [], "another format's file costs no request");
});

await t.test('licenses/', async (t) => {
  const text = '  Demo  terms\n  line two\n \n\tSecond\tparagraph \n';
  const hash = '2bfc4c59ce8ba08a24c522705dd90a875a8df559';
  t.equal(licenseHash(text), hash);
  t.equal(licenseHash('a\u00a0\u00a0b\u00a0'), 'dedd5049e5921374d5a6fe5e68d3e61e7a8c114e');
  const spaced = await readPackages([{ id: 'a', license: 'demo' }], { demo: '\n a\u00a0\u00a0b\u00a0\n' });
  t.equal(licenseHash(spaced.units[0].licenses[0].text), 'dedd5049e5921374d5a6fe5e68d3e61e7a8c114e');
  const { units } = await readPackages(
    [
      { id: 'a', license: 'demo' },
      { id: 'b', license: '../out' },
    ],
    { demo: text, '../out': 'x' },
  );
  const root = writeFiles(path.join(temporaryFolder(t), 'sdk'), { 'licenses/demo': `\nolder\n${hash}0` });
  t.notOk(layout.hasAccepted(root, units[0].licenses[0]), 'only a whole line counts');
  for (let run = 0; run < 2; run++)
    await layout.record(
      root,
      units.map((unit) => ({ unit })),
      [],
    );
  t.equal(fs.readFileSync(path.join(root, 'licenses/demo'), 'utf8'), `\nolder\n${hash}0\n${hash}`);
  t.same(fs.readdirSync(root), ['licenses'], 'an id cannot lead out of the folder');
  writeFiles(root, { 'licenses/demo': `\r\n${hash}\r\n` });
  t.ok(layout.hasAccepted(root, units[0].licenses[0]));
  t.notOk(layout.hasAccepted(root, { id: 'demo', text: 'Changed terms' }));
});

await t.test('an SDK folder gives back the units that went into it', async (t) => {
  const needs = [
    { path: 'emulator', min: '3.1.0.2' },
    { path: 'x', min: '2', soft: true },
  ];
  const { units } = await readPackages([{ id: 'a;b', license: 'l', needs, obsolete: true }, { id: 'moved' }], {
    l: 'a\t\n<b> & c',
  });
  const root = temporaryFolder(t);
  for (const folder of ['a/b', 'a/a', 'a/b/inner', '.temp/b', 'skins/b']) place(root, { ...units[0], place: folder });
  place(root, { ...units[1], place: 'elsewhere' });
  writeFiles(root, { 'cmdline-tools/latest/source.properties': 'Pkg.Revision=12.0\n', 'broken/package.xml': '<a' });
  fs.symlinkSync(root, path.join(root, 'loop'));
  const warnings = [];
  const found = await layout.scan(root, (message) => warnings.push(message));
  t.same(
    found.map((unit) => [unitLabel(unit), unit.place]),
    [
      ['a;b 1', 'a/b'],
      ['cmdline-tools;latest 12.0', 'cmdline-tools/latest'],
      ['moved 1', 'elsewhere'],
    ],
  );
  const plain = (unit) => JSON.parse(JSON.stringify({ ...unit, artifacts: [], install: [] }));
  t.strictSame(plain(found[0]), plain(units[0]));
  t.match(warnings, [/broken.*not well-formed/, /second copy of a;b/]);
  t.same(await layout.scan(path.join(root, 'absent'), t.fail), []);
});

await t.test('hardware profiles', async (t) => {
  const [unit] = (await readPackages([{ id: 'extras;demo;phones' }])).units;
  const device = (maker) => `<device><name>One</name><id>one</id><manufacturer>${maker}</manufacturer></device>`;
  const folder = writeFiles(temporaryFolder(t), {
    'devices.xml': `<devices>${['A', 'B', 'B'].map(device).join('')}</devices>`,
  });
  t.same(
    (await layout.devices(folder, unit, 'linux', t.fail)).map(({ id }) => id),
    ['one A', 'one B'],
  );
  writeFiles(folder, { 'devices.xml': '<devices><device/></devices>' });
  const warnings = [];
  t.same(await layout.devices(folder, unit, 'linux', (message) => warnings.push(message)), []);
  t.match(warnings, [/device 1 has no name/]);
});

await t.test('a mirror grows host by host, and keeps two texts of one license apart', async (t) => {
  const archives = [{ os: 'linux' }, { os: 'macosx', arch: 'aarch64' }];
  const [a] = (await readPackages([{ id: 'a', channel: 2, license: 'l', archives }], { l: 'Old' })).units;
  const [b] = (await readPackages([{ id: 'b', license: 'l' }], { l: 'New' })).units;
  const folder = temporaryFolder(t);
  const addedBy = async (...units) => labels((await mirror(folder, units)).added);
  t.same(await addedBy(narrowedTo(on('linux', 'x64'), a)), ['a 1']);
  t.same(await addedBy(a, b), ['a 1', 'b 1']);
  t.same(await addedBy(a, b), []);
  await t.rejects(
    mirror(folder, [b], () => 'other bytes'),
    { code: 'VERSION_EXISTS' },
  );
  const facts = ({ channel, filter, licenses, artifacts }) => [
    channel,
    filter,
    licenses[0].text,
    artifacts.map(({ key }) => key),
  ];
  const { units } = await read(folder);
  t.same(units.map(facts), [a, b].map(facts));
  for (const { key, download } of units.flatMap((unit) => unit.artifacts))
    t.same([fs.readFileSync(new URL(download.urls[0]), 'utf8'), download.digest.hex], [key, sha1(key)]);
});

const needsBoth = { skip: needsCorpus.skip || needsGoogleLibrary.skip };
await t.test(
  "Google's library reads all that is written for generation 1 and legacy files",
  { ...needsBoth },
  async (t) => {
    const [paths, installed, offered] = [[], [], []];
    for (const names of [
      [
        'google-2017-repository2-1.xml',
        'intel-addon2-1.xml',
        'thirdparty-car-sys-img.xml',
        'thirdparty-debuggable-sys-img.xml',
      ],
      ['legacy-repository-12.xml', 'legacy-addon.xml', 'thirdparty-legacy-sys-img.xml'],
    ]) {
      const [root, folder] = [temporaryFolder(t), temporaryFolder(t)];
      const units = [];
      for (const name of names) units.push(...(await read(corpus('android', name))).units);
      for (const unit of new Map(units.map((each) => [each.id, each])).values()) {
        place(root, unit);
        installed.push([
          unit.id,
          unit.version.text,
          unit.licenses.map(({ text }) => licenseHash(text)).join(),
          String(unit.licenses.length > 0),
        ]);
        await layout.record(root, [{ unit }], []);
      }
      const { index } = await mirror(folder, units);
      offered.push(...units.map(({ id, version }) => [id, version.text]));
      const described = (all) => all.map((unit) => `${unitLabel(unit)} ${unit.filter} ${unit.native}`).sort();
      for (const name of ['.', index]) t.same(described((await read(path.join(folder, name))).units), described(units));
      paths.push(
        root,
        ...['repository2-1.xml', 'addon2-3.xml', 'sys-img2-3.xml'].map((name) => path.join(folder, name)),
      );
    }
    const report = await askGoogleLibrary(t, ...paths);
    t.same(report.warnings, []);
    t.same(report.installed.sort(), installed.sort());
    t.same(report.offered.sort(), offered.sort());
  },
);

await t.test('a damaged index is read in part, or refused', async (t) => {
  const sound = indexXml(
    [{ id: 'a;b', license: 'l', needs: [{ path: 'c', min: '1.2' }], archives: [{ os: 'linux' }, {}] }],
    { l: 'L' },
  );
  const pieces = sound.split(/(?=<)|(?<=>)|(?<=')/);
  const odd = [
    '',
    '..',
    '__proto__',
    'constructor',
    '9'.repeat(30),
    '-1',
    ':',
    '//[',
    '%',
    '&#0;',
    '<major/>',
    '<tool/>',
    'é',
  ];
  const change = fc.tuple(fc.nat(pieces.length - 1), fc.constantFrom(...odd), fc.constantFrom('', "'", 'kept'));
  await holdsFor(
    t,
    'whatever is changed',
    [fc.array(change, { minLength: 1, maxLength: 2 })],
    async (changes) => {
      const changed = [...pieces];
      for (const [index, piece, end] of changes) changed[index] = piece + (end === 'kept' ? pieces[index] : end);
      try {
        for (const unit of (await readText(changed.join('')))?.units ?? []) {
          if (/(^|\/)\.|\/\//.test(unit.place)) return false;
          layout.manifests(unit, []);
        }
        return true;
      } catch (error) {
        return error instanceof SdkError && error.code === 'BAD_INPUT';
      }
    },
    600,
  );
});
