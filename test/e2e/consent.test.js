import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import t from 'tap';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { Sqlite } from '../support/sqlite.js';

const licensed = (id, license, more = {}) => ({ id, license, files: { [id]: id }, ...more });
const installer = (version, more = {}) => ({
  id: 'setup',
  version,
  bytes: `#!/bin/sh\necho ${version} >> "$HOME/ran"\n`,
  install: 'execute(executable:@artifact)',
  ...more,
});
const hasDownloaded = ({ requests }) => requests.some((each) => each.path.startsWith('/binary/'));

async function customerOf(t, units) {
  const vendor = await startVendor(t, units);
  return { vendor, user: await newUser(t, { sources: [vendor.url] }) };
}

function recordOf({ home }) {
  const database = new Sqlite(path.join(home, 'state.db'));
  try {
    return database.prepare('SELECT * FROM licenses ORDER BY text').all();
  } finally {
    database.close();
  }
}

t.test('each license is accepted once, and a changed text asks again', async (t) => {
  const { vendor, user } = await customerOf(t, [
    licensed('phone', 'Phone terms', { requires: ['codec'] }),
    licensed('codec', 'Codec terms', { sdk: false }),
    licensed('watch', 'Phone   terms\n'),
  ]);
  t.match(
    (await user.succeeds('install', 'phone', '--dry-run')).stdout,
    /│ Codec terms[^]*│ Phone terms|│ Phone terms[^]*│ Codec terms/,
  );

  const { stderr } = await user.exits(4, 'install', 'phone', '--yes');
  const flags = stderr.trim().split('\n').at(-1).trim().split(' ');
  t.match(flags, ['--accept-license', String, '--accept-license', String], '--yes accepts no license');
  const partly = await user.error(4, 'install', 'phone', ...flags.slice(0, 2));
  t.match(partly, { code: 'LICENSE_NOT_ACCEPTED', hint: flags[3] });
  t.same([hasDownloaded(vendor), recordOf(user)], [false, []]);

  const { licenses } = await user.json('install', 'phone', ...flags);
  t.same(licenses, [
    { id: flags[1], accepted: true },
    { id: flags[3], accepted: true },
  ]);
  const entry = {
    digest: /^[0-9a-f]{64}$/,
    accepted_by: os.userInfo().username,
    accepted_at: /^\d{4}-.*Z$/,
    how: 'flag',
  };
  t.match(recordOf(user), [
    { ...entry, text: 'Codec terms', units: 'codec 1.0.0' },
    { ...entry, text: 'Phone terms', units: 'phone 1.0.0' },
  ]);
  t.match((await user.json('install', 'watch')).licenses, [{ accepted: true }], 'spacing is not a change');

  await vendor.publish(licensed('phone', 'Harsher terms', { version: '2.0.0' }));
  t.match((await user.json('update', '--dry-run')).licenses, [{ accepted: false }]);
  await user.exits(4, 'update', ...flags);
  t.same(await user.installed(), ['phone 1.0.0', 'watch 1.0.0']);
  await user.succeeds('update', '--accept-licenses');
  t.equal(recordOf(user).length, 3);
});

t.test('a long license is broken between words, and shown whole', async (t) => {
  const text = `${'No warranty is given. '.repeat(20)}${'x'.repeat(90)} a`;
  const { user } = await customerOf(t, [licensed('phone', text)]);
  const lines = (await user.succeeds('install', 'phone', '--dry-run')).stdout.match(/(?<=│ ).*/g);
  t.equal(lines.join(' '), text);
  t.same(
    lines.filter((line) => line.length > 75),
    ['x'.repeat(90)],
  );
});

t.test('a vendor’s program needs a yes, which then covers its uninstaller', async (t) => {
  const uninstall = 'execute(executable:@artifact)';
  const { vendor, user } = await customerOf(t, [installer('1.0.0', { uninstall, artifactProperties: {} })]);
  const ran = path.join(user.folder, 'ran');
  const { stdout } = await user.succeeds('install', 'setup', '--dry-run');
  t.match(stdout, /Runs the installer of setup 1\.0\.0[^]*On removal, runs the uninstaller of setup 1\.0\.0/);
  t.match(await user.error(4, 'install', 'setup', '--accept-licenses'), { code: 'CONSENT_NOT_GIVEN', hint: /--yes$/ });
  t.same([hasDownloaded(vendor), fs.existsSync(ran)], [false, false]);
  await user.succeeds('install', 'setup', '--yes');

  await vendor.publish(installer('2.0.0'));
  t.match(await user.error(4, 'update'), { code: 'CONSENT_NOT_GIVEN' }, 'a new version is a new program');
  await vendor.stop();
  const { plan } = await user.json('remove', 'setup');
  t.same([plan.download.files, plan.notes], [0, []], 'the uninstaller is the copy that was agreed to');
  t.equal(fs.readFileSync(ran, 'utf8'), '1.0.0\n1.0.0\n');
});
