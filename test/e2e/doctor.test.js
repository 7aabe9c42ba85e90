import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { withContext } from '../../client/context.js';
import { markSynced } from '../../client/projects/freshness.js';
import { doctor } from '../../client/upkeep/doctor/doctor.js';
import { hashFile, walkTree } from '../../shared/files/files.js';
import { writeFiles } from '../support/commands.js';
import { startVendor } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { startProxy } from '../support/web-server.js';
import { Sqlite } from '../support/sqlite.js';

const NOVA = { id: 'nova', files: { 'bin/cc': 'compiler' } };

const optionsOf = (user, { env, ...more } = {}) => ({
  variables: { ...user.variables, ...env },
  cwd: user.folder,
  ...more,
});

/** What is not well, a line each. The disk is left out, since it is this machine's. */
async function complaints(user, options) {
  const { findings } = await withContext(optionsOf(user, options), doctor);
  return findings
    .filter(({ status, area }) => status !== 'ok' && area !== 'disk')
    .map(({ area, status, message, hint }) => `${area} ${status}: ${message} -> ${hint}`)
    .join('\n');
}

function contentsOf(folder) {
  return [...walkTree(folder)].map((entry) => [
    entry.path,
    entry.stats.isFile() && hashFile(path.join(folder, entry.path)),
  ]);
}

function changeState(user, sql) {
  new Sqlite(path.join(user.home, 'state.db')).exec(sql).close();
}

t.test('a healthy home is left as it is; a stale source warns, and damage fails', async (t) => {
  const vendor = await startVendor(t, [NOVA]);
  const user = await newUser(t, { sources: [vendor.url] });
  const [{ path: folder }] = (await user.json('install', 'nova')).installed;
  await vendor.publish({ ...NOVA, version: '2.0.0' });
  let before = contentsOf(user.home);
  t.match((await user.succeeds('doctor')).stdout, /1 SDK is in place[^]*is free[^]*can be read: 2 units, not signed/);
  t.strictSame(contentsOf(user.home), before);

  const requests = vendor.requests.length;
  t.equal(await complaints(user, { offline: true }), '');
  t.equal(vendor.requests.length, requests);

  await vendor.stop();
  changeState(user, `INSERT INTO journal VALUES ('sdks', '{"step":"linking"}')`);
  before = contentsOf(user.home);
  const { ok, findings } = await user.json('doctor');
  t.ok(ok);
  t.match(
    findings.filter(({ status, area }) => status === 'warning' && area !== 'disk'),
    [
      { area: 'home', message: 'interrupted' },
      { area: 'sources', message: /refused.*stale/ },
    ],
  );
  t.strictSame(contentsOf(user.home), before, 'the journal is not settled');

  changeState(user, 'UPDATE folders SET needs_repair = 1');
  t.match(await complaints(user, { offline: true }), /home error: nova 1.0.0 needs repair.*verify --repair nova/);
  fs.rmSync(folder, { recursive: true });
  fs.rmSync(path.join(user.home, 'cache'), { recursive: true });
  t.match(await complaints(user, { offline: true }), /sources warning: .*not in the cache/);
  const failed = JSON.parse((await user.exits(1, 'doctor', '--json')).stdout);
  t.match(failed, { ok: false, error: { message: '2 checks failed' } });
  t.match(
    failed.findings.filter(({ status }) => status === 'error'),
    [
      { area: 'home', message: 'has lost its folder' },
      { area: 'sources', message: 'Could not reach' },
    ],
  );
});

t.test('a home that is absent, old, new or damaged is reported and left alone', async (t) => {
  const user = await newUser(t);
  t.match(await complaints(user), /^sources warning: There is no source yet.*$/);
  t.notOk(fs.existsSync(user.home));

  const state = path.join(writeFiles(user.home, { 'state.db': '' }), 'state.db');
  t.notMatch(await complaints(user), 'error');
  t.equal(fs.statSync(state).size, 0, 'it is not upgraded');

  await withContext(optionsOf(user), ({ home }) => void home.database);
  const intact = fs.readFileSync(state);
  changeState(user, 'PRAGMA user_version = 999');
  t.match(await complaints(user), /home error: .* has format 999.*Upgrade sdkctl/);
  fs.writeFileSync(state, intact.fill(0xff, 4096, 8192));
  t.match(await complaints(user), /home error: .*state.db is damaged.*backup/);
  fs.writeFileSync(state, 'not a database, though long enough to be taken for one');
  t.match((await user.exits(1, 'doctor')).stdout, /error +.*is damaged[^]*is free[^]*sources were not checked/);
  t.match(await complaints(user, { home: path.join(state, 'below') }), /home error: .*state.db is not a folder/);
});

t.test('logins that are missing, refused, misnamed or exposed', async (t) => {
  const vendor = await startVendor(t, [NOVA], { login: 'ada:right-secret' });
  const user = await newUser(t);
  await user.succeeds('source', 'add', vendor.url, '--name', 'acme', { env: { SDKCTL_AUTH_ACME: 'ada:right-secret' } });
  const prompts = { login: () => t.fail('it prompted') };
  t.match(await complaints(user, { prompts }), /^logins error: acme: .* needs a login -> Run `sdkctl login http/);
  t.equal(await complaints(user, { env: { SDKCTL_AUTH_ACME: 'ada:right-secret' } }), '');
  t.equal(await complaints(user, { repositories: [vendor.url.replace('//', '//ada:right-secret@')] }), '');
  t.match(await complaints(user, { env: { SDKCTL_AUTH_ACME: '' } }), 'SDKCTL_AUTH_ACME is empty');
  const wrong = await complaints(user, { env: { SDKCTL_AUTH_ACME: 'ada:wrong-secret', SDKCTL_AUTH_ACNE: 'a-secret' } });
  t.match(wrong, /SDKCTL_AUTH_ACNE matches no source.*Rename it to SDKCTL_AUTH_ACME/);
  t.match(wrong, 'refused the login -> Correct SDKCTL_AUTH_ACME');
  t.notMatch(wrong, '-secret');

  const logins = [{ url: vendor.url, username: 'ada', password: 'right-secret' }];
  writeFiles(user.home, { 'credentials.json': JSON.stringify({ format: 1, logins }) });
  t.match(await complaints(user), /^logins warning: .*open to other users -> Run `chmod 600 .*$/);
  writeFiles(user.home, { 'credentials.json': '{ right-secret' });
  t.match(await complaints(user), /logins error: .*credentials.json is damaged -> Delete it/);
});

t.test('proxy and certificate settings are judged, and no password is shown', async (t) => {
  const [vendor, proxy] = await Promise.all([startVendor(t, [NOVA]), startProxy(t, { login: 'ada:right-secret' })]);
  const user = await newUser(t);
  const through = async (login) => {
    const env = { HTTP_PROXY: proxy.url.replace('//', `//${login}@`) };
    const report = JSON.stringify(await withContext(optionsOf(user, { env, repositories: [vendor.url] }), doctor));
    t.notMatch(report, 'secret');
    return report;
  };
  t.match(await through('ada:right-secret'), new RegExp(`"ok":true.*HTTP_PROXY is ${proxy.url}, with a login`));
  t.match(await through('ada:wrong-secret'), /"ok":false.*proxy wants a valid login/);
  for (const login of ['ada:a/secret', 'secret:12#34'])
    t.match(await through(login), /"ok":false.*proxy wants a valid login/);
  const proxyFindings = async (env) =>
    (await withContext(optionsOf(user, { env }), doctor)).findings
      .filter(({ message }) => /_proxy/i.test(message))
      .map(({ status, message }) => `${status}: ${message}`);
  t.strictSame(await proxyFindings({ HTTP_PROXY: 'plain', all_proxy: 'socks5h://secret@[::1]' }), [
    'ok: HTTP_PROXY is http://plain:80, for HTTP',
    'ok: all_proxy is socks5h://[::1]:1080, with a login, for HTTPS',
  ]);
  t.strictSame(await proxyFindings({ HTTP_PROXY: 'ada:secret', HTTPS_PROXY: 'secure:1', ALL_PROXY: 'ftp://other' }), [
    'error: HTTP_PROXY is not the address of an http(s) or SOCKS proxy',
    'ok: HTTPS_PROXY is http://secure:1, for HTTPS',
    'ok: ALL_PROXY is not used, since those come first',
  ]);

  writeFiles(user.folder, { 'empty.pem': 'nothing' });
  const env = {
    SSL_CERT_FILE: path.join(user.folder, 'absent'),
    NODE_EXTRA_CA_CERTS: path.join(user.folder, 'empty.pem'),
  };
  t.match(await complaints(user, { env }), /SSL_CERT_FILE .*cannot be read.*\n.*EXTRA_CA_CERTS .*holds no PEM/);
});

t.test('a signature is checked, and a project is held against its last sync', async (t) => {
  const user = await newUser(t);
  await user.succeeds('keygen', 'key');
  await user.succeeds('pack', sdkProject(t), '--out', 'repo', '--sign', 'key');
  await user.succeeds('source', 'add', 'repo');
  t.match(
    (await withContext(optionsOf(user), doctor)).findings.find(({ area }) => area === 'sources').message,
    /, signed$/,
  );

  const cwd = writeFiles(path.join(user.folder, 'app'), { 'sdkctl.toml': '[sdks]\n' });
  t.match(await complaints(user, { cwd }), /^project warning: .* -> Run `sdkctl sync`.$/);
  await withContext(optionsOf(user, { cwd }), (context) => markSynced(context, context.project));
  t.equal(await complaints(user, { cwd }), '');

  writeFiles(cwd, { 'sdkctl.toml': 'sources = ["./absent"]\n' });
  t.match(await complaints(user, { cwd }), /^sources error: .*absent/);
  writeFiles(cwd, { 'sdkctl.toml': '[sdks' });
  t.match(await complaints(user, { cwd }), /^project error: .*sdkctl.toml/);

  fs.rmSync(path.join(user.folder, 'repo', 'sdkctl.sig'));
  t.match(await complaints(user), /^sources error: .*sdkctl source trust/);
});
