import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { codeBlocks, runAsWritten } from '../support/manual.js';
import { director, needsRealP2 } from '../support/reference.js';
import { startVendor } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

t.jobs = 2;

/** A hub with the repository `acme`, and a vendor who is logged in and may publish to it. */
async function hubWithVendor(t, ...flags) {
  const [hub, vendor] = await Promise.all([startHub(t), newUser(t)]);
  await Promise.all([hub.succeeds('repo', 'create', 'acme', ...flags), hub.addUser('vera', 'vendor password')]);
  await hub.succeeds('grant', 'vera', 'acme', 'publish');
  const url = `${hub.url}/repos/acme`;
  await vendor.succeeds('login', url, '--username', 'vera', '--password-stdin', { input: 'vendor password' });
  const pack = async (...projects) =>
    (await vendor.json('pack', ...projects.map((each) => sdkProject(t, each)), '--out', temporaryFolder(t))).out;
  return { hub, vendor, url, pack };
}

t.test('pack, publish, grant, login, install, new version, update, withdraw', async (t) => {
  const { hub, vendor, url, pack } = await hubWithVendor(t, '--private');
  t.match(await vendor.json('publish', await pack({}, { id: 'inner', more: 'level = "partner"' }), url), {
    uploaded: { files: 1 },
  });
  await hub.addUser('ann', 'reader password');
  const user = await newUser(t, { sources: [hub.url] });
  await user.succeeds('login', hub.url, '--username', 'ann', '--password-stdin', { input: 'reader password' });
  const listed = async () => (await user.json('list')).sdks.map(({ id, version }) => `${id} ${version}`);
  t.same(await listed(), []);
  await hub.succeeds('grant', 'ann', 'acme', 'read');
  t.same(await listed(), ['nova 1.0.0']);
  await user.succeeds('install', 'nova');

  const both = await pack({}, { version: '1.1.0' });
  await user.error(5, 'publish', both, url);
  t.match(await vendor.json('publish', both, url), {
    added: [{ id: 'nova', version: '1.1.0' }],
    uploaded: { files: 1 },
    skipped: 1,
  });
  await user.succeeds('update');
  t.equal(await user.readSdkFile('nova', 'version'), '1.1.0');

  await vendor.succeeds('withdraw', 'nova@1.1.0', url);
  await vendor.error(3, 'install', 'nova@1.1.0', '--repo', url);
  for (const gone of [await user.pathOf('nova'), path.join(user.home, 'cache')]) fs.rmSync(gone, { recursive: true });
  await user.succeeds('install', 'nova');
  t.equal(await user.readSdkFile('nova', 'version'), '1.1.0', 'who has it can still fetch it');
  await hub.succeeds('grant', 'ann', 'acme', 'read', '--level', 'partner');
  t.same(await listed(), ['inner 1.0.0', 'nova 1.1.0']);
});

t.test('two publications at once both land, and a faulty one changes nothing', async (t) => {
  const { hub, vendor, url, pack } = await hubWithVendor(t);
  const folders = await Promise.all([pack({ id: 'one' }), pack({ id: 'two', version: '2.0.0' })]);
  await Promise.all(folders.map((folder) => vendor.succeeds('publish', folder, url)));
  await vendor.error(7, 'publish', await pack({ id: 'one', files: { 'files/other': 'bytes' } }, { id: 'three' }), url);
  const damaged = await pack({ id: 'four' });
  fs.appendFileSync(path.join(damaged, 'binary/four_1.0.0'), '!');
  await vendor.error(7, 'publish', damaged, url);
  t.same(
    (await vendor.json('list', '--repo', url)).sdks.map(({ id }) => id),
    ['one', 'two'],
  );
  t.same((await vendor.json('check', url)).findings, []);
  t.match((await vendor.error(2, 'publish', folders[0], hub.url)).hint, '/repos/NAME');

  t.test('the real director installs from it', { ...needsRealP2 }, async (t) => {
    const destination = temporaryFolder(t, 'eclipse');
    t.match(await director(destination, '-repository', url, '-installIU', 'two'), { code: 0 });
    t.equal(fs.readFileSync(path.join(destination, 'two/version'), 'utf8'), '2.0.0');
  });
});

t.test('the provider’s guide runs as written', async (t) => {
  const { hub } = await hubWithVendor(t, '--private');
  const user = await newUser(t);
  const env = { ...user.variables, HUB: hub.url, TOKEN: (await hub.succeeds('token', 'create', 'vera')).stdout.trim() };
  const cwd = writeFiles(temporaryFolder(t), { 'bin/cc': '#!/bin/sh\n' });
  const { stdout } = await runAsWritten(codeBlocks('docs/providers.md', 'sh').join(''), { env, cwd });
  t.same(fs.readdirSync(await user.pathOf('acme.nova.sdk')), ['bin']);
  t.match(stdout, /Mirror\n +New +acme\.nova\.sdk/);
  t.match((await hub.succeeds('provider', 'list')).stdout, /acme-labs.*pending/);
});

t.test('a mirror installs with no network, and a second run fetches only what is new', async (t) => {
  const driver = (os) => ({ id: `driver.${os}`, sdk: false, filter: `(osgi.os=${os})`, files: { os } });
  const requires = [
    'tool',
    ...['linux', 'win32', 'macosx'].map((os) => ({ name: `driver.${os}`, filter: `(osgi.os=${os})` })),
  ];
  const acme = await startVendor(t, [
    { id: 'nova', requires, license: 'Terms', files: { v: '1' } },
    ...['linux', 'win32', 'macosx'].map(driver),
    { id: 'unwanted', files: { a: 'a' } },
  ]);
  const other = await startVendor(t, [{ id: 'tool', files: { tool: 'tool' } }]);
  const user = await newUser(t, { sources: [acme.url, other.url] });
  const mirror = () =>
    user.json('mirror', 'nova', '--out', 'mirror', '--platform', 'linux/x86_64', '--platform', 'windows/x86_64');
  t.same(
    (await mirror()).units.map(({ id }) => id),
    ['driver.linux', 'driver.win32', 'nova', 'tool'],
  );

  await acme.publish({ id: 'nova', version: '2.0.0', requires, license: 'Terms', files: { v: '2' } });
  fs.rmSync(path.join(user.home, 'cache'), { recursive: true });
  acme.requests.length = 0;
  await mirror();
  t.same(
    acme.requests.map((request) => request.path).filter((name) => name.startsWith('/binary')),
    ['/binary/nova_2.0.0'],
  );

  await Promise.all([acme.stop(), other.stop()]);
  const offline = await newUser(t, { sources: [path.join(user.folder, 'mirror')] });
  await offline.error(4, 'install', 'nova', '--offline', '--os', 'win32');
  await offline.succeeds('install', 'nova@1', '--offline', '--os', 'win32', '--accept-licenses');
  t.equal(await offline.readSdkFile('nova', 'os'), 'win32');
});
