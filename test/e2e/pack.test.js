import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { projectRoot, temporaryFolder, writeFiles } from '../support/commands.js';
import { codeBlocks } from '../support/manual.js';
import { director, needsRealP2, realP2 } from '../support/reference.js';
import { compositeXml, contentXml, UNZIP, writeRepository, zipOf } from '../support/repository.js';
import { describeTree, sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

t.jobs = 2;

function awkwardTree(t) {
  const tree = writeFiles(temporaryFolder(t), {
    'bin/cc': '#!/bin/sh\n',
    'bin/a, b; ${c}: (d)': '#!/bin/sh\n',
    'lib/libx.so.1': 'x',
    'doc/é.txt': 'é',
    secret: 's',
  });
  fs.chmodSync(path.join(tree, 'secret'), 0o600);
  fs.mkdirSync(path.join(tree, 'empty'), 0o700);
  fs.symlinkSync('libx.so.1', path.join(tree, 'lib/libx.so'));
  fs.symlinkSync('lib', path.join(tree, 'lib64'));
  fs.symlinkSync('../lib64/libx.so', path.join(tree, 'bin/chain'));
  fs.symlinkSync('../lib64/', path.join(tree, 'doc/libs'));
  return tree;
}

/** One SDK for each kind of payload that holds `tree`. */
function manifestsFor(t, tree) {
  const archives = temporaryFolder(t);
  execFileSync('tar', ['czf', path.join(archives, 'gz'), '.'], { cwd: tree });
  execFileSync('tar', ['cJf', path.join(archives, 'xz'), '.'], { cwd: tree });
  execFileSync('zip', ['-qry', path.join(archives, 'zip.zip'), '.'], { cwd: tree });
  const payloads = {
    folder: ['folder', tree],
    gz: ['archive', `${archives}/gz`],
    xz: ['archive', `${archives}/xz`],
    zip: ['archive', `${archives}/zip.zip`],
  };
  return Object.entries(payloads).map(([id, [key, file]]) =>
    sdkProject(t, { id, more: 'provider = "Acme"', payload: `${key} = ${JSON.stringify(file)}` }),
  );
}

t.test(
  'every kind of archive installs from a static host with its modes and links, and packs to the same bytes',
  async (t) => {
    const [user, tree] = [await newUser(t), awkwardTree(t)];
    const manifests = manifestsFor(t, tree);
    await user.succeeds('pack', ...manifests, '--out', 'one');
    const { url } = await serveFolder(t, path.join(user.folder, 'one'));
    const { installed } = await user.json('install', 'folder', 'gz', 'xz', 'zip', '--repo', url);
    t.same(
      installed.map((sdk) => describeTree(sdk.path)),
      manifests.map(() => describeTree(tree)),
    );

    fs.utimesSync(path.join(tree, 'secret'), 1e9, 1e9);
    await user.succeeds('pack', ...manifests.slice(2), '--out', 'two', { env: { TZ: 'Asia/Tokyo' } });
    await user.succeeds('pack', ...manifests, '--out', 'two');
    t.same(describeTree(path.join(user.folder, 'two')), describeTree(path.join(user.folder, 'one')));
    t.same(fs.readdirSync(path.join(user.folder, 'one')), [
      'artifacts.jar',
      'artifacts.xml',
      'artifacts.xml.xz',
      'binary',
      'content.jar',
      'content.xml',
      'content.xml.xz',
      'p2.index',
    ]);
    t.same((await user.json('check', url)).findings, []);
  },
);

t.test('the real director installs and uninstalls what pack and mirror write', { ...needsRealP2 }, async (t) => {
  const [user, tree] = [await newUser(t), awkwardTree(t)];
  const perPlatform = `os = "linux"\nfolder = ${JSON.stringify(tree)}\n[[payload]]\nfolder = "files"`;
  const manifests = [
    sdkProject(t, {
      payload: perPlatform,
      more: 'category = "Boards"\nrequires = { probe = "^1", "corvid.studio" = "*" }',
    }),
    ...['1.0.0-rc.2', '1.0.0-rc.10', '1.0.0', '2.0.0-rc.1'].map((version) => sdkProject(t, { id: 'probe', version })),
    ...['1.0.0-rc.2', '1.0.0-rc.10'].map((version) => sdkProject(t, { id: 'beta', version })),
    path.join(projectRoot, 'fixtures/corvid/studio'),
  ];
  await user.succeeds('pack', ...manifests, '--out', 'repo');
  await user.succeeds(
    'mirror',
    'nova',
    'beta@1.0.0-rc.10',
    '--repo',
    'repo',
    '--out',
    'mirror',
    '--platform',
    'linux/x86_64',
  );
  for (const repository of ['repo', 'mirror']) {
    const destination = temporaryFolder(t, 'eclipse');
    const { url } = await serveFolder(t, path.join(user.folder, repository));
    t.match(await director(destination, '-repository', url, '-installIU', 'nova,beta'), { code: 0 });
    t.same(describeTree(path.join(destination, 'nova')), describeTree(tree));
    t.same(
      ['probe', 'beta'].map((id) => fs.readFileSync(path.join(destination, id, 'version'), 'utf8')),
      ['1.0.0', '1.0.0-rc.10'],
    );
    const eclipseFiles = ['plugins/corvid.studio.editor_1.5.0.jar', 'features/corvid.studio.tools_1.5.0/feature.xml'];
    const present = () =>
      ['nova', 'probe', 'beta', ...eclipseFiles].filter((name) => fs.existsSync(path.join(destination, name)));
    t.equal(present().length, 5);
    t.match(await director(destination, '-uninstallIU', 'nova,beta'), { code: 0 });
    t.same(present(), []);
  }
  t.match((await realP2('units', path.join(user.folder, 'repo'))).stdout, 'nova.category 1.0.0');
});

t.test('the manual’s manifest packs, and its metadata reaches the user', async (t) => {
  const user = await newUser(t);
  const files = {
    'EULA.txt': '% of nothing <&>\r\n',
    'extension/sdkctl-extension.json': '{}',
    'dist/nova-linux.tar.gz': await zipOf({ a: 'a' }),
  };
  writeFiles(user.folder, { 'sdk.toml': codeBlocks('docs/providers.md', 'toml')[0], ...files });
  await user.succeeds('pack', 'sdk.toml', '--out', 'repo');
  t.match(await user.json('info', 'acme.nova.sdk', '--repo', 'repo', '--os', 'linux', '--arch', 'x86_64'), {
    name: 'Nova SDK',
    vendor: 'Acme',
    category: 'Boards',
    url: 'https://acme.example/nova',
    requires: ['acme.debugger [3.1.0,4.0.0)', 'acme.nova.sdk.extension 4.2.0'],
    licenses: [{ text: /^% of nothing <&>$/ }],
  });
  t.same((await user.json('list', '--repo', 'repo', '--os', 'win32')).sdks, []);
});

t.test('pre-releases are shown as written, and taken only when asked', async (t) => {
  const user = await newUser(t);
  const pack = (...versions) =>
    user.succeeds('pack', ...versions.map((version) => sdkProject(t, { version })), '--out', 'repo');
  await pack('1.0.0-rc.2', '1.0.0-rc.10');
  await user.succeeds('source', 'add', 'repo');
  t.match((await user.error(3, 'install', 'nova')).hint, 'nova@1.0.0-rc.10');
  t.match((await user.json('install', 'nova@^1.0.0-rc.1')).installed, [{ version: '1.0.0-rc.10' }]);
  await pack('1.0.0+build.7', '1.1.0-beta');
  t.same(
    (await user.json('list', '--all')).sdks.map(({ version }) => version),
    ['1.1.0-beta', '1.0.0+build.7', '1.0.0-rc.10', '1.0.0-rc.2'],
  );
  t.match((await user.json('update')).installed, [{ version: '1.0.0+build.7' }]);
});

t.test('an installer gets its arguments as written, and either kind of uninstaller runs', async (t) => {
  const user = await newUser(t);
  const log = path.join(user.folder, 'log');
  const logger = (name) => `#!/bin/sh\nprintf '${name}[%s]' "$@" >>"$LOG"\n`;
  const files = {
    'setup.sh': `${logger('in')}cat >made.sh <<'END'\n${logger('made')}END\n`,
    'undo.sh': logger('shipped'),
  };
  const manifest = (id, uninstaller) =>
    sdkProject(t, {
      id,
      files,
      payload: `installer = "setup.sh"\nargs = [" a,b;c ", "", "--to=\${installFolder}/x", "$(id)"]\nuninstaller = "${uninstaller}"\nuninstallArgs = ["-q"]`,
    });
  await user.succeeds('pack', manifest('one', 'undo.sh'), manifest('two', '${installFolder}/made.sh'), '--out', 'repo');
  await user.succeeds('install', 'one', 'two', '--yes', '--repo', 'repo', { env: { LOG: log } });
  const calls = await Promise.all(
    ['one', 'two'].map(async (id) => `in[ a,b;c ]in[]in[--to=${await user.pathOf(id)}/x]in[$(id)]`),
  );
  for (const gone of ['repo', 'home/cache']) fs.rmSync(path.join(user.folder, gone), { recursive: true });
  await user.succeeds('remove', 'one', 'two', { env: { LOG: log } });
  t.equal(fs.readFileSync(log, 'utf8'), `${calls.join('')}made[-q]shipped[-q]`);
});

t.test('other content under an existing version is refused, and nothing is written', async (t) => {
  const user = await newUser(t);
  await user.succeeds('pack', sdkProject(t), '--out', 'repo');
  const before = describeTree(path.join(user.folder, 'repo'));
  t.match(
    await user.error(
      7,
      'pack',
      sdkProject(t, { id: 'fine' }),
      sdkProject(t, { files: { 'files/version': 'other' } }),
      '--out',
      'repo',
    ),
    { message: /nova 1.0.0.*other bytes/ },
  );
  await user.error(7, 'pack', sdkProject(t, { more: 'name = "Renamed"' }), '--out', 'repo');
  t.same(describeTree(path.join(user.folder, 'repo')), before);
});

t.test('a mistake in the manifest comes with its file, line and fix', async (t) => {
  const user = await newUser(t);
  const mistakes = [
    [{ version: 'v1' }, 2, 'Use semver'],
    [{ id: '../x' }, 1, 'Use letters'],
    [{ more: 'licence = "x"' }, 3, 'Did you mean license?'],
    [{ more: 'name = 5' }, 3, 'name = "…"'],
    [{ more: 'name = “Nova”' }, 3, 'curly quotes'],
    [{ more: 'license = "gone.txt"' }, 3, 'relative to the manifest'],
    [{ more: 'level = ""' }, 3, 'remove the line'],
    [{ more: '[requires]\nfine = "1"\nacme.lib = "^1 || ^3"' }, 5, 'one range'],
    [{ payload: 'folder = "files"\n[[payload]]\nos = "linx"\nfolder = "files"' }, 7, 'Use linux'],
    [{ payload: 'folder = "files"\n[[payload]]\nfolder = "files"' }, 6, 'its own os and arch'],
    [{ payload: 'archive = "files/version"' }, 5, 'zip, tar'],
    [{ payload: 'plugins = ["files"]' }, 5, 'OSGi bundle'],
    [{ payload: 'os = "linux"' }, 4, 'exactly one of'],
  ];
  for (const [project, line, fix] of mistakes) {
    const manifest = sdkProject(t, project);
    t.match(await user.error(2, 'pack', manifest, '--out', 'repo'), { message: `${manifest}:${line}: `, hint: fix });
  }
  t.notOk(fs.existsSync(path.join(user.folder, 'repo')));
});

t.test('init writes a manifest that packs, and never overwrites one', async (t) => {
  const user = await newUser(t);
  await user.succeeds('init', 'My SDK');
  t.match((await user.json('pack', 'My SDK', '--out', 'repo')).packed, [{ id: 'my.sdk', version: '0.1.0' }]);
  await user.error(2, 'init', 'My SDK');
});

t.test('check names every kind of fault in one run', async (t) => {
  const user = await newUser(t);
  const root = writeFiles(temporaryFolder(t), {
    'compositeContent.xml': compositeXml(['live', 'dead']),
    'compositeArtifacts.xml': compositeXml(['live']),
  });
  const same = { a: 'the same bytes as a whole artifact' };
  const live = await writeRepository(path.join(root, 'live'), [
    { id: 'fine', files: same },
    { id: 'gone', files: same },
    { id: 'damaged', files: { a: 'b' } },
    { id: 'unlisted', files: { a: 'c' }, unlisted: true },
    { id: 'odd', install: 'launch(rocket:1)' },
    {
      id: 'misfit',
      files: { a: 'd' },
      install: `${UNZIP}; chmod(targetDir:\${installFolder}, targetFile:nope, permissions:755)`,
    },
    { id: 'partial', requires: [{ name: 'usb', filter: '(osgi.os=win32)' }] },
  ]);
  fs.rmSync(path.join(live, 'binary/gone_1.0.0'));
  fs.appendFileSync(path.join(live, 'binary/damaged_1.0.0'), '!');
  fs.writeFileSync(path.join(live, 'content.xml.xz'), execFileSync('xz', { input: contentXml([]) }));
  const { findings } = JSON.parse((await user.exits(7, 'check', (await serveFolder(t, root)).url, '--json')).stdout);
  const expected = [
    /dead is dead/,
    /disagree: content.xml against content.xml.xz/,
    /odd.*launch is unknown/,
    /unlisted.*does not list/,
    /damaged.*does not match/,
    /gone.*is missing/,
    /misfit.*nope does not exist/,
    /partial 1.0.0 cannot/,
  ];
  t.same(
    expected.filter((pattern) => !findings.some(({ message }) => pattern.test(message))),
    [],
  );
  t.equal(findings.length, expected.length);
  t.same(findings.at(-1).platforms, ['win32/x86_64', 'win32/aarch64']);
});

t.test(
  'an archive packs as its unpacked folder does, and names that its users cannot hold get a warning',
  async (t) => {
    const user = await newUser(t);
    const tree = writeFiles(temporaryFolder(t), {
      'bin/cc': '#!/bin/sh\n',
      'bin-2/Aux.h': '',
      'bin.h': '',
      'Bin.h': '',
    });
    fs.symlinkSync('bin', path.join(tree, 'tools'));
    fs.linkSync(path.join(tree, 'bin/cc'), path.join(tree, 'gcc'));
    fs.mkdirSync(path.join(tree, 'empty'), 0o700);
    const files = { 'sdk.tgz': execFileSync('tar', ['-czC', tree, '.']) };
    const pack = (payload, out) => user.succeeds('pack', sdkProject(t, { payload, files }), '--out', out);
    const { stderr } = await pack('archive = "sdk.tgz"', 'from-archive');
    t.match(stderr, /cannot hold bin-2\/Aux\.h[^]*confuse Bin\.h with bin\.h/);
    await pack(`folder = ${JSON.stringify(tree)}`, 'from-folder');
    t.same(...['from-archive', 'from-folder'].map((out) => describeTree(path.join(user.folder, out))));
    t.notMatch((await pack('os = "linux"\narchive = "sdk.tgz"', 'for-linux')).stderr, 'warning');
  },
);
