import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { compressXz } from '../../shared/archive/compression.js';
import { archiveFields, dependency, tarOf } from '../support/arduino.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, needsArduinoCorpus } from '../support/reference.js';
import { zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

const needsCompressors = {
  skip: ['bzip2', 'zstd'].some((program) => spawnSync(program, ['--help']).error) && 'bzip2 or zstd is not installed',
};
const compress = (program, input) => execFileSync(program, ['-c'], { input });
const inFolder = (files) => Object.fromEntries(Object.entries(files).map(([name, text]) => [`top/${name}`, text]));
const BOARDS = { 'boards.txt': 'one.name=Acme One\none.build.mcu=m328\n' };

async function startSite(t) {
  const folder = temporaryFolder(t);
  const host = await serveFolder(t, folder);
  const put = (name, bytes) => writeFiles(folder, { [name]: bytes }) && `${host.url}/${name}`;
  const serve = (name, bytes) => archiveFields(put(name, bytes), bytes);
  const archive = (name, files) => serve(name, gzipSync(tarOf(inFolder(files))));
  return {
    ...host,
    put,
    serve,
    archive,
    index: (name, ...packages) => put(`package_${name}_index.json`, JSON.stringify({ packages })),
    platform: (label, { needs = [], files, ...more } = {}) => ({
      architecture: dependency(label).name,
      version: dependency(label).version,
      toolsDependencies: needs.map(dependency),
      ...archive(label.replace(/\W/g, '-'), { ...BOARDS, ...files }),
      ...more,
    }),
    tool: (name, version, hosts, files) => ({
      name,
      version,
      systems: hosts.map((host) => ({ host, ...archive(`${name}-${version}-${host}`, { host, ...files }) })),
    }),
  };
}

/** A real index with every address on `site`. The releases that `isWanted` get an archive there. */
function rewrite(site, name, isWanted) {
  const index = JSON.parse(fs.readFileSync(corpus('arduino', name), 'utf8'));
  const boards = fs.readFileSync(corpus('arduino', 'arduino-avr-1.8.3.boards.txt'));
  for (const packager of index.packages) {
    for (const release of [...packager.platforms, ...packager.tools]) {
      const label = `${packager.name}:${release.architecture ?? release.name}@${release.version}`;
      for (const entry of release.systems ?? [release]) {
        const files = entry.host ? { host: entry.host } : { 'boards.txt': boards };
        const file = `${label}-${entry.host}`.replace(/\W/g, '-');
        Object.assign(entry, isWanted(label) ? site.archive(file, files) : { url: `${site.url}/absent` });
      }
    }
  }
  return site.put(name, JSON.stringify(index));
}

const rootOf = async (user, ...flags) => (await user.json('env', ...flags)).variables.ARDUINO_DIRECTORIES_DATA;
/** Spares a command where the home has only one profile. */
function onlyRootOf({ home }) {
  const [profile] = fs.readdirSync(path.join(home, 'roots'));
  return path.join(home, 'roots', profile, 'arduino');
}

const readIn = (root, file) => fs.readFileSync(path.join(root, 'packages', file), 'utf8');

/** As `packager/kind/name/version`. */
function packagesIn(root) {
  const below = (folder, depth) =>
    depth === 0
      ? [folder]
      : fs.readdirSync(path.join(root, folder)).flatMap((name) => below(`${folder}/${name}`, depth - 1));
  return (fs.existsSync(path.join(root, 'packages')) ? below('packages', 4) : [])
    .map((each) => each.slice('packages/'.length))
    .sort();
}

t.test('installs, updates and removes from real indexes', { ...needsArduinoCorpus }, async (t) => {
  const site = await startSite(t);
  const official = rewrite(site, 'package_index.json', (label) =>
    /^arduino:(avr@1\.8\.[68]|avr-gcc|avrdude|arduinoOTA@1.3)/.test(label),
  );
  const adafruit = rewrite(site, 'package_adafruit_index.json', (label) => label === 'arcore:avr@1.0.0');
  const user = await newUser(t, { sources: [adafruit] });
  const missing = await user.error(3, 'install', 'arcore:avr');
  t.match(JSON.stringify(missing), /MISSING_DEPENDENCY.*arduino:avr(-gcc|dude) .*no source offers/);

  await user.succeeds('source', 'add', official);
  t.match((await user.succeeds('search', '--device', 'yún')).stdout, 'arduino:avr');
  await user.succeeds('install', 'arduino:avr@1.8.6', 'arcore:avr');
  const root = await rootOf(user);
  const arcore = [
    'arcore/hardware/avr/1.0.0',
    'arduino/tools/avr-gcc/4.8.1-arduino5',
    'arduino/tools/avrdude/6.0.1-arduino5',
  ];
  const shared = ['arduino/tools/arduinoOTA/1.3.0', 'arduino/tools/avr-gcc/7.3.0-atmel3.6.1-arduino7'];
  t.same(
    packagesIn(root),
    [...arcore, ...shared, 'arduino/hardware/avr/1.8.6', 'arduino/tools/avrdude/6.3.0-arduino17'].sort(),
  );
  t.match(JSON.parse(readIn(root, `${arcore[0]}/installed.json`)).packages, [
    { name: 'arcore', platforms: [{ architecture: 'avr', version: '1.0.0', size: /^[1-9]/ }] },
    { name: 'arduino', platforms: null, tools: [{ name: 'avr-gcc' }, { name: 'avrdude' }] },
  ]);
  const { devices } = await user.json('devices', 'list');
  t.equal(devices.length, 2 * 26);
  t.match(
    devices.find(({ properties }) => properties.fqbn === 'arduino:avr:uno'),
    { name: 'Arduino Uno', properties: { 'build.mcu': 'atmega328p' } },
  );

  await user.succeeds('remove', 'arcore:avr');
  await user.succeeds('update');
  t.same(packagesIn(root), ['arduino/hardware/avr/1.8.8', ...shared, 'arduino/tools/avrdude/8.0.0-arduino1']);
  await user.succeeds('remove', 'arduino:avr');
  t.same(packagesIn(root), []);
});

t.test('archives and indexes are known by their bytes', { ...needsCompressors }, async (t) => {
  const site = await startSite(t);
  const files = { 'top/bin/cc': '#!/bin/sh', 'dropped.txt': '', '__MACOSX/top/._cc': '' };
  const archives = {
    'zip.tar.bz2': await zipOf(files),
    'gzip.zip': gzipSync(tarOf(files)),
    'bzip2.tgz': compress('bzip2', tarOf(files)),
    'xz.zst': await compressXz(tarOf(files)),
    'zstd.tar.xz': compress('zstd', tarOf(files)),
  };
  const tools = Object.entries(archives).map(([name, bytes]) => ({
    name,
    version: 'v1',
    systems: [{ host: 'all', ...site.serve(name, bytes) }],
  }));
  const needs = tools.map(({ name }) => `acme:${name}@v1`);
  const json = JSON.stringify({
    packages: [{ name: 'acme', tools, platforms: [site.platform('acme:avr@1', { needs, size: 7 })] }],
  });
  const index = compress('bzip2', tarOf({ 'package_index.json': json, 'package_index.json.sig': '' }));
  const user = await newUser(t, { sources: [site.put('package_index.tar.bz2', index)] });
  await user.succeeds('install', 'acme:avr');
  const root = onlyRootOf(user);
  for (const { name } of tools) {
    const folder = path.join(root, 'packages/acme/tools', name, 'v1');
    t.same(fs.readdirSync(folder), ['bin'], name);
    t.ok(fs.statSync(path.join(folder, 'bin/cc')).mode & 0o100);
  }
});

t.test('no index overrides another’s packager, and nothing installs unverified', async (t) => {
  const site = await startSite(t);
  const halfChecked = site.tool('half', '1', ['i686-mingw32', 'all']);
  halfChecked.systems[1].checksum = '';
  const first = site.index('acme', {
    name: 'acme',
    platforms: [
      site.platform('acme:avr@1'),
      site.platform('acme:blank@1', { checksum: 'SHA-256:' }),
      site.platform('acme:wrong@1', { checksum: `MD5:${'0'.repeat(32)}` }),
    ],
    tools: [halfChecked],
  });
  const second = site.index(
    'other',
    { name: 'other', platforms: [site.platform('other:avr@1')] },
    { name: 'acme', platforms: [site.platform('acme:avr@9')] },
    { name: 'ACME', platforms: [site.platform('ACME:avr@8')] },
  );
  const user = await newUser(t, { sources: [first, second] });
  const { stderr } = await user.succeeds('install', 'acme:avr', 'other:avr');
  t.match(stderr, 'ignored its packages under acme');
  t.equal((await user.error(3, 'install', 'ACME:avr')).code, 'NOT_FOUND');
  t.match(JSON.stringify(await user.error(3, 'install', 'acme:blank')), 'checksum is missing or malformed');
  for (const id of ['acme:wrong', 'acme:half']) t.equal((await user.error(7, 'install', id)).code, 'CHECKSUM_MISMATCH');
  t.same(packagesIn(onlyRootOf(user)), ['acme/hardware/avr/1', 'other/hardware/avr/1']);
});

t.test('each machine gets the newest release whose tools run there', async (t) => {
  const site = await startSite(t);
  const index = site.index('acme', {
    name: 'acme',
    platforms: [1, 2].map((version) => site.platform(`acme:avr@${version}`, { needs: [`acme:avr@${version}`] })),
    tools: [
      site.tool('avr', '1', ['i386-apple-darwin11', 'x86_64-apple-darwin']),
      site.tool('avr', '2', ['i686-mingw32']),
    ],
  });
  const user = await newUser(t, { sources: [index] });
  for (const [os, version, host] of [
    ['macosx', 1, 'x86_64-apple-darwin'],
    ['win32', 2, 'i686-mingw32'],
  ]) {
    const flags = ['--os', os, '--arch', 'aarch64'];
    await user.succeeds('install', 'acme:avr', ...flags);
    const root = await rootOf(user, ...flags);
    t.same(packagesIn(root), [`acme/hardware/avr/${version}`, `acme/tools/avr/${version}`]);
    t.equal(readIn(root, `acme/tools/avr/${version}/host`), host);
  }
  t.match(
    JSON.stringify(await user.error(3, 'install', 'acme:avr', '--os', 'linux', '--arch', 'riscv64')),
    'not linux/riscv64',
  );
});

t.test('scripts run only with consent', async (t) => {
  const site = await startSite(t);
  const log = path.join(temporaryFolder(t, 'log'), 'log');
  const script = (name, code = 0) => `#!/bin/sh\necho "${name} in \${PWD##*/packages/}" >> ${log}\nexit ${code}\n`;
  const files = { 'post_install.sh': script('post'), 'pre_uninstall.sh': script('pre'), 'post_install.bat': 'exit 1' };
  const libraryDependencies = [{ name: 'Servo', version: '1.2' }];
  const index = site.index('acme', {
    name: 'acme',
    platforms: [site.platform('acme:avr@1', { needs: ['acme:cc@1'], files, libraryDependencies })],
    tools: [site.tool('cc', '1', ['all'], { 'post_install.sh': script('failing', 3) })],
  });
  const user = await newUser(t, { sources: [index] });
  t.match(JSON.stringify(await user.error(4, 'install', 'acme:avr')), /CONSENT_NOT_GIVEN.*post_install\.sh/);
  t.same([fs.existsSync(log), packagesIn(path.join(user.home, 'roots/user/arduino'))], [false, []]);

  const { stdout, stderr } = await user.succeeds('install', 'acme:avr', '--yes');
  t.match(stderr, /warning: .*acme:cc 1.*Going on without it/);
  t.match(stdout + stderr, 'Servo 1.2 or later');
  t.equal(packagesIn(path.join(user.home, 'roots/user/arduino')).length, 2);
  await user.succeeds('remove', 'acme:avr');
  t.same(fs.readFileSync(log, 'utf8').trim().split('\n'), [
    'failing in acme/tools/cc/1',
    'post in acme/hardware/avr/1',
    'pre in acme/hardware/avr/1',
  ]);
});

async function startAcme(t) {
  const site = await startSite(t);
  const index = site.index('acme', {
    name: 'acme',
    platforms: [site.platform('acme:avr@1.2.0', { needs: ['acme:cc@v1', 'acme:flash@2'] })],
    tools: [site.tool('cc', 'v1', ['x86_64-mingw32', 'all']), site.tool('flash', '2', ['all'])],
  });
  return { site, index, packages: ['acme/hardware/avr/1.2.0', 'acme/tools/cc/v1', 'acme/tools/flash/2'] };
}

t.test('an existing installation counts, and keeps what sdkctl did not put there', async (t) => {
  const { index, packages } = await startAcme(t);
  const root = writeFiles(temporaryFolder(t), {
    'packages/acme/tools/cc/v1/host': 'theirs',
    'packages/old/hardware/sam/1.0.0/boards.txt': 'due.name=Due',
  });
  const user = await newUser(t, { sources: [index] });
  await user.succeeds('root', 'set', 'arduino', root);
  t.match(await user.installed(), ['acme:cc v1', 'old:sam 1.0.0']);
  await user.succeeds('install', 'acme:avr');
  t.equal(await rootOf(user), root);
  t.same(packagesIn(root), [...packages, 'old/hardware/sam/1.0.0']);
  t.same((await user.json('devices', 'list')).devices.map(({ name }) => name).sort(), ['Acme One', 'Due']);
  await user.succeeds('remove', 'acme:avr');
  t.same(packagesIn(root), ['acme/tools/cc/v1', 'old/hardware/sam/1.0.0']);
  t.equal(readIn(root, 'acme/tools/cc/v1/host'), 'theirs');
});

t.test('a project syncs in another home, and from a mirror that has moved', async (t) => {
  const { site, index, packages } = await startAcme(t);
  const [author, colleague, offline] = [await newUser(t, { sources: [index] }), await newUser(t), await newUser(t)];
  const project = { cwd: temporaryFolder(t) };
  await author.succeeds('use', 'acme:avr', project);
  t.match(fs.readFileSync(path.join(project.cwd, 'sdkctl.toml'), 'utf8'), '"acme:avr" = "^1.2.0"');
  await colleague.succeeds('sync', '--locked', project);
  const manifestOf = (user) => readIn(onlyRootOf(user), `${packages[0]}/installed.json`);
  t.equal(manifestOf(colleague), manifestOf(author));
  t.match(manifestOf(colleague), /"checksum": "SHA-256:[\da-f]{64}"/);

  const [out, moved] = ['mirror', 'moved'].map((name) => path.join(author.folder, name));
  await author.succeeds('mirror', 'sdkctl.lock', '--out', out, project);
  await author.succeeds(
    'mirror',
    'acme:avr',
    '--out',
    out,
    '--platform',
    'win32/x86_64',
    '--base-url',
    `${site.url}/gone`,
  );
  await site.stop();
  fs.renameSync(out, moved);
  await offline.succeeds('sync', '--locked', '--offline', '--repo', moved, project);
  t.same(packagesIn(onlyRootOf(offline)), packages);

  const mirror = await serveFolder(t, moved);
  const windows = ['--os', 'win32', '--arch', 'x86_64'];
  await colleague.succeeds('install', 'acme:avr', '--repo', `${mirror.url}/package_mirror_index.json`, ...windows);
  t.equal(readIn(await rootOf(colleague, ...windows), 'acme/tools/cc/v1/host'), 'x86_64-mingw32');
});
