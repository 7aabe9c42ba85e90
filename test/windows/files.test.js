import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { startEcosystems } from '../support/ecosystems.js';
import { startVendor, UNZIP } from '../support/repository.js';
import { describeTree, sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { needsWine, startWine, toWindows, windowsUser } from '../support/wine.js';

startWine(t);
t.jobs = 2;
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');

t.test('pack gives the same bytes as on Linux', { ...needsWine }, async (t) => {
  const tree = writeFiles(temporaryFolder(t), {
    'bin/gcc': '#!/bin/sh\n',
    'include/xt_MARK.h': 'target',
    'include/xt_mark.h': 'match',
    'man/Foo::Bar.3': 'a colon',
    nul: 'a device',
  });
  fs.symlinkSync('gcc', path.join(tree, 'bin/cc'));
  fs.linkSync(path.join(tree, 'bin/gcc'), path.join(tree, 'bin/gcc-13'));
  const archive = sdkProject(t, {
    payload: 'os = "linux"\narchive = "sdk.tar.gz"',
    files: { 'sdk.tar.gz': execFileSync('tar', ['-czC', tree, '.']) },
  });
  const folder = sdkProject(t, { id: 'scripts', files: { 'files/bin/run': '#!/bin/sh\n', 'files/notes': 'text' } });
  const [onLinux, onWindows] = [await newUser(t), windowsUser(t)];
  await onLinux.succeeds('pack', archive, folder, '--out', 'repository');
  await onWindows.succeeds('pack', toWindows(archive), toWindows(folder), '--out', 'repository');
  const hashes = (user) => describeTree(path.join(user.folder, 'repository')).map((line) => line.replace(/ \d+ /, ' '));
  t.same(hashes(onWindows), hashes(onLinux));
});

t.test('links become hard links or copies, and what cannot be is named', { ...needsWine }, async (t) => {
  const files = {
    'bin/cc': { link: 'gcc' },
    'bin/gcc': 'compiler',
    tools: { link: 'bin' },
    'lib/top': { link: '..' },
    'lib/later': { link: 'absent' },
  };
  const install = `${UNZIP}; ln(targetDir:\${installFolder}, linkName:c99, linkTarget:tools/cc)`;
  const vendor = await startVendor(t, [{ id: 'nova', files, install }]);
  const noHardLinks = `require('fs').linkSync = () => { throw Object.assign(new Error(), { code: 'EISDIR' }); };`;
  for (const preload of ['', noHardLinks]) {
    const user = windowsUser(t);
    const { stderr } = await user.succeeds('install', 'nova', '--repo', vendor.url, { preload });
    t.match(stderr, 'cannot be made or copied here: lib/top to .. and lib/later to absent');
    const folder = await user.pathOf('nova');
    for (const name of ['bin/cc', 'tools/gcc', 'tools/cc', 'c99']) t.equal(read(folder, name), 'compiler', name);
    t.equal(fs.statSync(path.join(folder, 'bin/gcc')).nlink, preload ? 1 : 5);
    await user.succeeds('verify');
    t.same((await user.json('remove', 'nova')).kept, []);
  }
});

t.test('names that clash by case, or that Windows cannot hold, are named', { ...needsWine }, async (t) => {
  const unusable = ['include/nul', 'Aux.h', 'man/Foo::Bar.3', 'docs./a', 'what?'];
  const vendor = await startVendor(t, [
    { id: 'twins', files: { 'xt_MARK.h': 'target', 'xt_mark.h': 'match', 'io.h': 'io', 'IO.h': { link: 'io.h' } } },
    { id: 'file-first', files: { BUILD: 'file', 'build/a': 'a' } },
    { id: 'folder-first', files: { 'build/a': 'a', BUILD: 'file' } },
    ...unusable.map((name, index) => ({ id: `unusable${index}`, files: { [name]: 'x' } })),
  ]);
  const user = windowsUser(t);
  await user.succeeds('source', 'add', vendor.url);
  t.match((await user.succeeds('install', 'twins')).stderr, /ignores case, so xt_mark\.h replaced xt_MARK\.h\.\n/);
  t.equal(read(await user.pathOf('twins'), 'io.h'), 'io');
  await user.succeeds('verify');
  for (const id of ['file-first', 'folder-first'])
    t.match((await user.exits(7, 'install', id)).stderr, /UNUSABLE_NAME.*(BUILD and build|build and BUILD)/);
  for (const [index, name] of unusable.entries())
    t.match((await user.exits(7, 'install', `unusable${index}`)).stderr, `Windows cannot hold ${name}`);
  t.same(fs.readdirSync(path.join(user.home, 'sdks')), ['twins']);
});

/** Each path is refused twice, with each of the codes that a scanner causes. */
const SCANNER = `
  const fs = require('fs'), tries = new Map();
  for (const name of ['renameSync', 'unlinkSync', 'rmdirSync', 'rmSync']) {
    const original = fs[name];
    fs[name] = (file, ...rest) => {
      const count = (tries.get(name + file) ?? 0) + 1;
      tries.set(name + file, count);
      if (count <= 2) throw Object.assign(new Error('held'), { code: count === 1 ? 'EPERM' : 'EBUSY' });
      return original(file, ...rest);
    };
  }`;

t.test('renames and removals wait while a scanner holds a file', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  const { sources } = await startEcosystems(t);
  const repositories = sources.flatMap((source) => ['--repo', source]);
  const changes = ['install platform-tools@1 nova Acme.Chips', 'update', 'remove platform-tools nova Acme.Chips', 'gc'];
  for (const change of changes) {
    const args = [...change.split(' '), ...repositories, '--accept-licenses'];
    t.notMatch((await user.succeeds(...args, { preload: SCANNER })).stderr, 'warning', change);
  }
  for (const name of ['sdks', 'tmp']) t.same(fs.readdirSync(path.join(user.home, name)), [], name);
});

t.test('a removal waits for a program that really holds a file', { ...needsWine }, async (t) => {
  const user = windowsUser(t);
  await user.succeeds('install', 'nova', '--repo', (await startVendor(t, [{ id: 'nova', files: { cc: 'cc' } }])).url);
  const folder = await user.pathOf('nova');
  // The flag is libuv's for opening a file that no one else may use.
  const hold = `const fs = require('fs'); fs.openSync(process.argv[1], 0x10000000); console.log('held');
    setInterval(() => fs.existsSync('refused') && process.exit(), 50);`;
  const holder = user.startProgram([user.node, '-e', hold, toWindows(path.join(folder, 'cc'))]);
  t.teardown(() => holder.child.kill());
  await eventually(() => holder.output().stdout);
  const tell = `const fs = require('fs'), { unlinkSync } = fs;
    fs.unlinkSync = (file) => { try { unlinkSync(file); } catch (error) { if (/cc$/.test(file)) fs.writeFileSync('refused', error.code); throw error; } };`;
  t.notMatch((await user.succeeds('remove', 'nova', { preload: tell })).stderr, 'warning');
  t.equal(read(user.folder, 'refused'), 'EBUSY');
  t.notOk(fs.existsSync(folder));
});
