import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { writeFiles } from '../support/commands.js';
import { ONE_OF_EACH, startEcosystems } from '../support/ecosystems.js';
import { startVendor, writeRepository } from '../support/repository.js';
import { sdkProject } from '../support/sdk-project.js';
import { needsWine, share, startWine, toLinux, toWindows, windowsUser } from '../support/wine.js';

startWine(t);
t.jobs = 2;

t.test('each format is listed, installed, updated, verified and removed', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  for (const source of (await startEcosystems(t)).sources) await user.succeeds('source', 'add', source);
  t.same((await user.json('list')).sdks.map(({ id }) => id).sort(), ONE_OF_EACH);
  const specs = ONE_OF_EACH.map((id) => (id === 'platform-tools' ? `${id}@1` : id));
  t.notMatch((await user.succeeds('install', ...specs, '--accept-licenses')).stderr, 'warning');
  const tools = writeFiles(await user.pathOf('platform-tools'), { mine: 'kept' });
  t.notMatch((await user.succeeds('update')).stderr, 'warning');
  t.same(fs.readdirSync(tools), ['adb', 'mine', 'only-2', 'package.xml']);
  writeFiles(await user.pathOf('nova'), { cc: 'damaged' });
  await user.exits(7, 'verify');
  await user.succeeds('verify', '--repair');
  t.equal((await user.succeeds('verify')).stderr, '', 'no later command warns that `current` is missing');
  t.match(await user.json('doctor'), { ok: true });
  const { kept } = await user.json('remove', ...ONE_OF_EACH);
  t.equal(fs.readFileSync(path.join(toLinux(kept[0].folder), 'mine'), 'utf8'), 'kept');
  await user.succeeds('gc');
  for (const name of ['sdks', 'tmp', 'cache/artifacts']) t.same(fs.readdirSync(path.join(user.home, name)), [], name);
});

t.test('an SDK is packed, checked, hosted by the hub, and used by a project', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const manifest = sdkProject(t, {
    more: 'bin = ["bin"]\nenv = { NOVA_HOME = "${installFolder}" }\nextension = "extension"',
    files: {
      'files/bin/novacc.cmd': '@echo nova %*\r\n',
      'extension/sdkctl-extension.json': JSON.stringify({ sdkProviders: [{ id: 'nova', module: 'provider.mjs' }] }),
      'extension/provider.mjs': `export default { getSdks: () => [{ id: 's', name: 'S', getDevices: () => [{ id: 'n1', name: 'N1' }] }] };`,
    },
  });
  await user.succeeds('pack', toWindows(manifest), '--out', 'repository');
  t.same((await user.json('check', 'repository', '--yes')).findings, []);
  await user.sdkhub('repo', 'create', 'acme', '--from', 'repository');
  const hub = await user.startHub();
  for (const page of ['/', '/docs', '/p2/content.jar']) t.equal((await fetch(hub + page)).status, 200, page);
  await user.sdkhub('backup', 'backup');
  await user.sdkhub('restore', 'backup', '--data', 'restored');

  const cwd = writeFiles(path.join(user.folder, 'app'), { 'sdkctl.toml': `sources = ["${hub}"]\r\n` });
  t.match((await user.json('use', 'nova', '--yes', { cwd })).newDevices, [{ name: 'N1' }]);
  t.match(fs.readFileSync(path.join(cwd, 'sdkctl.lock'), 'utf8'), 'win32/x86_64');
  const colleague = windowsUser(t);
  await colleague.succeeds('sync', '--locked', '--yes', { cwd });
  t.equal((await colleague.succeeds('exec', '--', 'novacc', '-O2', { cwd })).stdout, 'nova -O2\r\n');
  const { variables } = await colleague.json('env', { cwd });
  t.ok(fs.existsSync(path.join(toLinux(variables.NOVA_HOME), 'bin/novacc.cmd')));
});

t.test('a repository on a share installs, and may name no other server', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const units = [{ id: 'nova', files: { cc: 'cc' } }];
  await writeRepository(path.join(user.folder, 'shared/good'), units);
  await writeRepository(path.join(user.folder, 'shared/bad'), units, { output: 'file://other/share/${id}' });
  const address = share(t, path.join(user.folder, 'shared'));
  t.match((await user.exits(7, 'install', 'nova', '--repo', `${address}\\bad`)).stderr, 'UNSAFE_PATH');
  await user.succeeds('source', 'add', `${address}\\good`);
  await user.succeeds('install', 'nova');
  await user.succeeds('use', 'nova');
  await windowsUser(t).succeeds('sync', '--locked', { cwd: user.folder });
});

t.test('hints quote for the shells of Windows', { ...needsWine }, async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  const { stderr } = await windowsUser(t).exits(3, 'path', 'system-images;android-35', '--repo', vendor.url);
  t.match(stderr, '`sdkctl install "system-images;android-35"`');
});
