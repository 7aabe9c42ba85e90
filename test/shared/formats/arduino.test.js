import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import semver from 'semver';
import t from 'tap';
import { SdkError } from '../../../shared/errors.js';
import { hostOf } from '../../../shared/formats/arduino/archives.js';
import { arduinoFormat } from '../../../shared/formats/arduino/format.js';
import { parseJson } from '../../../shared/formats/arduino/json.js';
import { arduinoLayout } from '../../../shared/formats/arduino/layout.js';
import { parseConstraint, parsePlatformVersion, parseToolVersion } from '../../../shared/formats/arduino/version.js';
import { LIMITS } from '../../../shared/limits.js';
import { filterHolds } from '../../../shared/model/filter.js';
import { withPlatform } from '../../../shared/model/platform.js';
import { inRange } from '../../../shared/model/range.js';
import { describeMatcher, matches } from '../../../shared/model/requirement.js';
import { compareUnits, narrowedTo, unitKey, unitLabel } from '../../../shared/model/unit.js';
import { compareVersions } from '../../../shared/model/version.js';
import { archiveFields, dependency, tarOf } from '../../support/arduino.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { holdsFor } from '../../support/property.js';
import { corpus, needsArduinoCorpus } from '../../support/reference.js';

const folder = temporaryFolder(t);
const REMOTE = 'http://127.0.0.1/boards/package_acme_index.json';
const ignore = () => {};

async function read(url, locate = fileURLToPath) {
  const [warnings, asked] = [[], []];
  const reader = {
    warn: (message) => warnings.push(message),
    async find(urls) {
      asked.push(...urls);
      const found = urls.find((each) => fs.existsSync(locate(each)) && fs.statSync(locate(each)).isFile());
      return found && { url: found, file: locate(found) };
    },
  };
  return { ...(await arduinoFormat.readUnits(url, reader, {})), warnings, asked };
}

const readBytes = (bytes) => read(REMOTE, () => path.join(writeFiles(folder, { index: bytes }), 'index'));
const indexOf = (packager) => JSON.stringify({ packages: [{ name: 'acme', ...packager }] });
const readPackager = (packager) => readBytes(indexOf(packager));
const platform = (version, more) => ({ architecture: 'avr', version, ...archiveFields(`${version}.zip`), ...more });
const tool = (name, version, hosts = ['all']) => ({
  name,
  version,
  systems: hosts.map((host) => ({ host, ...archiveFields(`${name}-${host}.zip`) })),
});

/** The hosts of the archives that a machine would download. */
function hostsFor(unit, machine) {
  const environment = withPlatform({}, machine);
  const hosts = narrowedTo(environment, unit).artifacts.map(hostOf);
  return filterHolds(unit.filter, environment) === hosts.length > 0 ? hosts : 'the filters disagree';
}

function corpusRows() {
  const [names, ...rows] = fs.readFileSync(corpus('arduino', 'SOURCES.tsv'), 'utf8').trim().split('\n');
  return rows.map((line) => {
    const row = Object.fromEntries(line.split('\t').map((value, index) => [names.split('\t')[index], value]));
    return { ...row, ...Object.fromEntries(row.more.split(' ').map((pair) => pair.split('='))) };
  });
}

function hasCounts(t, row, counts) {
  t.same(counts, Object.fromEntries(Object.keys(counts).map((name) => [name, Number(row[name])])), row.file);
}

t.test('every real index is read with its counts', { ...needsArduinoCorpus }, async (t) => {
  for (const row of corpusRows().filter(({ kind }) => kind === 'package-index')) {
    const file = corpus('arduino', row.file);
    const { units, warnings } = await read(pathToFileURL(file).href);
    const [platforms, tools] = [units.filter((unit) => unit.listed), units.filter((unit) => !unit.listed)];
    const ids = (some) => [...new Set(some.map(({ id }) => id))];
    const newest = ids(platforms).map((id) => platforms.filter((unit) => unit.id === id).sort(compareUnits)[0]);
    const { packages } = JSON.parse(fs.readFileSync(file, 'utf8').replace(/^\ufeff/, ''));
    const entries = packages.flatMap((each) => [...(each.platforms ?? []), ...(each.tools ?? [])]);
    const pinned = platforms.flatMap(({ requires }) => requires.filter(({ range }) => range.min));
    const external = pinned.filter((need) => !tools.some((unit) => matches(need, unit)));
    hasCounts(t, row, {
      packages: ids(units).length,
      versions: new Set(units.map(unitKey)).size,
      // That index lists the Grand Central M4 twice.
      devices: newest.flatMap(({ devices }) => devices).length + Number(row.file === 'package_adafruit_index.json'),
      packagers: new Set(units.map(({ scope }) => scope)).size,
      platforms: ids(platforms).length,
      platform_versions: platforms.length,
      tools: ids(tools).length,
      tool_versions: tools.length,
      duplicates: entries.length - units.length,
      bad_platform_versions: warnings.length,
      tool_versions_linux_x64: tools.filter((unit) => hostsFor(unit, 'linux/x86_64').length === 1).length,
      external_tool_deps: new Set(external.map(describeMatcher)).size,
    });
  }
});

t.test('the malformed real index is refused with its position', { ...needsArduinoCorpus }, async (t) => {
  const { file, error } = corpusRows().find(({ kind }) => kind === 'malformed');
  const [, line, column] = /line_(\d+)_column_(\d+)/.exec(error);
  await t.rejects(read(pathToFileURL(corpus('arduino', file)).href), {
    code: 'BAD_INPUT',
    message: new RegExp(`${file} is not valid JSON at line ${line}, column ${column}: unexpected "]"`),
  });
});

const boardsIn = (files, { os = 'linux', warn = ignore, place = temporaryFolder(t) } = {}) =>
  arduinoLayout.devices(writeFiles(place, files), { id: 'acme:avr', singleton: true }, os, warn);

t.test('every real boards.txt is read with its counts', { ...needsArduinoCorpus }, async (t) => {
  for (const row of corpusRows().filter(({ kind }) => kind === 'boards.txt')) {
    const bytes = fs.readFileSync(corpus('arduino', row.file));
    const boards = await boardsIn({ 'boards.txt': bytes }, { os: 'freebsd', warn: t.fail });
    const menus = boards.flatMap(({ properties }) => Object.entries(properties).filter(([key]) => /^menu\./.test(key)));
    // A menu that no board uses shows in no device.
    const declared = bytes.toString().match(/^menu\.\w+/gm);
    const prefixes = new Set(bytes.toString().match(/^(?!menu\.)[\w-]+(?=\.)/gm));
    t.equal(prefixes.size - boards.length, Number(row.unnamed_prefixes) + Number(row.hidden));
    hasCounts(t, row, {
      devices: boards.length,
      menus: new Set([...declared, ...menus.map(([key]) => key)]).size,
      menu_options: menus.flatMap(([, options]) => options.split(',')).length,
    });
  }
});

t.test('versions', async (t) => {
  const ascending = ['12.2.rel1', 'JLink_V630c', 'v0.12.0', '0', '1.0.0-9', '1.0.0-10', '1.0.0-a', '1.0.0-a.1', '1'];
  ascending.push('1.6.9', '1.6.9+1.24', '1.6.9+1.28', '1.6.10', '7-2017q4', '7.3.0-atmel3.6.1-arduino7');
  const sorted = ascending.toReversed().map(parseToolVersion).sort(compareVersions);
  t.same(
    sorted.map(({ text }) => text),
    ascending,
  );
  t.equal(parsePlatformVersion('1.2-beta').key, parsePlatformVersion('1.2.0-beta').key);
  t.same(['01.0', '1.0.0-01', '1.0.0-', '1.0.0-a..b', '1.0.0+', '1.2.3.4', ''].filter(parsePlatformVersion), []);

  const number = fc.nat(11);
  const identifier = fc.oneof(number.map(String), fc.stringMatching(/^[a-bA-][a-b0-2-]{0,2}$/));
  const version = fc
    .tuple(fc.nat(1), fc.nat(1), number, fc.array(identifier, { maxLength: 3 }))
    .map(([major, minor, patch, stage]) => `${major}.${minor}.${patch}${stage.length ? `-${stage.join('.')}` : ''}`);
  const orderOf = (a, b) => compareVersions(parsePlatformVersion(a), parsePlatformVersion(b));
  await holdsFor(t, 'sort as SemVer', [version, version], (a, b) => orderOf(a, b) === semver.compare(a, b), 3000);
  const anyVersion = fc.oneof(version, fc.stringMatching(/^[a-z]\w{0,3}(\.[a-w\d]{1,2}){0,3}$/));
  const admits = (constraint, text) =>
    parseConstraint(constraint).some((range) => inRange(range, parseToolVersion(text)));
  await holdsFor(
    t,
    'name only themselves',
    [anyVersion, anyVersion],
    (a, b) => admits(a, a) && admits(a, b) === (a === b),
  );

  const offered = ['v9', '1.1.9', '1.2.0', '1.2.5-rc1', '1.3.0', '2.0.0-rc1', '2.0.0'];
  for (const [constraint, expected] of Object.entries({
    latest: offered,
    1.2: ['1.2.0'],
    '^1.2': ['1.2.0', '1.2.5-rc1', '1.3.0'],
    '~1.2': ['1.2.0', '1.2.5-rc1'],
    '>=1.3': ['1.3.0', '2.0.0-rc1', '2.0.0'],
    '[1.1,1.2)': ['1.1.9'],
  }))
    t.same(
      offered.filter((text) => admits(constraint, text)),
      expected,
      constraint,
    );
  t.throws(() => parseConstraint('>=/'), SyntaxError);
});

t.test('a machine takes its own host, else the best that runs there', async (t) => {
  const cases = [
    [['i686-mingw32', 'x86_64-mingw32'], { 'win32/x86_64': 1, 'win32/aarch64': 1, 'win32/x86': 0, 'linux/x86': -1 }],
    [['i686-w64-mingw32'], { 'win32/x86_64': 0, 'win32/aarch64': 0 }],
    [['i386-apple-darwin11', 'x86_64-apple-darwin14', 'aarch64-apple-darwin'], { 'macosx/aarch64': 1 }],
    [['x86_64-apple-darwin', 'arm64-apple-darwin'], { 'macosx/aarch64': 1, 'macosx/x86_64': 0 }],
    [['i686-pc-linux-gnu', 'aarch64-pc-linux-gnu'], { 'linux/x86': 0, 'linux/x86_64': -1, 'linux/aarch64': -1 }],
    [['x86_64-pc-linux-gnu', 'x86_64-linux-gnu'], { 'linux/x86_64': 0 }],
    [['arm64-linux-gnueabihf', '386-freebsd11'], { 'linux/arm': 0, 'linux/aarch64': 0, 'freebsd/x86': 1 }],
    [['i686-mingw32', 'all'], { 'win32/x86': 0, 'win32/x86_64': 1, 'solaris/sparc': 1 }],
  ];
  for (const [hosts, expected] of cases) {
    const { units } = await readPackager({ tools: [tool('gcc', '1', hosts)] });
    for (const [machine, index] of Object.entries(expected))
      t.same(hostsFor(units[0], machine), index < 0 ? [] : [hosts[index]], `${machine} among ${hosts}`);
  }
});

t.test('repeats merge, and a tool may have the name of a platform', async (t) => {
  const second = tool('avr', '1.0.0', ['x86_64-linux-gnu', 'i686-mingw32']);
  second.systems[0].url = 'ignored.zip';
  const { units } = await readPackager({
    platforms: [platform('1.0'), platform('1.0.0', { name: 'Last', toolsDependencies: [dependency('acme:avr@1')] })],
    tools: [tool('avr', '1.0.0', ['x86_64-linux-gnu']), second],
  });
  t.match(units, [
    { id: /^acme:avr$/, name: 'Last', place: 'packages/acme/hardware/avr/1.0.0', singleton: true, listed: true },
    { id: 'acme:avr:tool', place: 'packages/acme/tools/avr/1.0.0', singleton: false, listed: undefined },
  ]);
  t.same(
    units.filter((unit) => matches(units[0].requires[0], unit)),
    [units[1]],
  );
  t.same(
    units[1].artifacts.flatMap(({ download }) => download.urls),
    ['x86_64-linux-gnu', 'i686-mingw32'].map((host) => `http://127.0.0.1/boards/avr-${host}.zip`),
  );
});

t.test('the newest release says whether a platform is deprecated', async (t) => {
  const marks = async (...platforms) => (await readPackager({ platforms })).units.map((unit) => unit.deprecated);
  t.same(await marks(platform('1.10', { deprecated: true }), platform('1.9')), ['is deprecated', 'is deprecated']);
  t.same(await marks(platform('1.10'), platform('1.9', { deprecated: true })), [undefined, undefined]);
});

t.test('a bad entry costs only itself', async (t) => {
  const { units, warnings } = await readPackager({
    platforms: [
      platform('1', { size: 'big', checksum: `MD5:${'AB'.repeat(16)}`, archiveFileName: '../../x.zip' }),
      ...[undefined, '', 'SHA-256:', 'SHA-256:xyz', 'CRC:00'].map((checksum, i) => platform(`2.${i}`, { checksum })),
      platform('3', { url: 'file:///archive.zip' }),
      platform('4', { toolsDependencies: [{ name: 'gcc' }] }),
      platform('v5'),
      platform('6', { architecture: '../up' }),
      null,
    ],
    tools: [tool('gcc', '1', ['pdp11']), tool('gcc', '..'), tool('nul', '1'), tool('a\\b', '1')],
  });
  t.same(
    units.map(({ problem }) => problem),
    [
      undefined,
      ...Array(5).fill('its checksum is missing or malformed'),
      'its address is missing, malformed or not allowed',
      'a tool that it needs lacks its packager, name or version',
      'it has no archive for any known system',
    ],
  );
  t.match(units[0].artifacts, [
    { fileName: /^[\w.-]+$/, download: { size: undefined, digest: { algorithm: 'md5', hex: 'ab'.repeat(16) } } },
  ]);
  t.equal(warnings.length, 6);
  t.match(warnings[0], `Skipped "acme:avr@v5" in ${REMOTE}`);
});

t.test('an index is known by its bytes, and found in a folder', async (t) => {
  const json = indexOf({ platforms: [platform('1')] });
  const tar = tarOf({ '._package_index.json': 'twin', 'package_index.json.sig': 'x', 'package_index.json': json });
  for (const bytes of [`\ufeff${json}`, gzipSync(json), tar, gzipSync(tar)])
    t.same((await readBytes(bytes)).units.map(unitLabel), ['acme:avr 1']);
  const site = writeFiles(temporaryFolder(t), { 'named.json/package_index.json': json });
  t.equal((await read(pathToFileURL(path.join(site, 'named.json')).href)).units.length, 1);
  t.equal((await readBytes('{"providers": []}')).units, undefined);
  t.same(await read('http://127.0.0.1/index.pidx'), { warnings: [], asked: [] });
  await t.rejects(readBytes(`[${'0,'.repeat(LIMITS.elementsPerIndex + 1)}0]`), { code: 'LIMIT_EXCEEDED' });
});

t.test('a fault in JSON is located', async (t) => {
  const faults = { '': 1, '{"a":1,}': 8, '{"a" 1}': 6, '["\\x"]': 3, '[1 2]': 4, '{} x': 4, '[[],{"a":tru}]': 10 };
  for (const [text, column] of Object.entries(faults))
    t.throws(() => parseJson(`\n${text}`, 'index'), { code: 'BAD_INPUT', data: { line: 2, column } }, text);
  t.throws(() => parseJson('['.repeat(200_000), 'index'), /ends too early/);
  await holdsFor(t, 'just after what is sound', [fc.json()], (json) => {
    try {
      return parseJson(`[${json},]`, 'index') && false;
    } catch ({ data }) {
      return data.column === json.length + 3;
    }
  });
});

const SAMPLE = {
  maintainer: 'Acme',
  websiteURL: 'https://acme.example/',
  email: 'boards@acme.example',
  platforms: [
    platform('1.0.0', {
      name: 'Acme AVR',
      category: 'Contributed',
      help: { online: 'https://acme.example/help' },
      boards: [{ name: 'One' }],
      toolsDependencies: [dependency('acme:avr@v2')],
      discoveryDependencies: [{ packager: 'builtin', name: 'finder' }],
      monitorDependencies: [{ packager: 'builtin', name: 'monitor' }],
      libraryDependencies: [{ name: 'Servo', version: '1.1' }],
    }),
  ],
  tools: [tool('avr', 'v2', ['arm-linux-gnueabihf', 'arm64-linux-gnueabihf', 'all'])],
};

t.test('damaged input gives units or an error with a code', async (t) => {
  const sound = indexOf(SAMPLE);
  const isHandled = (text) => readBytes(text).then(Boolean, (error) => error instanceof SdkError);
  const edit = [
    fc.nat(sound.length),
    fc.nat(9),
    fc.string({ unit: fc.constantFrom(...'{}[]",:\\0.-/\0é'), maxLength: 3 }),
  ];
  await holdsFor(t, 'in its text', edit, (at, cut, put) => isHandled(sound.slice(0, at) + put + sound.slice(at + cut)));
  await holdsFor(t, 'in any value', [fc.nat(70), fc.jsonValue({ maxDepth: 2 })], async (position, odd) => {
    const text = JSON.stringify(JSON.parse(sound), (_, value) => (position-- === 0 ? odd : value));
    const { units = [] } = await readBytes(text);
    return units.every(({ place }) => /^packages(\/[\w+][\w.+-]*){4}$/.test(place));
  });
  const line = fc.array(fc.constantFrom('a', 'menu', 'name', 'vid', 'pid', '__proto__', '.', '=', '\n', '.name=x\n'));
  await holdsFor(t, 'in boards.txt', [line], async (pieces) =>
    (await boardsIn({ 'boards.txt': pieces.join('') }, { place: folder })).every(({ id, name }) => id && name),
  );
});

t.test('boards.txt', async (t) => {
  const text = `# comment
    menu.cpu=Processor
    menu.name=Not a board
    uno.name = Café = 1
    secret.name=Secret
    secret.hide=
    nano.name=Nano
    stray
    uno.vid.0=0x2341
    uno.pid.0=0x004A
    uno.upload_port.0.vid=0x2341
    uno.upload_port.0.pid=0x004a
    uno.build.core=plain
    uno.build.core.windows=windows
    nano.menu.cpu.new=New
    nano.menu.cpu.new.build.mcu=m328
    nano.menu.cpu.old=Old
    nano.menu.cpu.old.build.mcu=m168
    nameless.build.mcu=x`;
  const files = {
    'boards.txt': Buffer.from(text.replaceAll('\n', '\r'), 'latin1'),
    'boards.local.txt': 'nano.name=My Nano',
  };
  const warnings = [];
  t.same(await boardsIn(files, { warn: (message) => warnings.push(message) }), [
    { id: 'uno', name: 'Café = 1', properties: { fqbn: 'acme:avr:uno', 'build.core': 'plain', usb: '0x2341:0x004a' } },
    { id: 'nano', name: 'My Nano', properties: { fqbn: 'acme:avr:nano', 'build.mcu': 'm328', 'menu.cpu': 'new,old' } },
  ]);
  t.match(warnings, [/^Line 8 of/]);
  t.equal((await boardsIn(files, { os: 'win32' }))[0].properties['build.core'], 'windows');
});

t.test('a data folder is read back as the index described it', async (t) => {
  const { units } = await readPackager(SAMPLE);
  const [avr, avrTool] = units;
  const manifest = arduinoLayout.manifests(avr, [avrTool])['installed.json'];
  t.same(arduinoLayout.manifests(avrTool, []), {});
  t.match(JSON.parse(manifest), {
    version: 2,
    IsTrusted: false,
    packages: [
      {
        websiteUrl: SAMPLE.websiteURL,
        platforms: [{ ...SAMPLE.platforms[0], url: /^http/ }],
        tools: [{ name: 'avr' }],
      },
    ],
  });

  const essentials = (some) =>
    some.map(({ id, version, place, provides, requires }) => ({ id, version, place, provides, requires }));
  const folders = {
    [`${avr.place}/boards.txt`]: '',
    [`${avrTool.place}/cc`]: '',
    'packages/acme/hardware/avr/0.9.0/boards.txt': '',
    'packages/acme/hardware/avr/.hidden/boards.txt': '',
    'packages/acme/hardware/avr/copy/boards.txt': '',
    'packages/acme/hardware/empty/1.0.0/readme': '',
    'packages/acme/tools/avr/a-file': '',
  };
  const scanned = async (files, warn = ignore) =>
    essentials(await arduinoLayout.scan(writeFiles(temporaryFolder(t), { ...folders, ...files }), warn));
  t.same(await scanned({ [`${avr.place}/installed.json`]: manifest }), essentials(units));
  t.same(await scanned({ 'package_acme_index.json': indexOf(SAMPLE) }), essentials(units), 'without a manifest');
  const warnings = [];
  const damaged = await scanned({ [`${avr.place}/installed.json`]: '{' }, (message) => warnings.push(message));
  t.same(damaged, essentials([{ ...avr, requires: [] }, avrTool]));
  t.match(warnings, [/copy: its name or version/, /0\.9\.0: 1\.0\.0 is installed beside it/, /not valid JSON/]);
});

t.test('a mirror grows, and reads back the same after a move', async (t) => {
  const [avr, avrTool] = (await readPackager(SAMPLE)).units;
  const out = temporaryFolder(t);
  const add = async (unit, machine, baseUrl) => {
    const narrowed = narrowedTo(withPlatform({}, machine), unit);
    const artifacts = narrowed.artifacts.map((artifact) => ({ ...artifact, download: undefined }));
    const file = path.join(writeFiles(folder, { archive: artifacts[0].key }), 'archive');
    fs.chmodSync(file, 0o600);
    return (await arduinoFormat.writeMirror(out, [{ unit: { ...narrowed, artifacts }, files: [file] }], baseUrl)).added
      .length;
  };
  const machines = ['win32/x86', 'linux/aarch64', 'linux/arm'];
  for (const machine of machines) t.equal(await add(avrTool, machine, 'http://127.0.0.1/old'), 1);
  t.equal((await read(pathToFileURL(out).href)).units[0].id, 'acme:avr:tool', 'though its namesake is absent');
  t.equal(await add(avr, 'linux/arm', 'http://127.0.0.1/old'), 1);
  t.equal(await add(avr, 'linux/arm', 'http://127.0.0.1/new'), 0);
  const written = fs.readFileSync(path.join(out, 'package_mirror_index.json'), 'utf8');
  t.equal(written.match(/"url": "http:\/\/127\.0\.0\.1\/new\/arduino\//g).length, 4);

  fs.renameSync(out, `${out} moved`);
  const { units } = await read(pathToFileURL(`${out} moved`).href);
  t.same({ ...units[0], artifacts: [] }, { ...avr, artifacts: [] });
  for (const machine of machines) t.same(hostsFor(units[1], machine), hostsFor(avrTool, machine));
  for (const { key, download } of units.flatMap(({ artifacts }) => artifacts)) {
    const bytes = fs.readFileSync(new URL(download.urls[0]));
    t.same([bytes.toString(), `SHA-256:${download.sha256}`], [key, archiveFields('', bytes).checksum]);
    t.ok(
      fs.statSync(new URL(download.urls[0])).mode & 0o004,
      'a web server can read it, though its source was private',
    );
  }
});
