import fs from 'node:fs';
import path from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import t from 'tap';
import { Header, Pax } from 'tar';
import { Client } from '../../dist/client.js';
import { Allowance } from '../../shared/archive/allowance.js';
import { compressXz } from '../../shared/archive/compression.js';
import { LIMITS } from '../../shared/limits.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { compositeXml, contentXml, startVendor, UNZIP, writeRepository, zipOf } from '../support/repository.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

t.jobs = 2;
const FOLDER = '${installFolder}';
const MIB = 1 << 20;
const OUTSIDE = /^UNSAFE_PATH/;
const repeated = (bytes, times) => Buffer.concat(Array(times).fill(bytes));

/** A value is the content, or the fields of a header. */
function tarOf(entries, { end = true } = {}) {
  const blocks = Object.entries(entries).flatMap(([name, value]) => {
    const [content, fields] = typeof value === 'string' ? [Buffer.from(value), {}] : [Buffer.alloc(0), value];
    const header = new Header({ path: 'short', type: 'File', mode: 0o644, size: content.length, ...fields });
    header.encode();
    const names = new Pax({ path: name, linkpath: fields.linkpath }).encode();
    return [names, header.block, content, Buffer.alloc(-content.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(end ? 1024 : 0)]);
}
const symlink = (linkpath) => ({ type: 'SymbolicLink', linkpath });
const hardlink = (linkpath) => ({ type: 'Link', linkpath });

/** The zip library refuses bad names, so this one is put in afterwards. */
async function zipNamed(name) {
  const standIn = 'Z'.repeat(Buffer.byteLength(name));
  const zip = (await zipOf({ [standIn]: 'x' })).toString('latin1');
  return Buffer.from(zip.replaceAll(standIn, Buffer.from(name).toString('latin1')), 'latin1');
}

/** Changes a field of the first entry in a zip's directory. */
function withField(zip, offset, value, length = 4) {
  const copy = Buffer.from(zip);
  copy.writeUIntLE(value, copy.indexOf('PK\x01\x02') + offset, length);
  return copy;
}

/** The error as `CODE message`, from a command that must exit with 7 and stay within a small heap and 700 MB in all. */
async function refusal(user, ...args) {
  writeFiles(user.folder, {
    'peak.cjs': `process.on('exit', () => require('fs').writeFileSync('peak', String(process.resourceUsage().maxRSS)));`,
  });
  const env = { NODE_OPTIONS: '--max-old-space-size=400 --require ./peak.cjs' };
  const { code, message } = await user.error(7, ...args, { env });
  const peak = Number(fs.readFileSync(path.join(user.folder, 'peak'), 'utf8')) / 1024;
  return peak < 700 ? `${code} ${message}` : `It took ${peak} MB`;
}

const failureOf = (promise) =>
  promise.then(
    () => 'It succeeded',
    (error) => (error.exitCode === 7 ? `${error.code} ${error.message}` : `Exit ${error.exitCode}: ${error.message}`),
  );

/**
 * `casesFor` gets a folder beside the home to aim at, and gives `{ name: [unit, expected, 'command'?] }`. Starting a
 * command is slow, so those not marked go through the built library.
 */
async function refusesAll(t, casesFor) {
  const user = await newUser(t);
  const target = writeFiles(path.join(user.folder, 'target'), { secret: 'mine' });
  const cases = Object.entries(await casesFor(target));
  const units = cases.map(([, [unit]], index) => ({ id: `case${index}`, ...unit }));
  const vendor = await startVendor(t, [{ id: 'sound', files: { file: '' } }, ...units]);
  const client = new Client({ home: user.home });
  await client.addSource(vendor.url);
  await client.install(['sound']);
  const state = () => [describeTree(target), describeTree(`${user.home}/sdks`)];
  const before = state();
  for (const [index, [name, [, expected, how]]] of cases.entries()) {
    const { id } = units[index];
    const found = how ? refusal(user, 'install', id, '--yes') : failureOf(client.install([id], { yes: true }));
    t.match(await found, expected, name);
  }
  t.same(state(), before, 'nothing changed, inside or outside');
  t.same(
    (await client.list({ installed: true })).sdks.map(({ id }) => id),
    ['sound'],
  );
  t.same(
    fs.readdirSync(user.folder, { recursive: true }).filter((name) => name.includes('escaped')),
    [],
  );
}

t.test('no entry or link of an archive leaves the folder', (t) =>
  refusesAll(t, async (target) => ({
    'zip, parent': [{ bytes: await zipNamed('../escaped') }, OUTSIDE, 'command'],
    'zip, parent later': [{ bytes: await zipNamed('a/../../escaped') }, OUTSIDE],
    'zip, backslashes': [{ bytes: await zipNamed('..\\escaped') }, OUTSIDE],
    'zip, absolute': [{ bytes: await zipNamed(`${target}/escaped`) }, OUTSIDE],
    'zip, drive': [{ bytes: await zipNamed('C:escaped') }, OUTSIDE],
    'zip, NUL': [{ bytes: await zipNamed('escaped\0.txt') }, OUTSIDE],
    'zip, absolute link': [{ files: { link: { link: target }, 'link/escaped': '' } }, OUTSIDE],
    'zip, a later link turns an earlier one': [{ files: { a: { link: 'b/..' }, b: { link: '.' } } }, OUTSIDE],
    'zip, link in a linked folder': [{ files: { 'a/b': { link: '..' }, 'a/b/c': { link: '..' } } }, OUTSIDE],
    'zip, link in a folder with a backslash': [{ files: { a: { link: 'x\\y' }, 'a/b': { link: '../..' } } }, OUTSIDE],
    'zip, link loop': [{ files: { a: { link: 'b' }, b: { link: 'a' } } }, OUTSIDE],
    'tar, parent': [{ bytes: tarOf({ '../escaped': '' }) }, OUTSIDE],
    'tar, absolute': [{ bytes: gzipSync(tarOf({ [`${target}/escaped`]: '' })) }, OUTSIDE],
    'tar, folder': [{ bytes: tarOf({ '../escaped/': { type: 'Directory' } }) }, OUTSIDE],
    'tar, through a link': [{ bytes: tarOf({ up: symlink('..'), 'up/escaped': '' }) }, OUTSIDE],
    'tar, mode through a link': [{ bytes: tarOf({ up: symlink('..'), 'up/': { type: 'Directory' } }) }, OUTSIDE],
    'tar, absolute hard link': [{ bytes: tarOf({ copy: hardlink(`${target}/secret`) }) }, OUTSIDE, 'command'],
    'tar, hard link upward': [{ bytes: tarOf({ copy: hardlink('../../../../target/secret') }) }, OUTSIDE],
    'tar, hard link through a link': [{ bytes: tarOf({ up: symlink('..'), copy: hardlink('up/x') }) }, OUTSIDE],
  })),
);

t.test('no id or action leaves the folder', (t) =>
  refusesAll(t, (target) => {
    const acting = (action) => [
      { files: { 'a/file': '', 'a/up': { link: '..' } }, install: `${UNZIP};${action}` },
      OUTSIDE,
    ];
    const plugIn = (id) => `<artifacts><artifact classifier='osgi.bundle' id='${id}' version='1.0.0'/></artifacts>`;
    return {
      id: [{ id: 'a/../escaped', files: { file: '' } }, OUTSIDE, 'command'],
      'id with backslashes': [{ id: '..\\escaped' }, OUTSIDE],
      'artifact id': [{ id: '..\\..\\escaped', bytes: 'x', classifier: 'osgi.bundle', xml: plugIn('x') }, OUTSIDE],
      'unzip to': acting(`unzip(source:@artifact, target:${target})`),
      'unzip from': acting(`unzip(source:${target}/secret, target:${FOLDER})`),
      'copy from': acting(`copy(source:${target}/secret, target:${FOLDER}/x)`),
      'copy to': acting(`copy(source:@artifact, target:${FOLDER}/a/up/../escaped)`),
      'copy of a link to where it leads out': acting(`copy(source:${FOLDER}/a, target:${FOLDER})`),
      chmod: acting(`chmod(targetDir:${target}, targetFile:secret, permissions:777)`),
      'chmod by file name': acting(`chmod(targetDir:${FOLDER}, targetFile:../escaped, permissions:777)`),
      'character codes': acting(`mkdir(path:${FOLDER}/\${#46}\${#46}/escaped)`),
      'a name that only starts like the folder': acting(`mkdir(path:${FOLDER}escaped)`),
      remove: acting(`remove(path:${target}/secret)`),
      'remove through a link': acting(`remove(path:${FOLDER}/a/up/../escaped)`),
      'link name': acting(`ln(targetDir:${FOLDER}, linkName:../escaped, linkTarget:a)`),
      'link target': acting(`ln(targetDir:${FOLDER}, linkName:x, linkTarget:${target})`),
      'link through a link': acting(`ln(targetDir:${FOLDER}, linkName:x, linkTarget:a/up/..)`),
      uninstall: [{ files: { file: '' }, uninstall: `remove(path:${target})` }, OUTSIDE],
    };
  }),
);

t.test('a version or an artifact’s name cannot choose the place', async (t) => {
  const vendor = await startVendor(t, [
    { id: 'odd', version: "raw:1.'/../../../escaped'", install: `mkdir(path:${FOLDER}/made)` },
    { id: 'plugin', bytes: 'x', classifier: 'osgi.bundle', install: '' },
  ]);
  for (const name of ['content.xml', 'artifacts.xml']) {
    const xml = fs.readFileSync(`${vendor.folder}/${name}`, 'utf8');
    writeFiles(vendor.folder, { [name]: xml.replace("bundle' id='plugin'", "bundle' id='../../escaped'") });
  }
  const user = await newUser(t, { sources: [vendor.url] });
  t.match(await refusal(user, 'install', 'plugin'), OUTSIDE);
  const [{ path: folder }] = (await user.json('install', 'odd')).installed;
  t.equal(path.dirname(folder), path.join(user.home, 'sdks/odd'));
});

t.test('damaged and swollen archives are refused', (t) =>
  refusesAll(t, async () => {
    const zip = await zipOf({ file: 'content'.repeat(100) });
    const large = await zipOf({ file: Buffer.alloc(10 * MIB) });
    const tar = tarOf({ first: 'x'.repeat(2000), second: 'y' });
    const [gzip, xz] = [gzipSync(tar), await compressXz(tar)];
    const zeros = gzipSync(Buffer.alloc(16 * MIB));
    const crowded = await zipOf({ file: '' }, { forceZip64Format: true });
    crowded.writeUInt32LE(LIMITS.archiveEntries + 1, crowded.indexOf('PK\x06\x06') + 32);
    const damaged = (bytes, reason = '', how) => [{ bytes }, new RegExp(`^DAMAGED_ARCHIVE.*${reason}`), how];
    const unsupported = (bytes, reason, how) => [{ bytes }, new RegExp(`^UNSUPPORTED_ARCHIVE.*${reason}`), how];
    const swollen = (bytes, reason, how) => [{ bytes }, new RegExp(`^LIMIT_EXCEEDED.*${reason}`), how];
    return {
      CRC: damaged(withField(zip, 16, crc32('other')), 'CRC', 'command'),
      'CRC of a large file': damaged(withField(large, 16, 1), 'CRC'),
      'larger than it says': damaged(withField(large, 24, 10)),
      'large, and larger than it says': damaged(withField(large, 24, 9 * MIB), 'recorded size'),
      encrypted: unsupported(withField(zip, 8, 1, 2), 'encrypted'),
      'unknown method': unsupported(withField(zip, 10, 77, 2), 'method 77'),
      'cut zip': damaged(zip.subarray(0, -30)),
      'tar cut in a file': damaged(tar.subarray(0, 2048)),
      'tar cut in a header': damaged(tar.subarray(0, 3584 + 100), 'cut short'),
      'cut gzip': damaged(gzip.subarray(0, -4)),
      'gzip checksum': damaged(Buffer.concat([gzip.subarray(0, -8), Buffer.alloc(4), gzip.subarray(-4)])),
      'cut xz': damaged(xz.subarray(0, -20)),
      'device node': unsupported(tarOf({ node: { type: 'CharacterDevice' } }), 'character device'),
      'file and folder': damaged(tarOf({ a: '', 'a/b': '' }), 'both a file and a folder'),
      'long name': unsupported(tarOf({ ['n'.repeat(300)]: '' }), 'too long'),
      'empty link': damaged(await zipOf({ link: { link: '' } }), 'link to nothing'),
      'compressed twice': unsupported(gzipSync(repeated(zeros, 64)), 'twice', 'command'),
      'zip expansion': swollen(withField(zip, 24, LIMITS.freeExpansionBytes + 1), 'expands'),
      'tar expansion': swollen(gzipSync(tarOf({ file: { size: LIMITS.freeExpansionBytes + 1 } })), 'expands'),
      'zeros after the end': swollen(Buffer.concat([gzip, repeated(zeros, 64)]), 'belong to no file', 'command'),
      entries: swollen(crowded, 'entries'),
      depth: [{ bytes: tarOf({ [`${'d/'.repeat(LIMITS.pathDepth + 1)}file`]: '' }) }, /^LIMIT_EXCEEDED.*nests/],
      'expansion over several actions': [
        {
          files: { file: 'x'.repeat(1000), 'inner.zip': withField(zip, 24, LIMITS.freeExpansionBytes - 500) },
          install: `${UNZIP}; unzip(source:${FOLDER}/inner.zip, target:${FOLDER})`,
        },
        /^LIMIT_EXCEEDED.*expands/,
      ],
    };
  }),
);

t.test('the allowance grows with a large download, once, and counts entries', async (t) => {
  const file = path.join(writeFiles(temporaryFolder(t), { file: Buffer.alloc(10 * MIB) }), 'file');
  const allowance = new Allowance();
  allowance.grantFor(allowance.grantFor(file));
  allowance.spendOnEntry(10 * MIB * LIMITS.expansionRatio, 'It');
  t.throws(() => allowance.check(1, 'It'), /expands/);
  for (let entries = 1; entries < LIMITS.archiveEntries; entries++) allowance.spendOnEntry(0, 'It');
  t.throws(() => allowance.spendOnEntry(0, 'It'), /entries/);
});

t.test('links that stay inside are kept, and ZIP64 works', async (t) => {
  const tar = tarOf({
    'bin/cc': symlink('../lib/current/cc'),
    'lib/current': symlink('v1'),
    'lib/v1/cc': symlink('cc-1'),
    'lib/current/cc-1': 'compiler',
    'bin/same': hardlink('lib/v1/cc-1'),
  });
  const files = { 'bin/cc': { link: '../cc' }, cc: { link: 'real' }, real: 'compiler' };
  const vendor = await startVendor(t, [
    { id: 'xz', bytes: await compressXz(tar) },
    { id: 'padded', bytes: gzipSync(Buffer.concat([tar, Buffer.alloc(2 * MIB)])) },
    { id: 'zip64', bytes: await zipOf(files, { forceZip64Format: true }) },
  ]);
  const user = await newUser(t, { sources: [vendor.url] });
  const { installed } = await user.json('install', 'xz', 'padded', 'zip64');
  t.same(
    installed.map(({ path: folder }) => [
      fs.lstatSync(`${folder}/bin/cc`).isSymbolicLink(),
      fs.readFileSync(`${folder}/bin/cc`, 'utf8'),
    ]),
    Array(3).fill([true, 'compiler']),
  );
  t.equal(fs.statSync(`${user.home}/sdks/xz/current/bin/same`).nlink, 2);
});

t.test('a remote repository cannot name a local file', async (t) => {
  const local = await writeRepository(temporaryFolder(t), [{ id: 'private', files: { file: '' } }]);
  const address = new URL(`file://${local}`).href;
  const vendor = await startVendor(t, [{ id: 'private', files: { file: '' } }], {
    output: `${address}/binary/\${id}_\${version}`,
  });
  writeFiles(vendor.folder, {
    'composite/compositeContent.xml': compositeXml([address]),
    'jar/compositeContent.xml': compositeXml([`jar:${address}!/`]),
    'repositories.properties': `a.name=Metadata\na.metadata=${address}\nb.name=Artifacts\nb.metadata=${vendor.url}\nb.artifacts=${address}\nc.name=Sound\nc.metadata=${vendor.url}`,
  });
  const user = await newUser(t);
  t.match(await refusal(user, 'source', 'add', `${vendor.url}/composite`), OUTSIDE);
  t.match(await failureOf(new Client({ home: user.home }).addSource(`${vendor.url}/jar`)), OUTSIDE);
  const { stdout, stderr } = await user.succeeds('source', 'add', `${vendor.url}/repositories.properties`);
  t.match([stdout, stderr], ['1 provider: Sound', /Skipped Metadata[^]*Skipped Artifacts/]);
  t.match(await refusal(user, 'install', 'private'), OUTSIDE);
});

t.test('control characters never reach the terminal', async (t) => {
  const marked = (text) => `${text}\x1b[2J\x07\x9b1m\u202e\x7f!`;
  const devices = [{ id: marked('d'), name: marked('Device'), description: marked('Text'), apis: [marked('api')] }];
  const units = [
    {
      ...Object.fromEntries(['name', 'description', 'category', 'license'].map((field) => [field, marked(field)])),
      id: 'sdk',
      url: marked('http://127.0.0.1/'),
      properties: { 'org.eclipse.equinox.p2.provider': marked('vendor') },
      requires: [marked('part')],
      bytes: await zipOf({ 'sdkctl-extension.json': JSON.stringify({ devices }) }),
      install: `${UNZIP}; checkAndPromptNativePackage(distro:x, package:\${#27}c)`,
    },
    { id: marked('part'), version: `raw:1.'${marked('v')}'` },
    { id: 'needy', requires: [marked('absent')] },
    { id: 'action', install: 'x\x1b\x9b()' },
    { id: 'entry', bytes: await zipNamed(marked('../')) },
  ];
  const vendor = await startVendor(t, units, { title: marked('Title') });
  // XML 1.1 may hold any control character, as a reference.
  for (const name of ['content.xml', 'artifacts.xml']) {
    const xml = fs.readFileSync(`${vendor.folder}/${name}`, 'utf8').replace("version='1.0'", "version='1.1'");
    const escaped = xml.replace(/[^\n -~]/g, (character) => `&#${character.charCodeAt(0)};`);
    writeFiles(vendor.folder, { [name]: escaped });
  }
  writeFiles(vendor.folder, { 'repositories.properties': `a.name=${marked('Provider')}\na.metadata=${vendor.url}` });
  const user = await newUser(t);
  const run = async (code, ...args) => {
    const { stdout, stderr } = await user.exits(code, ...args);
    t.notMatch(stdout + stderr, /[^\P{Cc}\n\t]|\u202e/u, args.join(' '));
    return stdout + stderr;
  };
  t.match(await run(0, 'source', 'add', `${vendor.url}/repositories.properties`), 'Provider[2J');
  t.match(await run(0, 'list'), 'name[2J');
  t.match(await run(0, 'info', 'sdk'), 'description[2J');
  const { licenses } = JSON.parse(await run(0, 'info', 'sdk', '--json'));
  await run(4, 'install', 'sdk');
  await run(0, 'install', 'sdk', '--yes', '--accept-license', licenses[0].id);
  t.match(await run(0, 'devices', 'list'), 'Device[2J');
  t.match(await run(3, 'install', 'needy'), 'absent[2J');
  await run(8, 'install', 'action');
  await run(7, 'install', 'entry');
});

t.test('an index past a limit is refused in bounded memory', async (t) => {
  const [start, end] = ['<repository><units>', '</units></repository>'];
  const swollen = async (compress, piece, times, before = start) =>
    Buffer.concat([await compress(Buffer.from(before)), repeated(await compress(Buffer.from(piece)), times)]);
  const gzipped = async (...how) => ({ 'content.xml': await swollen(gzipSync, ...how) });
  const record = `<x>${'a'.repeat(MIB)}</x>`;
  const chain = Array.from({ length: LIMITS.compositeDepth + 1 }, (_, depth) => [
    `${'c/'.repeat(depth)}compositeContent.xml`,
    compositeXml(['c'], { atomic: true }),
  ]);
  const children = Array.from({ length: LIMITS.compositeChildren + 1 }, (_, index) => `c${index}`);
  const jar = await zipOf({ 'content.xml': contentXml([]) });
  const cases = {
    gzip: [await gzipped(record, 1024), 'bytes of XML'],
    xz: [{ 'content.xml.xz': await swollen(compressXz, 'a'.repeat(8 * MIB), 512) }, 'characters'],
    jar: [{ 'content.jar': withField(jar, 24, LIMITS.indexBytes + 1) }, 'expands'],
    declared: [{}, 'larger than'],
    length: [await gzipped('a'.repeat(MIB), 64, `${start}<unit id="`), 'characters'],
    crowded: [await gzipped('<a/>'.repeat(MIB), 3, `${start}<unit>`), 'elements and attributes'],
    between: [await gzipped(`</units>${'<a/>'.repeat(1000)}<units><x/>`, 10_000), 'elements and attributes'],
    records: [{ 'content.xml': start + '<x/>'.repeat(LIMITS.recordsPerIndex + 1) + end }, 'records'],
    elements: [await gzipped(`<x>${'<a/>'.repeat(999)}</x>`, LIMITS.elementsPerIndex / 1000), 'elements$'],
    nesting: [{ 'content.xml': start + '<a>'.repeat(LIMITS.nesting) }, 'nests elements'],
    depth: [Object.fromEntries(chain), 'nests composites'],
    children: [{ 'compositeContent.xml': compositeXml(children) }, 'child repositories'],
  };
  const folder = temporaryFolder(t);
  const host = await serveFolder(t, folder);
  host.intercept = ({ url }, response) =>
    url === '/declared/content.xml' && response.writeHead(200, { 'content-length': LIMITS.indexBytes + 1 }).end();
  const user = await newUser(t);
  for (const [name, [files, reason]] of Object.entries(cases)) {
    writeFiles(path.join(folder, name), files);
    const url = `${host.url}/${name}`;
    const isSwollen = ['gzip', 'xz', 'crowded', 'between'].includes(name);
    const found = isSwollen
      ? refusal(user, 'source', 'add', url)
      : failureOf(new Client({ home: user.home }).addSource(url));
    t.match(await found, new RegExp(`^LIMIT_EXCEEDED.*${reason}`), name);
  }
});
