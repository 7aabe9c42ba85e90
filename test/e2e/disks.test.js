import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Home } from '../../client/home/home.js';
import { tryLock } from '../../client/home/lock.js';
import { eventually, projectRoot, startProcess } from '../support/commands.js';
import { needsMounts, withMounts } from '../support/mounts.js';
import { startVendor } from '../support/repository.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { Sqlite } from '../support/sqlite.js';

t.jobs = 2;
const succeeds = (...command) => spawnSync(command[0], command.slice(1)).status === 0;
const downloads = (vendor) =>
  vendor.requests.map((request) => request.path).filter((name) => name.startsWith('/binary'));

t.test(
  'a full disk, before or midway, leaves the old state and the finished downloads',
  { ...needsMounts },
  async (t) => {
    const vendor = await startVendor(t, [
      { id: 'nova', files: { v: '1' } },
      { id: 'nova', version: '2.0.0', files: { v: '2', swells: Buffer.alloc(8 << 20) } },
      { id: 'large', files: { noise: randomBytes(3 << 20) } },
    ]);
    const user = await newUser(t, { sources: [vendor.url] });
    const output = await withMounts(
      user,
      `mount -t tmpfs -o size=2m none sdks
    sdkctl install nova@1; sdkctl install large; sdkctl update; ls sdks sdks/nova; sdkctl verify
    mount -o remount,size=20m sdks; sdkctl update`,
    );
    t.match(
      output,
      /DISK_FULL\]: This needs at least 3.1 MB[^]*exit 1[^]*DISK_FULL\]: There is no space[^]*Nothing was changed[^]*exit 1/,
    );
    t.match(output, /sdks:\nnova\n\nsdks\/nova:\n1\.0\.0-\w+\ncurrent\nVerified 1 file[^]*Updated 1 SDK/);
    t.same(downloads(vendor), ['/binary/nova_1.0.0', '/binary/nova_2.0.0']);
  },
);

t.test('a cache on another file system works, and says so when it fills up', { ...needsMounts }, async (t) => {
  const vendor = await startVendor(t, [
    { id: 'nova', files: { v: '1' } },
    { id: 'unsized', files: { noise: randomBytes(3 << 20) }, artifactProperties: {} },
  ]);
  const user = await newUser(t, { sources: [vendor.url] });
  const output = await withMounts(
    user,
    'mount -t tmpfs -o size=1m none cache; sdkctl install unsized; sdkctl install nova',
  );
  t.match(output, /DISK_FULL[^]*exit 1[^]*Installed 1 SDK[^]*exit 0/);
  t.same(await user.installed(), ['nova 1.0.0']);
});

t.test(
  'a read-only folder, or a file that cannot be removed, gives a clear error and the old state',
  { ...needsMounts },
  async (t) => {
    const vendor = await startVendor(t, [
      { id: 'nova', files: { a: 'a', 'lib/stuck': 's' } },
      { id: 'other', files: { b: 'b' } },
    ]);
    const user = await newUser(t, { sources: [vendor.url] });
    await user.succeeds('install', 'nova');
    const before = describeTree(path.join(user.home, 'sdks'));
    t.match(
      await withMounts(user, 'mount --bind -o ro sdks sdks; sdkctl install other; sdkctl remove nova'),
      /FILE_SYSTEM.*read-only[^]*exit 1[^]*cannot be removed[^]*exit 1/,
    );
    const pinDown = 'mount --bind -o ro sdks/nova/current/lib/stuck sdks/nova/current/lib/stuck';
    t.match(
      await withMounts(user, `${pinDown}; sdkctl remove nova`),
      /lib\/stuck cannot be removed[^]*--force[^]*exit 1/,
    );
    t.match(
      await withMounts(user, 'mount --bind -o ro . .; sdkctl install other'),
      /FILE_SYSTEM[^]*SDKCTL_HOME[^]*exit 1/,
    );
    t.same(describeTree(path.join(user.home, 'sdks')), before);

    t.match(
      await withMounts(user, `${pinDown}; sdkctl remove nova --force; sdkctl install nova; sdkctl verify`),
      /exit 0[^]*exit 0[^]*Verified 2 files/,
    );
    await user.succeeds('verify');
    t.match(await withMounts(user, `${pinDown}; sdkctl remove nova --force`), /could not be cleared up[^]*exit 0/);
    t.same(await user.installed(), []);
    t.same(fs.readdirSync(path.join(user.home, 'sdks')), [], 'the next command finishes the removal');
  },
);

t.test('files are synced before the commit', { skip: !succeeds('strace', 'true') && 'strace is absent' }, async (t) => {
  const many = Object.fromEntries(Array.from({ length: 300 }, (_, index) => [index, '']));
  const vendor = await startVendor(t, [
    { id: 'few', files: { tool: 'x' } },
    { id: 'many', files: many },
  ]);
  const user = await newUser(t, { sources: [vendor.url] });
  const trace = async (id) => {
    const args = [
      '-f',
      '-qq',
      '-y',
      '-e',
      'trace=fsync,syncfs,symlink,symlinkat',
      process.execPath,
      path.join(projectRoot, 'dist/sdkctl.js'),
      'install',
      id,
    ];
    return (await startProcess('strace', args, { env: user.variables }).finished).stderr;
  };
  // The link is made right after the commit, whose own sync is that of the database's log.
  t.match(await trace('few'), /fsync\(.*\/tool>[^]*fsync\(.*state\.db-wal>[^]*symlink/);
  t.match(await trace('many'), /syncfs\([^]*fsync\(.*state\.db-wal>[^]*symlink/);
});

t.test('many commands at once on a new home all succeed', async (t) => {
  const ids = ['a', 'b', 'c', 'd'];
  const vendor = await startVendor(t, [
    ...ids.map((id) => ({ id, requires: ['lib'], files: { id } })),
    { id: 'lib', files: { lib: '' } },
  ]);
  const user = await newUser(t);
  const commands = [
    ...[...ids, 'a'].map((id) => ['install', id]),
    ['list'],
    ['gc'],
    ['source', 'add', vendor.url],
    ['verify'],
  ];
  await Promise.all(commands.map((args) => user.succeeds(...args, '--repo', vendor.url)));
  t.same(
    await user.installed(),
    [...ids, 'lib'].map((id) => `${id} 1.0.0`),
  );
  t.equal(downloads(vendor).length, 5);
  await user.succeeds('verify');
});

t.test('a command says whom it waits for, readers never wait, and a dead one blocks nobody', async (t) => {
  const vendor = await startVendor(t, [
    { id: 'slow', files: { a: 'a' } },
    { id: 'quick', files: { b: 'b' } },
  ]);
  vendor.intercept = (request) => request.url.includes('slow');
  const user = await newUser(t, { sources: [vendor.url], env: { SDKCTL_TIMEOUT: '300' } });
  const holder = user.start('install', 'slow');
  t.teardown(() => holder.child.kill('SIGKILL'));
  await eventually(() => downloads(vendor).length > 0);
  const waiter = user.start('install', 'quick');
  await eventually(() => waiter.output.stderr.includes(`Waiting for process ${holder.child.pid} (sdkctl install)`));
  for (const reader of [['list'], ['devices', 'list'], ['history'], ['install', 'quick', '--dry-run']])
    await user.succeeds(...reader);
  holder.child.kill('SIGKILL');
  t.equal((await waiter.finished).code, 0);
  t.same(await user.installed(), ['quick 1.0.0']);
});

t.test('a home or login file of a newer release is refused untouched', async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  const user = await newUser(t, { sources: [vendor.url] });
  fs.writeFileSync(path.join(user.home, 'credentials.json'), '{ "format": 99 }');
  t.equal((await user.error(1, 'list')).code, 'NEWER_FORMAT');
  const database = new Sqlite(path.join(user.home, 'state.db'));
  database.pragma('user_version = 99');
  database.close();
  const before = describeTree(user.home);
  for (const args of [['install', 'nova'], ['list'], ['gc']])
    t.match(await user.error(1, ...args), { code: 'NEWER_FORMAT', message: 'format 99' });
  t.same(describeTree(user.home), before);
});

t.test('a command that is under way writes nothing once a newer release has migrated the home', async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  const user = await newUser(t, { sources: [vendor.url] });
  const home = new Home(user.home);
  t.teardown(() => home.close());
  const release = tryLock(home, 'an upgrade');
  const waiter = user.start('install', 'nova');
  await eventually(() => waiter.output.stderr.includes('an upgrade'));
  home.database.pragma('user_version = 99');
  release();
  t.match(await waiter.finished, { code: 1, stderr: /has format 99/ });
  t.notOk(fs.existsSync(home.path('sdks')));
  t.throws(() => home.run('DELETE FROM sources'), { code: 'NEWER_FORMAT' });
  t.equal(home.rows('SELECT * FROM sources').length, 1);
});
