import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { defaultHomeFolder } from '../../../client/home/location.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { newUser } from '../../support/user.js';

t.test('the default home follows the XDG rules', async (t) => {
  const homeWith = (XDG_DATA_HOME) => defaultHomeFolder({ XDG_DATA_HOME }, 'linux', '/home/ada');
  t.equal(homeWith('/data'), '/data/sdkctl');
  for (const invalid of [undefined, '', 'data', '~/data']) t.equal(homeWith(invalid), '/home/ada/.local/share/sdkctl');

  const user = await newUser(t, { env: { SDKCTL_HOME: '', XDG_DATA_HOME: 'relative' } });
  await user.succeeds('list', '--installed');
  t.same(fs.readdirSync(user.folder), ['.local']);
  t.equal(fs.statSync(path.join(user.folder, '.local/share')).mode & 0o777, 0o700);
});

t.test('on macOS a new home has no space in its path, and one that exists stays in use', async (t) => {
  const user = temporaryFolder(t, 'ada');
  t.equal(defaultHomeFolder({}, 'darwin', user), path.join(user, '.local/share/sdkctl'));
  const existing = writeFiles(path.join(user, 'Library/Application Support/sdkctl'), { 'state.db': '' });
  t.equal(defaultHomeFolder({ XDG_DATA_HOME: '/data' }, 'darwin', user), existing);
});
