// Cold installs over loopback, beside the plain tools, the p2 director and mise (the program that BENCH_MISE names).
import assert from 'node:assert/strict';
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { hashFile, removeTree, walkTree } from '../../shared/files/files.js';
import { writeFiles } from '../support/commands.js';
import { needsRealP2, peers } from '../support/reference.js';
import { contentXml } from '../support/repository.js';
import { asFastAs, compare, describe, runOnce, RUNS, sdkctl, within } from './harness.js';
import { noiseFrom, writeSdkTree } from './sdk-tree.js';
import { startStaticServer } from './static-server.js';

const MISE = process.env.BENCH_MISE;
const NO_MISE = 'BENCH_MISE does not name the mise program';
const PACKERS = { zip: ['zip', '-qr'], 'tar.gz': ['tar', '-czf'], 'tar.bz2': ['tar', '-cjf'] };

export default async function* installing({ scratch }) {
  const missing = ['curl', 'sha256sum', 'zip', 'unzip', 'tar', 'bzip2'].find(
    (tool) => spawnSync(tool, ['--help']).error,
  );
  if (missing) return yield { work: 'cold installs', skipped: `${missing} is not installed` };
  for (const rows of [largeSdk, smallSdks, hugeArchive]) {
    const folder = path.join(scratch, rows.name);
    fs.mkdirSync(path.join(folder, 'www'), { recursive: true });
    const server = await startStaticServer(path.join(folder, 'www'), { delayMs: rows === smallSdks ? 50 : 0 });
    try {
      yield* rows(new Site(folder, server.url));
    } finally {
      await server.close();
      removeTree(folder);
    }
  }
}

async function* largeSdk(site) {
  writeSdkTree(site.path('trees', 'large'), 5000);
  const [zip, gzip, bzip2] = await site.publish(Object.keys(PACKERS).map((format) => ({ tree: 'large', format })));
  const work = ({ format, size }) => `cold install of a ${(size / 1e6).toFixed(0)} MB ${format} of 5,000 files`;

  const others = { mise: MISE && site.mise([zip]), director: !needsRealP2.skip && site.director(zip) };
  const { ours, plain, mise, director } = await site.race([zip], { plain: site.plainTools(zip), ...others });
  yield asFastAs(work(zip), ours, 'curl, sha256sum, unzip', plain, 1);
  yield director
    ? asFastAs(work(zip), ours, 'p2 director', director, 4)
    : { work: work(zip), skipped: needsRealP2.skip };
  yield mise ? within(work(zip), ours, 'mise', mise, 1) : { work: work(zip), skipped: NO_MISE };

  // One run of bzip2 takes as long as all the other sides together.
  for (const [sdk, times, options] of [
    [gzip, 1.2],
    [bzip2, 1.5, { runs: Math.min(RUNS, 3), warmUp: false }],
  ]) {
    const { ours, plain } = await site.race([sdk], { plain: site.plainTools(sdk) }, options);
    yield within(work(sdk), ours, 'curl, sha256sum, tar', plain, times);
  }
}

async function* smallSdks(site) {
  const trees = Array.from({ length: 50 }, (_, index) => `small${index}`);
  for (const tree of trees) writeSdkTree(site.path('trees', tree), 20);
  const sdks = await site.publish(trees.map((tree) => ({ tree, format: 'zip' })));
  const others = { locked: await site.fromLockfile(sdks), mise: MISE && site.mise(sdks) };
  const { ours, locked, mise } = await site.race(sdks, others);
  for (const [work, side] of [
    ['cold install of 50 SDKs of 20 files, 50 ms added to each request', ours],
    ['the same with `sync --locked`', locked],
  ])
    yield mise ? within(work, side, 'mise', mise, 1) : { work, ours: describe(side), skipped: NO_MISE };
}

async function* hugeArchive(site) {
  const noise = noiseFrom('huge');
  fs.mkdirSync(site.path('trees', 'huge'), { recursive: true });
  // One file of 1 GB, and 500 of 2 MB.
  for (let part = 0; part < 1000; part++)
    fs.appendFileSync(site.path('trees', 'huge', part < 500 ? 'system.img' : `${part}.img`), noise(2e6));
  const sdks = await site.publish([{ tree: 'huge', format: 'zip', flags: ['-0'] }]);
  const { ours } = await site.race(sdks, {}, { runs: 1, warmUp: false });
  yield { work: 'install of a 2 GB zip', ours: describe(ours), target: '< 200 MB', holds: ours.megabytes < 200 };
}

/** A p2 repository, and the sides that install from it. Each side says with `folderOf` where an SDK ends up. */
class Site {
  constructor(root, url) {
    Object.assign(this, { root, url });
  }

  path(...parts) {
    return path.join(this.root, ...parts);
  }

  async publish(wanted) {
    const pack = async ({ tree, format, flags = [] }) => {
      const id = `${tree}-${format.replace('.', '-')}`;
      const file = this.path('www', `${id}.${format}`);
      const [program, ...args] = PACKERS[format];
      await promisify(execFile)(program, [...flags, ...args, file, '.'], { cwd: this.path('trees', tree) });
      return {
        id,
        tree,
        format,
        url: this.url + path.basename(file),
        size: fs.statSync(file).size,
        sha256: hashFile(file),
      };
    };
    const sdks = await Promise.all(wanted.map(pack));
    const rule = ({ id, format }) => `<rule filter='(id=${id})' output='\${repoUrl}/${id}.${format}'/>`;
    const artifact = ({ id, size, sha256 }) => `<artifact classifier='binary' id='${id}' version='1.0.0'><properties>
      <property name='download.size' value='${size}'/><property name='download.checksum.sha-256' value='${sha256}'/>
      </properties></artifact>`;
    writeFiles(this.path('www'), {
      'content.xml': contentXml(sdks.map(({ id }) => ({ id, bytes: true }))),
      'artifacts.xml': `<?xml version='1.0' encoding='UTF-8'?>\n<?artifactRepository version='1.1.0'?>
        <repository name='Bench' type='org.eclipse.equinox.p2.artifact.repository.simpleRepository' version='1'>
        <mappings>${sdks.map(rule).join('')}</mappings><artifacts>${sdks.map(artifact).join('')}</artifacts></repository>`,
    });
    return sdks;
  }

  /** Times sdkctl and the peers that are present, and checks that each installed the trees that were packed. */
  async race(sdks, others, options) {
    const sides = Object.entries({ ours: this.ours(sdks), ...others }).filter(([, side]) => side);
    const results = await compare(
      sides.map(([, side]) => side),
      options,
    );
    for (const sdk of sdks) {
      const expected = filesIn(this.path('trees', sdk.tree));
      for (const [name, side] of sides) assert.deepEqual(filesIn(side.folderOf(sdk)), expected, `${name}: ${sdk.id}`);
    }
    return Object.fromEntries(sides.map(([name], index) => [name, results[index]]));
  }

  /** Flushes too, so that no side pays for writing what another left in memory. */
  empty(name) {
    removeTree(this.path(name));
    fs.mkdirSync(this.path(name));
    execFileSync('sync');
  }

  ours(sdks) {
    const env = { SDKCTL_HOME: this.path('ours') };
    return {
      command: sdkctl('install', '--repo', this.url, ...sdks.map(({ id }) => id)),
      env,
      before: () => this.empty('ours'),
      folderOf: ({ id }) => this.path('ours', 'sdks', id, 'current'),
    };
  }

  /** Like mise, it is told each address and checksum, and reads no index. */
  async fromLockfile(sdks) {
    const lines = [`sources = ["${this.url}"]`, '[sdks]', ...sdks.map(({ id }) => `${id} = "1.0.0"`)];
    const cwd = writeFiles(this.path('locked-project'), { 'sdkctl.toml': lines.join('\n') });
    const env = { SDKCTL_HOME: this.path('locked') };
    await runOnce({ command: sdkctl('lock'), cwd, env });
    const versionsOf = (id) => this.path('locked', 'sdks', id);
    return {
      command: sdkctl('sync', '--locked'),
      cwd,
      env,
      before: () => this.empty('locked'),
      folderOf: ({ id }) => path.join(versionsOf(id), fs.readdirSync(versionsOf(id))[0]),
    };
  }

  plainTools({ url, format, sha256 }) {
    const unpack = format === 'zip' ? 'unzip -q archive -d sdk' : 'mkdir sdk && tar -xf archive -C sdk';
    const script = `curl -fsS -o archive "$0" && echo "$1  archive" | sha256sum -c && ${unpack}`;
    return {
      command: ['sh', '-c', script, url, sha256],
      cwd: this.path('plain'),
      before: () => this.empty('plain'),
      folderOf: () => this.path('plain', 'sdk'),
    };
  }

  director({ id }) {
    const target = ['-destination', this.path('p2', 'sdk'), '-profile', 'sdk'];
    return {
      command: ['bash', peers('p2'), 'director', '-repository', this.url, '-installIU', id, ...target],
      before: () => this.empty('p2'),
      folderOf: () => this.path('p2', 'sdk'),
    };
  }

  /** With private folders, and every call to the internet turned off. */
  mise(sdks) {
    const tool = ({ id, url, sha256 }) =>
      `[tools."http:${id}"]\nversion = "1.0.0"\nurl = "${url}"\nchecksum = "sha256:${sha256}"\nstrip_components = 0\n`;
    const project = writeFiles(this.path('project'), { 'mise.toml': sdks.map(tool).join('\n') });
    const folders = ['DATA', 'CACHE', 'STATE', 'CONFIG'].map((name) => [`MISE_${name}_DIR`, this.path('mise', name)]);
    const off = [
      'USE_VERSIONS_HOST',
      'USE_VERSIONS_HOST_TRACK',
      'AUTO_UPDATE',
      'REGISTRY_FLOATING',
      'OTEL_ENABLED',
      'GITHUB_ATTESTATIONS',
      'SLSA',
      'NETRC',
      'LOCKFILE',
    ].map((name) => [`MISE_${name}`, 'false']);
    const settings = { MISE_YES: '1', MISE_DISABLE_UPDATE_WARNING: 'true', MISE_HTTP_RETRIES: '0' };
    return {
      command: [MISE, 'install'],
      cwd: project,
      env: {
        HOME: this.path('mise'),
        MISE_TRUSTED_CONFIG_PATHS: project,
        ...settings,
        ...Object.fromEntries([...folders, ...off]),
      },
      before: () => this.empty('mise'),
      folderOf: ({ id }) => this.path('mise', 'DATA', 'installs', `http-${id}`, '1.0.0'),
    };
  }
}

/** Without the records that the peers keep beside them. */
function filesIn(root) {
  return [...walkTree(root)]
    .filter((entry) => entry.stats.isFile() && /\.(h|so|img)$/.test(entry.path))
    .map((entry) => `${entry.path} ${hashFile(path.join(root, entry.path))}`);
}
