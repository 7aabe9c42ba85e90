// Wine makes no links of any kind, so here Linux plays a system that has only some.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { indexXml } from '../support/android.js';
import { projectRoot, writeFiles } from '../support/commands.js';
import { startVendor, zipOf } from '../support/repository.js';
import { newUser } from '../support/user.js';

const FILES = { 'bin/cc': { link: 'gcc' }, 'bin/gcc': 'compiler', tools: { link: 'bin' }, 'tools/ld': 'linker' };

/** Symbolic links are refused, unless they are of the `allowed` types. A link with a full path serves as a junction. */
async function userWithout(t, { platform, allowed = [] }) {
  const user = await newUser(t);
  writeFiles(user.folder, {
    'system.cjs': `
      const fs = require('fs'), { symlinkSync } = fs;
      new (require('module').createRequire(${JSON.stringify(projectRoot)})(process.versions.napi >= 10 ? 'better-sqlite3' : 'better-sqlite3-12'))(':memory:');
      Object.defineProperty(process, 'platform', { value: '${platform}' });
      fs.symlinkSync = (target, link, type) => {
        if (!${JSON.stringify(allowed)}.includes(type)) throw Object.assign(new Error('refused'), { code: 'EPERM' });
        symlinkSync(target, link);
      };`,
  });
  user.variables.NODE_OPTIONS = '--require=./system.cjs';
  return user;
}

const linkOf = (...parts) => fs.lstatSync(path.join(...parts)).isSymbolicLink() && fs.readlinkSync(path.join(...parts));

t.test('without Developer Mode, folders get junctions that hold after a package has moved into its root', async (t) => {
  const user = await userWithout(t, { platform: 'win32', allowed: ['junction'] });
  const bytes = await zipOf(Object.fromEntries(Object.entries(FILES).map(([name, each]) => [`top/${name}`, each])));
  writeFiles(user.folder, {
    'a.zip': bytes,
    'repository2-1.xml': indexXml([{ id: 'ndk', archives: [{ url: 'a.zip', bytes }] }]),
  });
  const vendor = await startVendor(t, [{ id: 'nova', files: FILES }]);
  const { stderr } = await user.succeeds('install', 'ndk', 'nova', '--repo=repository2-1.xml', `--repo=${vendor.url}`);
  t.notMatch(stderr, 'warning');
  for (const id of ['ndk', 'nova']) {
    const folder = await user.pathOf(id);
    t.equal(linkOf(folder, 'tools'), path.join(folder, 'bin'));
    t.same(fs.readdirSync(path.join(folder, 'bin')), ['cc', 'gcc', 'ld']);
    t.equal(fs.statSync(path.join(folder, 'bin/cc')).nlink, 2);
  }
  t.equal(linkOf(user.home, 'sdks/nova/current'), await user.pathOf('nova'));
  await user.succeeds('verify');
  t.same((await user.json('remove', 'ndk', 'nova')).kept, []);
});

t.test('with Developer Mode, each link has the type of its target, also one that comes later', async (t) => {
  const vendor = await startVendor(t, [{ id: 'nova', files: FILES }]);
  for (const [type, links] of Object.entries({ file: ['gcc', false], dir: [false, 'bin'] })) {
    const user = await userWithout(t, { platform: 'win32', allowed: [type] });
    await user.succeeds('install', 'nova', '--repo', vendor.url);
    const folder = await user.pathOf('nova');
    t.same([linkOf(folder, 'bin/cc'), linkOf(folder, 'tools')], links);
  }
});

t.test('on a drive without links, copies stand in, and still nothing leads outside', async (t) => {
  const user = await userWithout(t, { platform: 'linux' });
  const vendor = await startVendor(t, [
    { id: 'nova', files: FILES },
    { id: 'reader', files: { secret: { link: '../../../state.db' } } },
    { id: 'writer', files: { up: { link: '..' }, 'up/file': 'x' } },
  ]);
  await user.succeeds('source', 'add', vendor.url);
  t.notMatch((await user.succeeds('install', 'nova')).stderr, 'warning');
  t.equal(await user.readSdkFile('nova', 'tools/cc'), 'compiler');
  t.equal((await user.succeeds('verify')).stderr, '');
  for (const id of ['reader', 'writer']) t.equal((await user.error(7, 'install', id)).code, 'UNSAFE_PATH');
});
