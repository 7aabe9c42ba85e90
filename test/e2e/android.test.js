import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { askGoogleLibrary, needsGoogleLibrary, publishCorpusIndex, siteListXml } from '../support/android.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, needsCorpus } from '../support/reference.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

const IMAGE = 'system-images;android-34;google_apis;x86_64';
const LICENSE = 'android-sdk-license';
const [HASH_2017, HASH] = ['8933bad161af4178b1185d1a37fbf41ea5269c55', '24333f8a63b6825ea9c5514f83c2829b004d1fee'];
const LINUX = ['--os', 'linux', '--arch', 'x86_64'];

function filesFor(id, archive) {
  const script = `#!/bin/sh\necho ${archive}\n`;
  if (id === 'platform-tools') return { 'platform-tools/adb': script, 'platform-tools/link': { link: 'adb' } };
  if (id === 'emulator') return { 'emulator/emulator': script };
  if (id === 'platforms;android-34') return { 'android-14/android.jar': archive };
  if (id === 'build-tools;35.0.0-rc1') return { 'android-15/aapt2': script };
  if (id === 'tools') return { 'tools/android': script };
  if (id !== IMAGE) return undefined;
  const devices = fs.readFileSync(corpus('devices/android/user-devices.xml'));
  return { 'x86_64/system.img': archive, 'x86_64/devices.xml': devices };
}

/** Google's base folder, with one site. */
async function startGoogle(t, main) {
  const folder = writeFiles(temporaryFolder(t), { 'addons_list-5.xml': siteListXml(['sys-img/apis/sys-img2-3.xml']) });
  const publish = (name) => publishCorpusIndex(name, path.join(folder, name.replace(/^google-(2017-)?/, '')), filesFor);
  await publish(main);
  await publishCorpusIndex('google-apis-sys-img2-3.xml', path.join(folder, 'sys-img/apis/sys-img2-3.xml'), filesFor);
  return Object.assign(await serveFolder(t, folder), { publish });
}

const textOf = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const labels = (units) => units.map(({ id, version }) => `${id} ${version}`).sort();

await t.test('install, update and remove', { ...needsCorpus }, async (t) => {
  const google = await startGoogle(t, 'google-2017-repository2-1.xml');
  const user = await newUser(t, { sources: [google.url] });
  t.match(await user.error(4, 'install', 'platform-tools', '--yes'), { code: 'LICENSE_NOT_ACCEPTED' });
  const { installed } = await user.json('install', 'platform-tools', '--accept-license', LICENSE);
  const root = path.dirname(installed[0].path);
  const script = 'echo "$ANDROID_HOME"; link';
  t.match((await user.succeeds('exec', '--', 'sh', '-c', script)).stdout.split('\n'), [root, /^platform-tools_r2\d/]);

  await google.publish('google-repository2-1.xml');
  t.match(await user.error(4, 'update', '--yes'), { code: 'LICENSE_NOT_ACCEPTED' }, 'the text changed under its id');
  t.same(labels((await user.json('update', '--accept-license', LICENSE)).installed), ['platform-tools 37.0.1']);
  t.match(textOf(root, 'platform-tools/adb'), 'platform-tools_r37.0.1');
  t.equal(textOf(root, 'licenses', LICENSE), `\n${HASH_2017}\n${HASH}`);

  const { stderr } = await user.succeeds('install', 'tools', 'platforms;android-34', '--yes');
  t.match(stderr, 'is obsolete');
  await t.test("Google's library lists them, with their license accepted", { ...needsGoogleLibrary }, async (t) => {
    const report = await askGoogleLibrary(t, root);
    t.same(report.installed.sort(), [
      ['emulator', '37.1.11', HASH, 'true'],
      ['platform-tools', '37.0.1', HASH, 'true'],
      ['platforms;android-34', '3', HASH, 'true'],
      ['tools', '26.1.1', HASH, 'true'],
    ]);
    t.same(report.warnings, []);
  });

  await user.succeeds('remove', 'tools', 'platforms;android-34', '--yes');
  t.same(
    fs
      .readdirSync(root)
      .filter((name) => !name.startsWith('.'))
      .sort(),
    ['licenses', 'platform-tools'],
  );
});

await t.test("today's catalog", { ...needsCorpus }, async (t) => {
  const google = await startGoogle(t, 'google-repository2-3.xml');
  const user = await newUser(t, { sources: [google.url] });

  await t.test('channels, and a system image with its emulator and devices', async (t) => {
    const found = await user.json('search', '--device', 'x86_64 API 34');
    t.ok(found.sdks.some(({ id }) => id === IMAGE));
    t.same(labels((await user.json('resolve', 'emulator', '--channel', 'dev', ...LINUX)).units), ['emulator 37.2.3']);
    const { installed } = await user.json('install', IMAGE, '--accept-license', LICENSE);
    t.match(labels(installed), ['emulator 37.1.11', IMAGE]);
    const folder = installed.find(({ id }) => id === IMAGE).path;
    t.same(fs.readdirSync(folder).sort(), ['devices.xml', 'package.xml', 'system.img']);
    const names = (await user.json('devices', 'list')).devices.map(({ name }) => name);
    const profile = /<d:name>([^<]+)/.exec(textOf(folder, 'devices.xml'))[1];
    t.ok(names.includes(profile), profile);
    t.ok(names.includes('Google APIs Intel x86_64 Atom System Image, API 34'));
  });

  await t.test('an existing installation keeps its packages and its consent', async (t) => {
    const sdk = writeFiles(temporaryFolder(t), {
      [`licenses/${LICENSE}`]: `\n${HASH}`,
      'emulator/source.properties': 'Pkg.Revision=36.9.0\n',
    });
    const owner = await newUser(t, { sources: [google.url] });
    await owner.succeeds('root', 'set', 'android', sdk);
    t.match((await owner.json('install', IMAGE)).installed, {
      length: 1,
      0: { path: path.join(sdk, ...IMAGE.split(';')) },
    });
    await owner.succeeds('remove', IMAGE, '--yes');
    t.same(await owner.installed(), ['emulator 36.9.0']);
    t.same(fs.readdirSync(path.join(sdk, 'emulator')), ['source.properties']);
  });

  await t.test('a project gives the same files in a second home, also from a mirror that has moved', async (t) => {
    const project = { cwd: temporaryFolder(t) };
    await user.succeeds('use', IMAGE, 'build-tools;35.0.0-rc1', '--accept-licenses', '--yes', project);
    const manifestsAfterSync = async (someone, ...flags) => {
      const { installed } = await someone.json('sync', '--locked', '--accept-licenses', ...flags, project);
      return installed.map((each) => textOf(each.path, 'package.xml')).sort();
    };
    const manifests = await manifestsAfterSync(await newUser(t));
    t.match(manifests.join(''), /<preview>1<[^]*sys-img2\/03|sys-img2\/03[^]*<preview>1</);
    t.equal(manifests.length, 3);

    const [made, moved] = ['made', 'moved'].map((name) => path.join(user.folder, name));
    await user.succeeds('mirror', '--out', made, project);
    await user.succeeds('mirror', 'platform-tools', '--out', made, '--platform', 'win32/x86_64');
    fs.renameSync(made, moved);
    await google.stop();
    t.same(await manifestsAfterSync(await newUser(t), '--offline', '--repo', moved), manifests);

    const [mirror, stranger] = [await serveFolder(t, moved), await newUser(t)];
    const flags = ['--repo', mirror.url, '--os', 'win32', '--arch', 'x86_64', '--accept-license', LICENSE];
    const { installed } = await stranger.json('install', 'platform-tools', ...flags);
    t.match(textOf(installed[0].path, 'adb'), 'platform-tools_r37.0.1-win.zip');
  });
});
