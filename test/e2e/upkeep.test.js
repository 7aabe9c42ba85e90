import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { writeFiles } from '../support/commands.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';

t.jobs = 2;
const nova = (version, more) => ({
  id: 'nova',
  version,
  files: { version, 'bin/cc': '#!/bin/sh\n', cc: { link: 'bin/cc' }, doc: 'doc' },
  ...more,
});

t.test('history and revert, with the vendor gone', async (t) => {
  const vendor = await startVendor(t, [
    nova('1.0.0', { artifactProperties: {} }),
    nova('2.0.0', { requires: ['lib'] }),
    { id: 'lib' },
  ]);
  const user = await newUser(t, { sources: [vendor.url] });
  t.match((await user.error(3, 'revert')).message, 'nothing to revert');
  await user.succeeds('install', 'nova@1');
  await user.succeeds('update');
  await vendor.stop();
  t.match(await user.json('revert'), {
    installed: [{ id: 'nova', version: '1.0.0' }],
    removed: [{ id: 'lib' }, { id: 'nova', version: '2.0.0' }],
  });
  t.equal(await user.readSdkFile('nova', 'version'), '1.0.0');
  await user.succeeds('revert', '0');
  t.same(await user.installed(), []);
  await user.succeeds('revert', '2');
  t.same(await user.installed(), ['lib 1.0.0', 'nova 2.0.0']);
  await user.error(3, 'revert', '9');
  await user.error(2, 'revert', 'last');
  t.match(
    (await user.succeeds('history')).stdout,
    /^ {2}1 .* install: \+nova 1.0.0\n {2}2 .* update: \+lib 1.0.0 and ~nova 1.0.0 -> 2.0.0\n[^]*\* 5 .* revert/,
  );
});

t.test('verify names each damaged file, and repair keeps what the user added', async (t) => {
  const vendor = await startVendor(t, [nova('1.0.0')]);
  const user = await newUser(t, { sources: [vendor.url] });
  await user.succeeds('install', 'nova');
  const folder = await user.pathOf('nova');
  writeFiles(folder, { 'bin/mine': 'mine' });
  t.match((await user.succeeds('verify')).stdout, 'Verified 4 files of 1 SDK');

  const { mtime } = fs.statSync(path.join(folder, 'version'));
  writeFiles(folder, { version: '6.6.6' });
  fs.utimesSync(path.join(folder, 'version'), mtime, mtime);
  fs.chmodSync(path.join(folder, 'bin/cc'), 0o644);
  for (const name of ['doc', 'cc']) fs.rmSync(path.join(folder, name));
  fs.symlinkSync('version', path.join(folder, 'cc'));
  t.match(
    (await user.error(7, 'verify')).message,
    /mode changed: bin\/cc\n {2}changed: cc\n {2}missing: doc\n {2}changed: version/,
  );

  const cache = path.join(user.home, 'cache/artifacts');
  for (const name of fs.readdirSync(cache)) fs.writeFileSync(path.join(cache, name), 'poisoned');
  t.match(await user.json('verify', '--repair'), { repaired: true });
  await user.succeeds('verify', 'nova');
  t.same([await user.readSdkFile('nova', 'version'), await user.readSdkFile('nova', 'bin/mine')], ['1.0.0', 'mine']);
  t.equal((await user.json('history')).revisions.length, 1);
});

t.test('gc frees old downloads, and never what is installed or the user’s', async (t) => {
  const vendor = await startVendor(t, [nova('1.0.0'), nova('2.0.0', { artifactProperties: {} })]);
  const user = await newUser(t, { sources: [vendor.url] });
  await user.succeeds('install', 'nova@1');
  const mine = path.join(writeFiles(await user.pathOf('nova'), { mine: 'mine' }), 'mine');
  await user.succeeds('update');
  t.match(
    [await user.json('gc', '--dry-run'), await user.json('gc'), await user.json('gc')],
    [{ files: 1 }, { files: 1 }, { files: 0 }],
  );
  t.ok(fs.existsSync(mine));
  fs.rmSync(await user.pathOf('nova'), { recursive: true });
  await user.succeeds('verify', '--repair', '--offline');
  t.equal(await user.readSdkFile('nova', 'version'), '2.0.0');
});

t.test('the record of consent, as text, JSON and CSV', async (t) => {
  const vendor = await startVendor(t, [{ id: '=SUM(1,"2")', license: 'Use  at\nwill.' }]);
  const user = await newUser(t, { sources: [vendor.url] });
  await user.succeeds('install', '=SUM(1,"2")', '--accept-licenses');
  await user.succeeds('remove', '=SUM(1,"2")');
  const [{ id, digest, acceptedBy, acceptedAt }] = (await user.json('licenses')).licenses;
  t.equal(id, 'e6c62657eda233018d262d47288d5e84');
  t.match((await user.succeeds('licenses')).stdout, `accepted by ${acceptedBy}`);
  t.equal(
    (await user.succeeds('licenses', '--csv')).stdout,
    `id,digest,units,acceptedBy,acceptedAt,how,url\n${id},${digest},"'=SUM(1,""2"") 1.0.0",${acceptedBy},${acceptedAt},flag,\n`,
  );
});
