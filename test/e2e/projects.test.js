import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'smol-toml';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { hashFile } from '../../shared/files/files.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, needsCorpus } from '../support/reference.js';
import { startVendor, writeRepository, zipOf } from '../support/repository.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

t.jobs = 2;
const sdk = (id, version = '1.0.0', more = {}) => ({ id, version, files: { [id]: version }, ...more });
const labels = (units) => units.map(({ id, version }) => `${id} ${version}`).sort();
const downloadsFrom = ({ requests }) => requests.map((each) => each.path).filter((each) => each.startsWith('/binary/'));
const toml = (source, sdks = 'nova = "^1"', top = '') =>
  `sources = ${JSON.stringify([source].flat())}\n${top}\n[sdks]\n${sdks}\n`;
const [LINUX, WINDOWS] = ['linux', 'win32'].map((os) => ['--os', os, '--arch', 'x86_64']);

const on = (os) => ({ platform: { os, arch: 'x86_64' } });

/** A project's folder, with the commands of `user` run inside it. `client` makes the same calls without a process. */
function projectOf(user, files = {}, name = 'app') {
  const cwd = path.join(user.folder, name);
  fs.mkdirSync(cwd, { recursive: true });
  writeFiles(cwd, files);
  const inside =
    (command) =>
    (...args) =>
      command(...args, { cwd });
  const [succeeds, json, error] = [user.succeeds, user.json, user.error].map(inside);
  const read = (file) => fs.readFileSync(path.join(cwd, file), 'utf8');
  const client = (options) => new Client({ variables: user.variables, cwd, ...options });
  const lock = () => parse(read('sdkctl.lock'));
  return {
    user,
    cwd,
    succeeds,
    json,
    error,
    client,
    read,
    lock,
    write: (more) => writeFiles(cwd, more),
    files: () => Object.fromEntries(fs.readdirSync(cwd).map((file) => [file, read(file)])),
    locked: () => labels(lock().unit ?? []),
    pathOf: (id) => client().path(id),
  };
}

const newProject = async (t, text, options) => projectOf(await newUser(t, options), { 'sdkctl.toml': text });
const cloneOf = async (t, project, options) => projectOf(await newUser(t, options), project.files());

t.test('a teammate gets the same bytes after newer versions are out, and reads no index', async (t) => {
  const release = (version) => [
    sdk('nova', version, {
      requires: ['debugger', 'codec'],
      files: { 'bin/cc': `#!/bin/sh\necho ${version}`, cc: { link: 'bin/cc' } },
    }),
    sdk('debugger', version),
    sdk('codec', version, { sdk: false }),
  ];
  const vendor = await startVendor(t, release('1.0.0'));
  const first = await newProject(t, '# Ours\n', { sources: [vendor.url] });
  fs.mkdirSync(path.join(first.cwd, 'src'));
  await first.user.succeeds('use', 'nova', { cwd: path.join(first.cwd, 'src') });
  fs.rmdirSync(path.join(first.cwd, 'src'));
  t.match(first.read('sdkctl.toml'), '# Ours');
  t.same(parse(first.read('sdkctl.toml')), { sources: [vendor.url], sdks: { nova: '^1.0.0' } });
  t.same(await first.user.installed(), [], 'the user’s own profile is another');

  await vendor.publish(...release('1.1.0'));
  const second = await cloneOf(t, first);
  vendor.requests.length = 0;
  t.same(labels((await second.json('sync', '--locked')).installed), ['codec 1.0.0', 'debugger 1.0.0', 'nova 1.0.0']);
  t.same([vendor.requests.length, downloadsFrom(vendor).length], [3, 3]);
  t.same(...[second, first].map(({ user }) => describeTree(path.join(user.home, 'sdks'))));

  vendor.requests.length = 0;
  t.match(await second.json('sync', '--locked'), { installed: { length: 0 }, removed: { length: 0 }, licenses: [] });
  second.write({
    'sdkctl.toml': `${second.read('sdkctl.toml')}# A comment\n`,
    'sdkctl.lock': second.read('sdkctl.lock').replaceAll('\n', '\r\n'),
  });
  const before = second.files();
  await second.succeeds('sync');
  t.equal((await second.json('lock', '--offline')).changed, false);
  fs.rmSync(path.join(second.user.home, 'sdks'), { recursive: true });
  await second.succeeds('sync', '--locked', '--offline');
  t.same(...[second, first].map(({ user }) => describeTree(path.join(user.home, 'sdks'))), 'from the warm cache');
  t.same([vendor.requests, second.files()], [[], before]);
});

t.test('the lockfile does not depend on who makes it', async (t) => {
  const properties = { 'df_LT.title': 'Compiler', 'de.title': 'Übersetzer' };
  const vendor = await startVendor(t, [
    sdk('nova', '1.0.0', { name: '%title', properties, requires: ['zlib', 'codec'] }),
    sdk('nova', '1.1.0', { name: '%title', properties, filter: '(osgi.os=linux)' }),
    sdk('zlib', '1.0.0', { sdk: false }),
    sdk('codec', '1.0.0', { sdk: false }),
  ]);
  const first = await newProject(
    t,
    toml([vendor.url, './local'], 'nova = "^1"\ntool = "*"', 'platforms = ["win32/x86_64", "linux/x86_64"]'),
  );
  const second = await cloneOf(t, first, { env: { LANG: 'de_DE.UTF-8' } });
  for (const { cwd } of [first, second]) await writeRepository(path.join(cwd, 'local'), [sdk('tool')], { title: '' });
  await second.client().addSource(vendor.url, { name: 'my-own-name' });
  await first.succeeds('lock', ...LINUX);
  await second.succeeds('lock', ...WINDOWS);
  const text = first.read('sdkctl.lock');
  t.equal(second.read('sdkctl.lock'), text);
  t.same(
    first.lock().unit.map(({ name }) => name),
    ['codec 1.0.0', 'nova 1.1.0', 'nova 1.0.0', 'tool 1.0.0', 'zlib 1.0.0'],
  );
  t.match(first.lock(), { format: 1, platform: [{ name: 'linux/x86_64' }, { name: 'win32/x86_64' }] });
  t.same(downloadsFrom(vendor), [], 'a published SHA-256 is enough');

  await first.succeeds('update', ...LINUX);
  t.equal(first.read('sdkctl.lock'), text, 'solving it again');
  t.same(labels((await first.json('sync', '--locked', ...WINDOWS)).installed), [
    'codec 1.0.0',
    'nova 1.0.0',
    'tool 1.0.0',
    'zlib 1.0.0',
  ]);
  t.match(await first.error(3, 'sync', '--os', 'macosx', '--arch', 'aarch64'), {
    code: 'WRONG_PLATFORM',
    hint: 'Add "macosx/aarch64"',
  });
  t.equal(first.read('sdkctl.lock'), text);
});

t.test('a platform that joins later gets what the others have, and its own parts', async (t) => {
  const nova = (more) =>
    sdk('nova', '1.0.0', { requires: ['debugger', 'codec', { name: 'driver', optional: true }], ...more });
  const part = (id, version, more) => sdk(id, version, { sdk: false, ...more });
  const vendor = await startVendor(t, [
    nova(),
    sdk('debugger'),
    part('codec'),
    part('driver', '1.0.0', { filter: '(osgi.os=win32)' }),
  ]);
  const rival = await startVendor(t, []);
  const project = await newProject(t, toml([vendor.url, rival.url]));
  await project.client(on('linux')).lock();
  await vendor.publish(sdk('nova', '1.1.0'), sdk('debugger', '2.0.0'), part('codec', '2.0.0'));
  await rival.publish(sdk('nova', '1.5.0'));
  t.match(await project.error(3, 'sync', '--locked', ...WINDOWS), { code: 'LOCK_OUTDATED' });
  t.same((await project.json('lock', ...WINDOWS)).platforms, ['linux/x86_64', 'win32/x86_64']);
  t.same(project.locked(), ['codec 1.0.0', 'debugger 1.0.0', 'driver 1.0.0', 'nova 1.0.0']);
});

t.test('a missing SHA-256 is computed once, and only after the license is accepted', async (t) => {
  const bytes = await zipOf({ old: 'old' });
  const md5 = createHash('md5').update(bytes).digest('hex');
  const vendor = await startVendor(t, [
    sdk('nova', '1.0.0', {
      license: 'Terms',
      artifactProperties: {},
      requires: ['old', { name: 'driver', filter: '(osgi.os=win32)' }],
    }),
    { id: 'old', bytes, artifactProperties: { 'download.md5': md5 } },
    sdk('driver', '1.0.0', { license: 'Windows terms', artifactProperties: {} }),
  ]);
  const project = await newProject(t, toml(vendor.url, 'nova = "^1"', 'platforms = ["linux/x86_64", "win32/x86_64"]'));
  const { licenses } = await project.json('sync', '--dry-run', ...LINUX);
  await project.succeeds('lock', '--dry-run');
  t.match(await project.error(4, 'lock'), { code: 'LICENSE_NOT_ACCEPTED' });
  await project.error(4, 'sync', '--accept-license', licenses[0].id, ...LINUX);
  t.same([downloadsFrom(vendor), Object.keys(project.files())], [[], ['sdkctl.toml']]);

  await project.succeeds('lock', '--accept-licenses');
  for (const { id, version, artifacts } of project.lock().unit)
    t.equal(artifacts[0].sha256, hashFile(path.join(vendor.folder, 'binary', `${id}_${version}`)), id);
  t.equal((await project.json('licenses')).licenses.length, 2, 'on record');
  await project.succeeds('sync', '--locked', ...LINUX);
  await project.succeeds('update', ...LINUX);
  t.equal(downloadsFrom(vendor).length, 3);

  const second = await cloneOf(t, project);
  fs.rmSync(path.join(second.cwd, 'sdkctl.lock'));
  await second.succeeds('sync', '--accept-licenses', ...LINUX);
  t.same([second.files(), downloadsFrom(vendor).length], [project.files(), 6], 'sync locks first');

  await vendor.publish(sdk('driver', '1.0.0', { files: { driver: 'other' }, artifactProperties: {} }));
  const third = await cloneOf(t, project);
  t.match(await third.error(7, 'sync', '--accept-licenses', ...WINDOWS), {
    code: 'CHECKSUM_MISMATCH',
    message: 'locked',
  });
  t.same([third.files(), fs.existsSync(path.join(third.user.home, 'sdks/nova'))], [project.files(), false]);
});

t.test('sync --locked refuses each misfit, and other bytes', async (t) => {
  const vendor = await startVendor(t, [sdk('nova'), sdk('nova', '2.0.0'), sdk('radio')]);
  const project = await newProject(t, toml(vendor.url));
  t.match(await project.error(3, 'sync', '--locked'), { code: 'LOCK_OUTDATED', message: 'is missing' });
  await project.client(on('linux')).lock();
  const text = project.read('sdkctl.lock');
  vendor.requests.length = 0;
  for (const [reason, wanted] of Object.entries({
    'nova is locked at 1.0.0, which is outside ^2': toml(vendor.url, 'nova = "^2"'),
    'radio is not locked': toml(vendor.url, 'nova = "^1"\nradio = "*"'),
    'no longer asked for': toml(vendor.url, ''),
    'no longer a source': toml(`${vendor.url}/moved`),
    'not from Other': toml(vendor.url, 'nova = "^1"\n[providers]\nnova = "Other"'),
    'nothing is locked for win32': toml(vendor.url, 'nova = "^1"', 'platforms = ["linux/x86_64", "win32/x86_64"]'),
  })) {
    project.write({ 'sdkctl.toml': wanted });
    await t.rejects(project.client(on('linux')).sync({ locked: true }), { exitCode: 3, details: [reason] }, reason);
  }
  t.same([vendor.requests, project.read('sdkctl.lock')], [[], text]);

  project.write({ 'sdkctl.toml': toml(vendor.url) });
  await vendor.publish(sdk('nova', '1.0.0', { files: { nova: '6.6.6' } }));
  t.match(await project.error(7, 'sync', '--locked', ...LINUX), { code: 'CHECKSUM_MISMATCH' });
  t.equal(project.read('sdkctl.lock'), text);
});

t.test('a mirror of the lockfile serves with the provider gone', async (t) => {
  const vendor = await startVendor(t, [
    sdk('nova', '1.0.0', { requires: ['codec'] }),
    sdk('codec', '1.0.0', { sdk: false, artifactProperties: {} }),
  ]);
  const project = await newProject(t, toml(vendor.url));
  await project.client(on('win32')).lock();
  await vendor.publish(sdk('nova', '1.1.0'));
  const [out, again] = [temporaryFolder(t), temporaryFolder(t)];
  t.same(labels((await project.json('mirror', '--out', out)).units), project.locked());
  const alone = writeFiles(temporaryFolder(t), { 'sdkctl.lock': project.read('sdkctl.lock') });
  t.same(
    labels((await project.user.json('mirror', path.join(alone, 'sdkctl.lock'), '--out', again)).units),
    project.locked(),
  );
  await vendor.stop();

  const [byFlag, bySource] = [await cloneOf(t, project), await cloneOf(t, project, { sources: [out] })];
  t.match(await byFlag.error(6, 'sync', '--locked', '--offline', ...WINDOWS), { code: 'OFFLINE' });
  await byFlag.succeeds('sync', '--locked', '--offline', '--repo', out, ...WINDOWS);
  await bySource.succeeds('sync', '--locked', '--offline', ...WINDOWS);
  for (const clone of [byFlag, bySource]) {
    t.same(fs.readdirSync(await clone.pathOf('nova')), ['codec', 'nova']);
    t.same(clone.files(), project.files());
  }

  fs.rmSync(path.join(byFlag.cwd, 'sdkctl.lock'));
  t.match(await byFlag.error(3, 'sync', '--repo', out), { message: 'not a source in sdkctl.toml' });
  t.same(Object.keys(byFlag.files()), ['sdkctl.toml'], 'the mirror’s address is never locked');
});

t.test('a project accepts licenses for itself alone, and never a program', async (t) => {
  const vendor = await startVendor(t, [
    sdk('nova', '1.0.0', { license: 'Terms' }),
    sdk('radio', '1.0.0', { license: 'Other terms' }),
    { id: 'setup', bytes: '#!/bin/sh\ntouch "$HOME/ran"\n', install: 'execute(executable:@artifact)' },
    sdk('module', '1.0.0', {
      files: {
        'sdkctl-extension.json': '{"sdkProviders":[{"id":"p","name":"P","module":"p.mjs"}]}',
        'p.mjs': 'export default {}',
      },
    }),
  ]);
  const project = await newProject(t, toml(vendor.url));
  const { user } = project;
  const { hint } = await project.error(4, 'sync', '--yes');
  project.write({ 'sdkctl.toml': toml(vendor.url, 'nova = "^1"', hint.split('\n').at(-1)) });
  t.match((await project.json('sync')).licenses, [{ accepted: true }]);
  t.match((await user.json('licenses')).licenses, [{ how: 'project file', project: project.cwd }]);
  await projectOf(user, { ...project.files(), 'sdkctl.toml': toml(vendor.url) }, 'other').error(4, 'sync');
  await project.error(4, 'install', 'nova', '--repo', vendor.url);

  const before = project.files();
  t.match(await project.error(4, 'use', 'radio'), { code: 'LICENSE_NOT_ACCEPTED' });
  t.same(project.files(), before);

  for (const id of ['setup', 'module']) {
    const other = projectOf(user, { 'sdkctl.toml': toml(vendor.url, `${id} = "*"`) }, id);
    await other.client().lock();
    t.match(await other.error(4, 'sync', '--locked'), { code: 'CONSENT_NOT_GIVEN' }, id);
  }
  t.notOk(fs.existsSync(path.join(user.folder, 'ran')));
});

t.test('logins stay out of the files, and away from what a project names', async (t) => {
  const vendor = await startVendor(t, [sdk('nova')], {
    login: 'ada:s3cret',
    output: '${repoUrl}/binary/${id}_${version}?token=s3cret',
  });
  const project = await newProject(t, '');
  await project.succeeds('use', 'nova', '--repo', vendor.url.replace('//', '//ada:s3cret@'));
  t.notMatch(JSON.stringify(project.files()), /s3cret/);
  const clone = await cloneOf(t, project, { env: { SDKCTL_AUTH_ACME: 'ada:s3cret' } });
  await clone.error(5, 'sync', '--locked');
  await clone.succeeds('source', 'add', vendor.url, '--name', 'acme');
  await clone.succeeds('sync', '--locked');

  const stranger = await startVendor(t, [sdk('radio')], { title: 'acme' });
  clone.write({
    'sdkctl.toml': `sources = ["${stranger.url}", { url = "${vendor.url}", artifacts = "${stranger.url}" }]\n[sdks]\nradio = "*"`,
  });
  await clone.succeeds('sync');
  t.same([...new Set(stranger.requests.map(({ headers }) => headers.authorization))], [undefined]);
});

t.test('use changes both files or neither', async (t) => {
  const vendor = await startVendor(t, [
    sdk('nova', '1.0.0', { requires: ['radio'] }),
    sdk('radio'),
    sdk('broken'),
    sdk('twin'),
  ]);
  const rival = await startVendor(t, [sdk('twin', '2.0.0')]);
  fs.writeFileSync(path.join(vendor.folder, 'binary/broken_1.0.0'), 'damaged');
  const project = projectOf(await newUser(t, { sources: [vendor.url] }));
  await project.client().addSource(rival.url, { name: 'rival' });
  t.match(await project.json('use', 'nova', '--dry-run'), { dryRun: true, installed: { length: 2 } });
  await project.error(2, 'use', 'nova', '--global');
  t.same(project.files(), {});

  await project.succeeds('use', 'nova', 'radio@1.0.0');
  const before = project.files();
  await t.rejects(project.client().use(['nova@^9']), { code: 'NOT_FOUND', hint: /sdkctl use nova@/ });
  await t.rejects(project.client().use(['broken']), { code: 'CHECKSUM_MISMATCH' });
  await t.rejects(project.client().use(['twin'], { remove: true }), { code: 'NOT_FOUND' });
  await t.rejects(project.client().use(['twin']), { code: 'AMBIGUOUS_PROVIDER' });
  await t.rejects(project.client({ prompts: { confirmPlan: async () => false } }).use(['broken']), { exitCode: 4 });
  t.same(project.files(), before);

  await project.succeeds('use', 'twin', '--provider', 'rival');
  t.match(parse(project.read('sdkctl.toml')), { sources: [vendor.url, rival.url], providers: { twin: rival.url } });
  const clone = await cloneOf(t, project);
  fs.rmSync(path.join(clone.cwd, 'sdkctl.lock'));
  await clone.client().lock();
  t.same(clone.files(), project.files(), 'a teammate needs none of the user’s sources');

  fs.rmSync(path.join(clone.cwd, 'sdkctl.lock'));
  clone.write({ 'sdkctl.toml': toml([vendor.url, rival.url], 'twin = "*"') });
  await t.rejects(clone.client().lock(), { code: 'AMBIGUOUS_PROVIDER', hint: /sdkctl use twin --provider/ });
  await clone.client().addSource(rival.url, { name: 'mine' });
  clone.write({ 'sdkctl.toml': toml([vendor.url, rival.url], 'twin = "*"\n[providers]\ntwin = "mine"') });
  await clone.client().lock();
  t.same(labels((await clone.client().sync({ locked: true })).installed), ['twin 2.0.0'], 'by the user’s name for it');

  t.same(labels((await project.json('use', '--remove', 'twin', 'radio')).removed), ['twin 2.0.0']);
  t.same(
    [parse(project.read('sdkctl.toml')).sdks, project.locked()],
    [{ nova: '^1.0.0' }, ['nova 1.0.0', 'radio 1.0.0']],
  );
  await vendor.stop();
  await project.succeeds('use', '--remove', 'nova');
  t.same([project.locked(), fs.readdirSync(path.join(project.user.home, 'sdks'))], [[], []]);
});

t.test('an edit made during a download is kept, and noticed', async (t) => {
  const vendor = await startVendor(t, [sdk('nova'), sdk('radio'), sdk('tool')]);
  const project = await newProject(t, toml(vendor.url));
  await project.client().lock();
  const editDuringDownload = (text) => {
    vendor.intercept = ({ url }) => void (url.startsWith('/binary/') && project.write({ 'sdkctl.toml': text }));
    return text;
  };
  const edited = editDuringDownload(toml(vendor.url, 'nova = "^1"\nradio = "*"'));
  await project.succeeds('sync', '--locked');
  t.equal(project.read('sdkctl.toml'), edited);
  await project.error(3, 'sync', '--locked');

  const again = editDuringDownload(`# Mine\n${edited}`);
  t.match(await project.error(1, 'use', 'tool'), { message: 'changed while this command ran' });
  t.same([project.read('sdkctl.toml'), project.locked()], [again, ['nova 1.0.0']]);
});

t.test('update moves the lock within the ranges, and says which profile it changed', async (t) => {
  const vendor = await startVendor(t, [sdk('nova'), sdk('radio')]);
  const project = await newProject(t, toml(vendor.url, 'nova = "^1"\nradio = "*"'), { sources: [vendor.url] });
  await project.client().sync();
  await project.client().install(['nova']);
  await vendor.publish(sdk('nova', '1.1.0'), sdk('nova', '2.0.0'), sdk('radio', '3.0.0'));
  const before = project.files();
  await project.succeeds('update', '--dry-run');
  await project.error(3, 'update', 'absent');
  t.match((await project.succeeds('update', '--global')).stdout, /1\.0\.0 -> 2\.0\.0[^]*Profile: your own/);
  t.same(project.files(), before);

  t.match((await project.succeeds('update', 'nova')).stdout, `Profile: the project in ${project.cwd}`);
  t.same(project.locked(), ['nova 1.1.0', 'radio 1.0.0']);
  t.same((await project.json('update')).lockChanges, [{ id: 'radio', from: ['1.0.0'], to: ['3.0.0'] }]);
  t.same([project.read('sdkctl.toml'), await project.user.installed()], [before['sdkctl.toml'], ['nova 2.0.0']]);
});

t.test('projects live side by side, and gc frees what only deleted ones used', async (t) => {
  const vendor = await startVendor(t, [sdk('nova'), sdk('nova', '2.0.0'), sdk('radio')]);
  const user = await newUser(t);
  const [old, recent] = ['1', '2'].map((major) =>
    projectOf(user, { 'sdkctl.toml': toml(vendor.url, `nova = "^${major}"\nradio = "*"`) }, major),
  );
  const pathsOf = async (project) => (await project.client().sync()).installed.map((each) => each.path);
  const [[oldNova, oldRadio], [newNova, newRadio]] = [await pathsOf(old), await pathsOf(recent)];
  t.same([oldNova === newNova, oldRadio === newRadio, downloadsFrom(vendor).length], [false, true, 3]);
  t.match(await user.json('gc'), { files: 0 });

  fs.rmSync(old.cwd, { recursive: true });
  const foreseen = await user.json('gc', '--dry-run');
  t.ok(fs.existsSync(oldNova));
  t.same(await user.json('gc'), { ...foreseen, files: 2, projects: [old.cwd], dryRun: false });
  t.same([oldNova, newNova, newRadio].map(fs.existsSync), [false, true, true]);
  t.equal(fs.readdirSync(path.join(user.home, 'cache/artifacts')).length, 2);
});

t.test('path, devices and templates see the project first, and new pins the SDK', async (t) => {
  const release = (version) =>
    sdk('nova', version, {
      files: {
        'sdkctl-extension.json': JSON.stringify({
          devices: [{ id: 'n1', name: `N1 ${version}` }],
          templates: ['blinky'],
        }),
        'blinky/template.toml': `name = "Blinky ${version}"`,
        'blinky/files/made-by': version,
      },
    });
  const vendor = await startVendor(t, [release('1.0.0'), release('2.0.0'), sdk('radio')]);
  const project = await newProject(t, toml(vendor.url), { sources: [vendor.url] });
  const { user } = project;
  await project.client().install(['nova', 'radio']);
  await project.client().sync();
  t.match(
    [await project.pathOf('nova'), await project.pathOf('radio'), await user.pathOf('nova')],
    [/1\.0\.0-\w+$/, /radio/, /2\.0\.0-\w+$/],
  );
  const namesIn = (list) => list.map(({ name }) => name);
  t.same(namesIn((await project.json('devices', 'list')).devices), ['N1 1.0.0']);
  t.same(namesIn((await user.json('devices', 'list')).devices), ['N1 2.0.0']);
  t.same(namesIn((await project.json('templates')).templates), ['Blinky 1.0.0']);

  await project.succeeds('new', 'blinky', '../made');
  const made = projectOf(user, {}, 'made');
  t.same(parse(made.read('sdkctl.toml')), { sources: [vendor.url], sdks: { nova: '^1.0.0' } });
  t.same(labels((await (await cloneOf(t, made)).client().sync()).installed), ['nova 1.0.0']);
});

t.test('a lockfile that cannot be trusted is refused untouched', async (t) => {
  const vendor = await startVendor(t, [sdk('nova', '1.0.0', { license: 'Terms' })]);
  const project = await newProject(t, toml(vendor.url));
  await project.client().lock();
  const text = project.read('sdkctl.lock');
  vendor.requests.length = 0;
  for (const [exitCode, message, damaged] of [
    [2, 'is damaged', ''],
    [2, 'is not valid TOML', text.slice(0, text.indexOf('sha256') + 20)],
    [2, 'merge conflict', `<<<<<<< HEAD\n${text}=======\n${text}>>>>>>> topic\n`],
    [2, 'the version of nova was edited', text.replace('version = "1.0.0"', 'version = "1.1.0"')],
    [2, 'refers to the unit nova 1.1.0', text.replace('unit = "nova 1.0.0"', 'unit = "nova 1.1.0"')],
    [2, 'sha256', text.replace(/, sha256 = "\w+"/, '')],
    [2, 'does not match its digest', text.replace('"Terms"', '"No terms"')],
    [7, '../out', text.replace('base = "folder", path = ""', 'base = "folder", path = "../out"')],
    [1, 'has format 2', 'format = 2\nanything goes'],
  ]) {
    project.write({ 'sdkctl.lock': damaged });
    await t.rejects(
      project.client().sync({ acceptLicenses: true }),
      { exitCode, message: new RegExp(message) },
      message,
    );
    t.equal(project.read('sdkctl.lock'), damaged);
  }
  t.same(vendor.requests, []);
});

t.test('real plug-ins and their fragments plan from a lockfile as from their index', { ...needsCorpus }, async (t) => {
  const source = corpus('p2', 'dart4e-studio');
  const ids = ['org.eclipse.compare.core', 'toolingorg.eclipse.equinox.launcher'];
  const project = await newProject(t, toml(source, ids.map((id) => `"${id}" = "*"`).join('\n')));
  const client = (options) => project.client({ ...on('macosx'), offline: true, ...options });
  await client().lock();
  const { installed } = await client().sync({ locked: true, dryRun: true });
  t.ok(installed.length > 10 && project.lock().unit.some(({ metadata }) => metadata.hosts));
  // A folder's name holds a hash of its artifacts and actions.
  t.same(installed, (await client({ repositories: [source] }).install(ids, { dryRun: true })).installed);
});
