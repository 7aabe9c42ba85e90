import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { writeFiles } from '../support/commands.js';
import { startVendor, UNZIP } from '../support/repository.js';
import { newUser } from '../support/user.js';

const FOLDER = '${installFolder}';
const ECLIPSE = 'org.eclipse.equinox.p2.osgi';
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const modeOf = (...parts) => fs.statSync(path.join(...parts)).mode & 0o777;
const treeOf = (folder) => fs.readdirSync(folder, { recursive: true }).sort();
const hasDownloaded = ({ requests }) => requests.some((each) => each.path.startsWith('/binary/'));
const foldersIn = ({ home }) => (fs.existsSync(`${home}/sdks`) ? fs.readdirSync(`${home}/sdks`) : []);

async function customerOf(t, units) {
  const vendor = await startVendor(t, units);
  return { vendor, user: await newUser(t, { sources: [vendor.url] }) };
}

/** Its programs log to `log` in the user's folder, and fail while a file such as `fail-install-1.0.0` is there. */
function withInstaller(version, id = 'setup') {
  const step = (verb) =>
    `echo ${verb} ${version} >> "$HOME/log"\nif [ -e "$HOME/fail-${verb}-${version}" ]; then seq 40; echo no ${verb} today >&2; exit 3; fi\n`;
  return {
    id,
    version,
    files: {
      'setup.sh': `#!/bin/sh\necho "$PWD" > installed\n${step('install')}`,
      'remove.sh': `#!/bin/sh\n${step('uninstall')}rm installed\n`,
    },
    install: `unzipandexecute(source:@artifact, target:${FOLDER}, executable:setup.sh)`,
    uninstall: `execute(executable:${FOLDER}/remove.sh)`,
  };
}

t.test('each native action does what it does in p2', async (t) => {
  const install = [
    `unzip(source:@artifact, target:${FOLDER}\\bin, path:top/bin, exclude:*.bak)`,
    'chmod(absoluteFiles:${lastResult}, permissions:u+x)',
    `unzip(source:@artifact, target:${FOLDER}, include:doc/* junk/*)`,
    `mkdir(path:${FOLDER}/a\${#44}b)`,
    `mkdir(path:${FOLDER}/empty)`,
    `rmdir(path:${FOLDER}/empty)`,
    `rmdir(path:${FOLDER}/doc)`,
    `remove(path:${FOLDER}/junk)`,
    `copy(source:${FOLDER}/doc, target:${FOLDER}/manual)`,
    `copy(source:${FOLDER}/bin/cc, target:${FOLDER}/manual/guide, overwrite:true)`,
    `chmod(targetDir:${FOLDER}, targetFile:doc, permissions:go-rx, options:-R)`,
    `ln(targetDir:${FOLDER}/bin, linkName:gcc, linkTarget:cc)`,
    `ln(targetDir:${FOLDER}, linkName:cc, linkTarget:${FOLDER}/bin/cc)`,
    'checkAndPromptNativePackage(distro:debian, package:libusb)',
  ].join(';');
  const files = { 'top/bin/cc': 'cc', 'top/bin/cc.bak': '', 'doc/guide': 'guide', 'junk/deep/file': '' };
  const uninstall = `cleanupzip(source:@artifact, target:${FOLDER}); cleanupcopy(source:${FOLDER}/doc, target:${FOLDER}/manual); remove(path:${FOLDER}/logs)`;
  const { user } = await customerOf(t, [{ id: 'all', files, install, uninstall }]);
  t.match((await user.succeeds('install', 'all')).stderr, 'On debian, it needs the system package libusb');
  const folder = await user.pathOf('all');
  t.same(treeOf(folder), ['a,b', 'bin', 'bin/cc', 'bin/gcc', 'cc', 'doc', 'doc/guide', 'manual', 'manual/guide']);
  t.same([modeOf(folder, 'bin/cc'), modeOf(folder, 'doc/guide')], [0o744, 0o600]);
  t.same([fs.readlinkSync(`${folder}/bin/gcc`), fs.readlinkSync(`${folder}/cc`)], ['cc', 'bin/cc']);
  t.equal(read(folder, 'manual/guide'), 'cc');
  writeFiles(folder, { 'logs/today': 'written by the SDK' });
  const { kept } = await user.json('remove', 'all');
  t.same(foldersIn(user), []);
  t.equal(fs.readFileSync(path.join(kept[0].folder, 'logs/today'), 'utf8'), 'written by the SDK');
});

t.test('a fragment acts on its host’s artifact, and launcher actions get one note', async (t) => {
  const { user } = await customerOf(t, [
    { id: 'product', requires: ['root', 'tooling', 'launcher'] },
    { id: 'root', sdk: false, files: { tool: 'tool' }, install: '' },
    {
      id: 'tooling',
      sdk: false,
      hosts: ['root'],
      install: UNZIP,
      instructions: { configure: `chmod(targetDir:${FOLDER}, targetFile:tool, permissions:750)` },
    },
    {
      id: 'launcher',
      sdk: false,
      touchpoint: ECLIPSE,
      install: 'addJvmArg(jvmArg:-Xmx1g); addJvmArg(jvmArg:-Xms1g)',
      instructions: { configure: 'setStartLevel(startLevel:4)' },
    },
  ]);
  const { stderr } = await user.succeeds('install', 'product');
  t.same(stderr.match(/Actions that only configure.*/g), [
    'Actions that only configure an Eclipse launcher are skipped: addJvmArg and setStartLevel.',
  ]);
  t.equal(modeOf(user.home, 'sdks/product/current/tool'), 0o750);
});

t.test('what the metadata shows cannot work stops the plan before any download', async (t) => {
  const refused = [
    [{ id: 'action', install: `${UNZIP}; format(disk:all)` }, 8, 'the action format is unknown'],
    [{ id: 'late', uninstall: 'format(disk:all)' }, 8, 'the action format is unknown'],
    [{ id: 'touchpoint', touchpoint: 'com.example.touchpoint' }, 8, 'com.example.touchpoint'],
    [{ id: 'lacking', install: 'unzip(source:@artifact)' }, 8, 'lacks its parameter target'],
    [{ id: 'unlisted', unlisted: true }, 3, 'needs the artifact'],
    [{ id: 'above', install: `unzip(source:@artifact, target:${FOLDER}/../x)` }, 7, 'leads outside'],
    [{ id: 'typo', install: 'mkdir(path:${instalFolder}/x)' }, 7, 'leads outside'],
    [{ id: 'program', install: 'execute(executable:../setup)' }, 7, 'leads outside'],
    [{ id: 'link', install: `ln(targetDir:${FOLDER}, linkName:up, linkTarget:..)` }, 7, 'leads outside'],
  ];
  const units = [{ id: 'sound' }, ...refused.map(([unit]) => unit)];
  const { vendor, user } = await customerOf(
    t,
    units.map((unit) => ({ files: { file: unit.id }, ...unit })),
  );
  for (const [{ id }, code, message] of refused)
    t.match(await user.error(code, 'install', 'sound', id, '--yes'), { message }, id);
  t.same([hasDownloaded(vendor), foldersIn(user)], [false, []]);
});

t.test('what only the files show undoes the whole install', async (t) => {
  const refused = [
    [{ id: 'link', files: { up: { link: '../..' } } }, 7, 'leads outside'],
    [{ id: 'through', files: { up: { link: '..' }, 'up/escaped': '' } }, 7, 'leads outside'],
    [{ id: 'chmod', install: `chmod(targetDir:${FOLDER}, targetFile:absent, permissions:755)` }, 8, 'does not exist'],
    [{ id: 'copy', install: `${UNZIP}; copy(source:@artifact, target:${FOLDER}/file)` }, 8, 'overwrite is not set'],
    [{ id: 'program', install: `${UNZIP}; execute(executable:absent)` }, 8, 'is not there'],
  ];
  const units = [{ id: 'a.sound' }, ...refused.map(([unit]) => unit)];
  const { user } = await customerOf(
    t,
    units.map((unit) => ({ files: { file: unit.id }, ...unit })),
  );
  for (const [{ id }, code, message] of refused)
    t.match(await user.error(code, 'install', 'a.sound', id, '--yes'), { message }, id);
  t.same(foldersIn(user), []);
});

t.test('an installer runs at the final path with its arguments, and without logins', async (t) => {
  const bytes = '#!/bin/sh\nprintf "%s\\n" "$PWD" "$SDKCTL_INSTALL_FOLDER" "$1" "$SDKCTL_AUTH_ACME" > seen\n';
  const install = `execute(executable:@artifact, arg1:--prefix=${FOLDER})`;
  const { user } = await customerOf(t, [{ id: 'setup', bytes, install }]);
  const { installed } = await user.json('install', 'setup', '--yes', { env: { SDKCTL_AUTH_ACME: 'ada:secret' } });
  const [{ path: folder }] = installed;
  t.equal(read(folder, 'seen'), `${folder}\n${folder}\n--prefix=${folder}\n\n`);
  t.same((await user.json('remove', 'setup')).kept, [], 'its files are not taken for the user’s');
});

t.test('a failing installer shows its last output and undoes the others', async (t) => {
  const { user } = await customerOf(t, [withInstaller('1.0.0', 'first'), withInstaller('2.0.0', 'second')]);
  writeFiles(user.folder, { 'fail-install-2.0.0': '' });
  const { stderr } = await user.exits(8, 'install', 'first', 'second', '--yes');
  t.match(stderr, /The installer of second 2\.0\.0 exited with code 3[^]*40\n +no install today/);
  t.notMatch(stderr, /^ +1$/m);
  t.match(stderr, 'the installer of first 1.0.0 and second 2.0.0 did outside its folder remains');
  t.same([await user.installed(), foldersIn(user)], [[], []]);
});

t.test('an update uninstalls first, and runs the old installer again if the new one fails', async (t) => {
  const { vendor, user } = await customerOf(t, [withInstaller('1.0.0')]);
  const [{ path: old }] = (await user.json('install', 'setup', '--yes')).installed;
  writeFiles(old, { notes: 'mine' });
  await vendor.publish(withInstaller('2.0.0'));
  fs.rmSync(`${vendor.folder}/binary/setup_1.0.0`);
  writeFiles(user.folder, { 'fail-install-2.0.0': '', log: '' });

  t.match((await user.exits(8, 'update', '--yes')).stderr, 'setup 1.0.0 was installed again.');
  t.equal(read(user.folder, 'log'), 'uninstall 1.0.0\ninstall 2.0.0\ninstall 1.0.0\n');
  t.same([read(old, 'installed'), read(old, 'notes')], [`${old}\n`, 'mine']);
  t.same(await user.installed(), ['setup 1.0.0']);

  fs.rmSync(`${user.folder}/fail-install-2.0.0`);
  t.same((await user.json('update', '--yes')).kept, [{ folder: old, files: ['notes'] }]);
  t.same(await user.installed(), ['setup 2.0.0']);
});

t.test('an SDK whose old installer also fails is repaired by installing it', async (t) => {
  const { user } = await customerOf(t, [withInstaller('1.0.0'), withInstaller('2.0.0')]);
  const [{ path: folder }] = (await user.json('install', 'setup@1.0.0', '--yes')).installed;
  writeFiles(user.folder, { 'fail-install-1.0.0': '', 'fail-install-2.0.0': '' });
  t.match((await user.exits(8, 'update', '--yes')).stderr, /could not be installed again[^]*is still listed, but/);
  fs.rmSync(`${user.folder}/fail-install-1.0.0`);
  await user.succeeds('install', 'setup');
  t.equal(read(folder, 'installed'), `${folder}\n`);
});

t.test('a failing uninstaller keeps the SDK, unless forced', async (t) => {
  const { user } = await customerOf(t, [withInstaller('1.0.0'), withInstaller('2.0.0')]);
  await user.succeeds('install', 'setup@1.0.0', '--yes');
  writeFiles(user.folder, { 'fail-uninstall-1.0.0': '' });
  t.match((await user.exits(8, 'remove', 'setup')).stderr, /no uninstall today[^]*Nothing was changed[^]*--force/);
  await user.exits(8, 'update', '--yes');
  t.notMatch(read(user.folder, 'log'), '2.0.0');
  t.same(await user.installed(), ['setup 1.0.0']);
  t.match((await user.succeeds('remove', 'setup', '--force')).stderr, 'Going on, as forced.');
  t.same(foldersIn(user), []);
});
