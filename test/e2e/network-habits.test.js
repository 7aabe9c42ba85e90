import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { makeAuthority, needsOpenssl } from '../support/certificates.js';
import { eventually, projectRoot, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { startSocksProxy } from '../support/web-server.js';

t.jobs = 2;

const NOVA = { id: 'nova', files: { 'readme.txt': 'Nova' } };

/** Serves everything gzipped, and only to those who bring back the cookie of a redirect. */
async function startFussyVendor(t, units) {
  const vendor = await startVendor(t, units);
  vendor.intercept = ({ url, headers }, response) => {
    if (headers.cookie !== 'pass=hush')
      return response.writeHead(307, { location: url, 'set-cookie': 'pass=hush; Path=/' }).end();
    const file = path.join(vendor.folder, url);
    if (!fs.existsSync(file)) return false;
    const bytes = fs.readFileSync(file);
    return response.writeHead(200, { 'content-encoding': 'GZIP' }).end(bytes[0] === 0x1f ? bytes : gzipSync(bytes));
  };
  return vendor;
}

t.test('install, check and mirror get through a SOCKS proxy, a cookie gate and encodings', async (t) => {
  const tarball = spawnSync('tar', ['-cz', 'readme.txt'], { cwd: writeFiles(temporaryFolder(t), NOVA.files) }).stdout;
  const vendor = await startFussyVendor(t, [NOVA, { id: 'labelled', bytes: tarball }]);
  const proxy = await startSocksProxy(t, { login: 'pat:hush#1' });
  const user = await newUser(t, { env: { ALL_PROXY: `socks5h://pat:hush#1@${proxy.address}` } });
  const url = vendor.url.replace('127.0.0.1', 'far.test');
  const results = [
    await user.succeeds('install', 'nova', 'labelled', '--repo', url),
    await user.succeeds('check', url),
    await user.succeeds('mirror', 'nova', 'labelled', '--repo', url, '--out', 'copy'),
    await user.succeeds('check', 'copy'),
  ];
  for (const id of ['nova', 'labelled']) t.equal(await user.readSdkFile(id, 'readme.txt'), 'Nova');
  const files = fs.readdirSync(user.folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const stored = files.map(({ parentPath, name }) => fs.readFileSync(path.join(parentPath, name), 'latin1'));
  t.notOk([JSON.stringify(results), ...stored].some((text) => text.includes('hush')));
});

t.test('a hub begins each reading of a provider without cookies', async (t) => {
  const [vendor, hub] = await Promise.all([startFussyVendor(t, [NOVA]), startHub(t)]);
  for (const [name, url] of Object.entries({ one: vendor.url, two: `${vendor.url}/two` })) {
    fs.cpSync(path.join(vendor.folder, 'content.xml'), path.join(vendor.folder, 'two/content.xml'));
    fs.cpSync(path.join(vendor.folder, 'artifacts.xml'), path.join(vendor.folder, 'two/artifacts.xml'));
    vendor.requests.length = 0;
    await hub.succeeds('provider', 'add', name, url);
    await eventually(() => hub.output.stderr.includes(`${name}: read 1 unit`));
    t.equal(vendor.requests[0].headers.cookie, undefined);
  }
  t.notMatch(hub.output.stderr, 'hush');
});

const mayMount = spawnSync('unshare', ['--mount', 'mount', '--bind', '/etc/ssl/certs', '/etc/ssl/certs']).status === 0;
const needsOwnStore = {
  skip: needsOpenssl.skip || (!mayMount && 'it takes root and `unshare` to stand in for the store'),
};

t.test(
  'the system’s authorities are trusted, from its bundle or its hashed folder',
  { ...needsOwnStore },
  async (t) => {
    const { pem, signedFor } = makeAuthority(t);
    const vendor = await startVendor(t, [NOVA], { tls: signedFor('server', 'IP:127.0.0.1') });
    for (const [name, code] of Object.entries({ 'ca-certificates.crt': 0, '0123abcd.0': 0, 'stray.pem': 6 })) {
      const store = writeFiles(temporaryFolder(t), { [name]: pem });
      const command = [process.execPath, path.join(projectRoot, 'dist/sdkctl.js'), 'list', '--repo', vendor.url];
      const args = ['--mount', 'sh', '-c', 'mount --bind "$0" /etc/ssl/certs && exec "$@"', store, ...command];
      t.equal((await startProcess('unshare', args, { env: (await newUser(t)).variables }).finished).code, code, name);
    }
  },
);
