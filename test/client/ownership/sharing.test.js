// Roots that other tools and the user change too.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { listIfPresent, removeTree } from '../../../shared/files/files.js';
import { temporaryFolder, writeFiles } from '../../support/commands.js';
import { describeTree } from '../../support/sdk-project.js';
import { AGREE, installAsAnotherTool, libraryUser, writeCatalogs } from '../../support/shared-roots.js';

const sources = await writeCatalogs(temporaryFolder(t));
const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const namesIn = ({ kept }) => kept.flatMap(({ files }) => files.map((file) => path.basename(file))).sort();

/** A user whose root for `format` holds these packages of another tool's, each as `[id, major]`. */
async function sharing(t, format, ...packages) {
  const user = libraryUser(temporaryFolder(t), sources);
  const root = user.newRoot('sdk');
  const folders = packages.map(([id, major]) => installAsAnotherTool(root, id, major));
  if (format) await user.client.setRoot(format, root);
  const installed = async () =>
    (await user.client.list({ installed: true })).sdks.map(({ id, version }) => `${id} ${version}`).sort();
  return { ...user, root, folders, installed };
}

function linkOut(user, folder) {
  const target = path.join(user.newRoot('other disk'), 'moved');
  fs.renameSync(folder, target);
  fs.symlinkSync(target, folder);
  return target;
}

t.test('a link is replaced, and what it leads to stays as it is', async (t) => {
  const changes = {
    update: (client, id) => client.update([id], AGREE),
    remove: (client, id) => client.remove([id]),
    repair: (client) => client.verify([], { repair: true }),
  };
  for (const id of ['nova', 'emulator', 'Acme.Core']) {
    for (const [name, change] of Object.entries(changes)) {
      const user = await sharing(t);
      await user.client.install([`${id}@1`], AGREE);
      const folder = await user.client.path(id);
      const target = writeFiles(linkOut(user, folder), { 'bin/tool': 'my build' });
      const before = describeTree(path.dirname(target));
      await change(user.client, id);
      t.same(describeTree(path.dirname(target)), before, `${name} of ${id}`);
      t.notOk(fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink());
      t.match(user.said.join(), `${target} behind it is not touched`);
      t.same((await user.client.verify()).damaged, []);
    }
  }
});

t.test('behind a linked parent, sdkctl changes only what it put there through that link', async (t) => {
  const user = await sharing(t, 'android', ['images;big', 1], ['emulator', 2]);
  const target = linkOut(user, path.join(user.root, 'images'));
  const before = describeTree(target);
  for (const command of ['update', 'remove'])
    await t.rejects(user.client[command](['images;big'], AGREE), { code: 'FILE_SYSTEM', message: /behind the link/ });
  t.same(describeTree(target), before);

  removeTree(path.join(target, 'big'));
  await user.client.install(['images;big@1'], AGREE);
  await user.client.update(['images;big'], AGREE);
  t.equal(read(target, 'big/bin/tool'), 'vendor images;big 3');
  fs.renameSync(target, `${target}-away`);
  t.same(await user.installed(), ['emulator 2', 'images;big 3'], 'a disk that is away has not lost its packages');
  await t.rejects(user.client.remove(['images;big']), { code: 'ROOT_ABSENT', message: target });
  fs.renameSync(`${target}-away`, target);
  await user.client.remove(['images;big']);
  t.same(fs.readdirSync(target), []);
});

t.test('another tool’s package is kept until gc, and revert brings it back', async (t) => {
  const user = await sharing(t, 'android', ['emulator', 1]);
  const folder = writeFiles(user.folders[0], { 'my-script.sh': 'mine' });
  const before = describeTree(folder);
  t.match(
    (await user.client.update(['emulator'], { dryRun: true })).plan.notes.join(),
    /kept as .*emulator-1.*until `sdkctl gc`/,
  );
  for (const command of ['update', 'remove']) {
    await user.client[command](['emulator'], AGREE);
    await user.client.revert();
    t.same([describeTree(folder), await user.installed()], [before, ['emulator 1']], `after ${command}`);
  }

  await user.client.update(['emulator'], AGREE);
  const foreseen = await user.client.gc({ dryRun: true });
  t.same(await user.client.gc(), { ...foreseen, dryRun: false });
  t.same(namesIn(foreseen), ['my-script.sh', 'only-1'], 'a name that the new version lacks may be the user’s');
  t.equal(read(foreseen.kept[0].folder, 'my-script.sh'), 'mine');
  t.match((await user.client.revert()).plan.notes, [/no copy to bring back, so emulator 3 stays/]);
  t.same(await user.installed(), ['emulator 3']);
});

t.test('gc keeps all of a package that was removed by name, and an edited file of one that was updated', async (t) => {
  const user = await sharing(t);
  const folder = writeFiles(installAsAnotherTool(user.root, 'emulator', 1), { 'same-in-all': 'edited' });
  const lastYear = new Date(Date.now() - 3e10);
  for (const name of ['bin/tool', 'only-1', 'source.properties'])
    fs.utimesSync(path.join(folder, name), lastYear, lastYear);
  await user.client.setRoot('android', user.root);
  await user.client.remove(['emulator']);
  t.same(namesIn(await user.client.gc()), ['only-1', 'same-in-all', 'source.properties', 'tool']);
  await user.client.revert();
  await user.client.update(['emulator'], AGREE);
  const collected = await user.client.gc();
  t.same([namesIn(collected), collected.packages], [['only-1', 'same-in-all'], [collected.kept[0].folder]]);
});

t.test('gc of a renamed project keeps and names all that is not sdkctl’s', async (t) => {
  const user = await sharing(t);
  const project = user.newProject('app');
  const client = user.clientIn(project);
  await client.use(['nova', 'emulator', 'images;big', 'Acme.Core', 'acme:avr'], AGREE);
  const root = (await client.environment()).variables.ANDROID_HOME;
  writeFiles(root, { 'keys/release.jks': 'mine', 'emulator/skin.ini': 'mine' });
  writeFiles(await client.path('nova'), { 'notes.txt': 'mine' });
  writeFiles(path.join(user.home, 'cache'), { 'artifacts/holiday.jpg': 'mine', 'indexes/README': 'mine' });
  writeFiles(path.join(root, 'images/big'), { 'package.xml': 'by an IDE', 'bin/tool': 'by an IDE' });
  const replaced = describeTree(path.join(root, 'images'));
  fs.renameSync(project, `${project}-renamed`);

  const others = ['only-3', 'package.xml', 'same-in-all', 'source.properties', 'tool'];
  const expected = [...others, 'notes.txt', 'release.jks', 'skin.ini'].sort();
  const foreseen = await user.client.gc({ dryRun: true });
  const done = await user.client.gc();
  t.same([namesIn(foreseen), namesIn(done), done.bytes], [expected, expected, foreseen.bytes]);
  for (const { folder, files } of done.kept) t.ok(files.every((file) => fs.existsSync(path.join(folder, file))));
  t.same(describeTree(path.join(root, 'images')), replaced);
  t.same(listIfPresent(path.dirname(root)), ['android'], 'the roots with only sdkctl’s own files are gone');
  t.same(listIfPresent(path.join(user.home, 'cache/artifacts')), ['holiday.jpg']);
  t.equal(read(user.home, 'cache/indexes/README'), 'mine');
  t.match(namesIn(await user.client.gc()).join(), 'release.jks', 'each later gc names them again');
});

t.test('a repair keeps an edited file, outside the SDK’s folder', async (t) => {
  const user = await sharing(t);
  await user.client.install(['nova']);
  const folder = await user.client.path('nova');
  const sound = describeTree(folder);
  writeFiles(folder, { 'bin/tool': 'my patch' });
  await user.client.verify([], { repair: true });
  t.same(describeTree(folder), sound);
  const [kept] = (await user.client.gc()).kept;
  t.equal(read(kept.folder, kept.files[0]), 'my patch');
});

t.test('an absent root is named, and neither made anew nor taken for empty', async (t) => {
  for (const leavesMountPoint of [false, true]) {
    const user = await sharing(t, 'android', ['emulator', 1]);
    const { client, root } = user;
    await client.install(['tools'], AGREE);
    fs.renameSync(root, `${root}-away`);
    if (leavesMountPoint) writeFiles(root, { NOT_MOUNTED: '' });
    const attempts = [
      () => client.install(['images;big', 'emulator@2'], AGREE),
      () => client.install(['emulator'], AGREE),
      () => client.update(['emulator'], AGREE),
      () => client.remove(['tools']),
      () => client.revert(),
      () => client.verify([], { repair: true }),
      () => client.path('tools'),
    ];
    for (const attempt of attempts) await t.rejects(attempt(), { code: 'ROOT_ABSENT', message: root });
    await client.install(['nova']);
    await client.gc();
    t.match((await client.roots()).roots[0], { absent: true, packages: 2 });
    t.match(
      (await client.doctor()).findings.filter(({ status }) => status === 'error'),
      [{ message: root }],
    );
    t.same([fs.existsSync(root), listIfPresent(root)], [leavesMountPoint, leavesMountPoint ? ['NOT_MOUNTED'] : []]);
    removeTree(root);
    fs.renameSync(`${root}-away`, root);
    t.match(await client.verify(['tools']), { files: 4, damaged: { length: 0 } }, 'it is sdkctl’s own as before');
  }
});

t.test('another tool’s version meets requirements, and lies beside sdkctl’s', async (t) => {
  const user = await sharing(t, 'cmsis', ['Acme.Core', 2]);
  await user.client.install(['Acme.Board'], AGREE);
  t.same(await user.installed(), ['Acme.Board 3.0.0', 'Acme.Core 2.0.0']);
  t.equal((await user.client.sbom()).components.length, 2);
  await user.client.update(['Acme.Core'], AGREE);
  await user.client.install(['Acme.Other'], AGREE);
  t.same(await user.installed(), ['Acme.Board 3.0.0', 'Acme.Core 2.0.0', 'Acme.Core 3.0.0', 'Acme.Other 1.0.0']);
  t.match((await user.client.remove(['Acme.Core'])).removed, { 0: { version: '3.0.0' }, length: 1 });
  t.equal(read(user.folders[0], 'bin/tool'), 'other Acme.Core 2');
});

t.test('a rule that another tool has broken blocks only the package that it is about', async (t) => {
  const android = await sharing(t, 'android');
  await android.client.install(['images;big'], AGREE);
  installAsAnotherTool(android.root, 'emulator', 1);
  await android.client.install(['tools'], AGREE);
  await android.client.remove(['tools']);
  t.same(await android.installed(), ['emulator 1', 'images;big 3']);

  const arduino = await sharing(t, 'arduino');
  await arduino.client.install(['acme:avr@1'], AGREE);
  installAsAnotherTool(arduino.root, 'acme:avr', 2);
  await arduino.client.install(['acme:other'], AGREE);
  await arduino.client.update([], AGREE);
  await arduino.client.update(['acme:avr'], AGREE);
  t.same(await arduino.installed(), ['acme:avr 3.0.0', 'acme:gcc 3.0.0', 'acme:other 1.0.0']);
});

t.test('sync restores what an IDE has replaced or outranked, and keeps the IDE’s files', async (t) => {
  const user = await sharing(t);
  const client = user.clientIn(user.newProject('app'));
  await client.use(['emulator@2', 'acme:avr@2', 'Acme.Core@2'], AGREE);
  const { ANDROID_HOME, ARDUINO_DIRECTORIES_DATA, CMSIS_PACK_ROOT } = (await client.environment()).variables;
  const roots = { emulator: ANDROID_HOME, 'acme:avr': ARDUINO_DIRECTORIES_DATA, 'Acme.Core': CMSIS_PACK_ROOT };
  for (const [id, root] of Object.entries(roots)) {
    const locked = describeTree(await client.path(id));
    const folder = installAsAnotherTool(root, id, 3);
    const theirs = describeTree(folder);
    const { plan } = await client.sync({ locked: true });
    t.same(describeTree(await client.path(id)), locked, id);
    t.equal(fs.existsSync(folder), id === 'emulator');
    await client.gc();
    t.same(describeTree(/kept as (.*)\.$/.exec(plan.notes[0])[1]), theirs);
  }

  const harmless = [
    installAsAnotherTool(CMSIS_PACK_ROOT, 'Acme.Core', 1),
    installAsAnotherTool(ARDUINO_DIRECTORIES_DATA, 'acme:gcc', 3),
  ];
  fs.appendFileSync(path.join(ANDROID_HOME, 'emulator/package.xml'), '\n');
  t.match((await client.sync({ locked: true })).plan, { changes: { length: 0 }, notes: { length: 0 } });
  t.ok(harmless.every(fs.existsSync));
});

t.test('links that random sequences found at risk', async (t) => {
  const user = await sharing(t, 'android', ['emulator', 1]);
  const target = linkOut(user, path.join(user.folders[0], 'bin'));
  await user.client.update(['emulator'], AGREE);
  t.same(namesIn(await user.client.gc()), ['bin', 'only-1'], 'one that has the name of a folder of the new version');
  t.same(fs.readdirSync(target), ['tool']);

  const other = await sharing(t);
  await other.client.install(['nova']);
  const versions = linkOut(other, path.join(other.home, 'sdks/nova'));
  const before = describeTree(versions);
  await other.client.remove(['nova'], { force: true });
  t.same(describeTree(versions), before, '`current` behind a linked parent');
});
