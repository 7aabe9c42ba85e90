import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { isRunning, listIfPresent } from '../../shared/files/files.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { UNZIP, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { CHOSEN_ROOT, copier, kills, moveChosenRoot, stateOf, sweep } from '../support/kill-sweep.js';
import { startEcosystems } from '../support/ecosystems.js';
import { describeTree } from '../support/sdk-project.js';

t.jobs = 2;

const nova = (version, more) => ({
  id: 'nova',
  version,
  requires: ['lib'],
  files: { 'bin/cc': `#!/bin/sh\necho ${version}\n`, cc: { link: 'bin/cc' } },
  ...more,
});
const UNITS = [nova('1.0.0'), nova('2.0.0'), { id: 'lib', files: { lib: 'lib' } }];

async function userWith(t, units, ...installed) {
  const user = await newUser(t, { sources: [await writeRepository(temporaryFolder(t), units)] });
  if (installed.length > 0) await user.succeeds('install', ...installed, '--yes');
  return user;
}

const sweeps = [
  t.test('install, killed at every step', async (t) => sweep(t, await userWith(t, UNITS), ['install', 'nova'])),
  t.test('update, killed at every step', async (t) => sweep(t, await userWith(t, UNITS, 'nova@1'), ['update'])),
  t.test('remove, killed at every step', async (t) => {
    const user = await userWith(t, UNITS, 'nova');
    writeFiles(await user.pathOf('nova'), { 'bin/mine': 'kept' });
    await sweep(t, user, ['remove', 'nova']);
  }),
  t.test('an update in a format’s root, killed at every step', async (t) => {
    const user = await newUser(t, { sources: [(await startEcosystems(t)).sources[1]] });
    await user.succeeds('install', 'platform-tools@1', '--accept-licenses');
    writeFiles(await user.pathOf('platform-tools'), { mine: 'kept' });
    await sweep(t, user, ['update']);
  }),
  t.test('a removal from a format’s root, killed at every step', async (t) => {
    const user = await newUser(t, { sources: [(await startEcosystems(t)).sources[2]] });
    await user.succeeds('install', 'acme:avr');
    writeFiles(await user.pathOf('acme:avr'), { mine: 'kept' });
    await sweep(t, user, ['remove', 'acme:avr']);
  }),
  t.test('an update of a package whose folder is a link, killed at every step', async (t) => {
    const user = await newUser(t, { sources: [(await startEcosystems(t)).sources[1]] });
    await user.succeeds('install', 'platform-tools@1', '--accept-licenses');
    const [folder, target] = [await user.pathOf('platform-tools'), path.join(temporaryFolder(t), 'moved')];
    fs.renameSync(folder, target);
    fs.symlinkSync(target, folder);
    const before = describeTree(target);
    await sweep(t, user, ['update']);
    t.same(describeTree(target), before);
  }),
  t.test('another tool’s package is replaced, removed and brought back, killed at every step', async (t) => {
    const user = await newUser(t, { sources: [(await startEcosystems(t)).sources[1]] });
    const files = { 'platform-tools/source.properties': 'Pkg.Revision=1\n', 'platform-tools/mine': 'kept' };
    await user.succeeds('root', 'set', 'android', writeFiles(path.join(user.home, CHOSEN_ROOT), files));
    await sweep(t, user, ['remove', 'platform-tools'], moveChosenRoot);
    await sweep(t, user, ['update', 'platform-tools', '--accept-licenses'], moveChosenRoot);
    await user.succeeds('update', 'platform-tools', '--accept-licenses');
    await sweep(t, user, ['revert'], moveChosenRoot);
  }),
  t.test('repair, killed at every step', async (t) => {
    const user = await userWith(t, UNITS, 'lib');
    writeFiles(await user.pathOf('lib'), { lib: 'damaged', mine: 'kept' });
    await sweep(t, user, ['verify', '--repair']);
  }),
  t.test('install, update and remove, killed at seeded random times', async (t) => {
    const bulk = Object.fromEntries(
      Array.from({ length: 250 }, (_, index) => [`lib/${index % 10}/${index}`, String(index)]),
    );
    const user = await userWith(t, [
      nova('1.0.0', { files: bulk }),
      nova('2.0.0', { files: { ...bulk, new: '' } }),
      UNITS[2],
    ]);
    const { copy, start } = copier(t, user);
    const fractions = fc.sample(fc.nat(1000), {
      seed: Number(process.env.SDKCTL_SEED ?? 1),
      numRuns: 15,
      unbiased: true,
    });
    for (const args of [['install', 'nova@1'], ['update'], ['remove', 'nova']]) {
      const [original, startedAt] = [copy(), performance.now()];
      await user.succeeds(...args);
      const duration = performance.now() - startedAt;
      const allowed = [await stateOf(original), await stateOf(user.home)];
      for (const fraction of fractions.splice(0, 5)) {
        const home = copy(original);
        const { child, finished } = start(home, args);
        setTimeout(() => child.kill('SIGKILL'), duration * (0.4 + (0.6 * fraction) / 1000));
        await finished;
        kills.random++;
        t.ok(allowed.includes(await stateOf(home)), `${args[0]} at ${fraction}`);
      }
    }
  }),
];

t.test('every kind of kill took place', async (t) => {
  await Promise.all(sweeps);
  for (const [kind, count] of Object.entries(kills)) t.ok(count >= 15, `${count} kills: ${kind}`);
});

/** Its installer tells its process id, and then writes for ever if the file `hang` exists beside that. */
const SETUP = `#!/bin/sh\necho $$ >"$MARKS/pid"\necho x >tool\nwhile [ -e "$MARKS/hang" ]; do mkdir -p "$SDKCTL_INSTALL_FOLDER/more"; sleep 0.02; done\n`;
const withInstaller = (version) => ({
  id: 'radio',
  version,
  files: { setup: SETUP, undo: '#!/bin/sh\nrm tool\n' },
  install: `${UNZIP}; execute(executable:setup)`,
  uninstall: 'execute(executable:undo)',
});

async function interruptInstaller(t, user, args, signal) {
  const marks = writeFiles(temporaryFolder(t), { hang: '' });
  const command = user.start(...args, '--yes', { env: { MARKS: marks } });
  const pid = await eventually(() => fs.existsSync(`${marks}/pid`) && Number(fs.readFileSync(`${marks}/pid`, 'utf8')));
  command.child.kill(signal);
  const hasEnded = () =>
    !isRunning(pid) || /\) Z/.test(String(execFileSync('sh', ['-c', `cat /proc/${pid}/stat 2>/dev/null || true`])));
  await eventually(hasEnded, 'the installer to be ended');
  fs.rmSync(`${marks}/hang`);
  return command.finished;
}

t.test('a running installer is stopped by Ctrl-C, and does not outlive a kill', async (t) => {
  const user = await userWith(t, [withInstaller('1.0.0')]);
  const before = await stateOf(user.home);
  t.match(await interruptInstaller(t, user, ['install', 'radio'], 'SIGINT'), { code: 1, stderr: 'CANCELLED' });
  t.same(listIfPresent(path.join(user.home, 'sdks')), []);
  await interruptInstaller(t, user, ['install', 'radio'], 'SIGKILL');
  t.equal(await stateOf(user.home), before);
});

t.test('a kill between an uninstaller and the next installer leaves an SDK that asks for repair', async (t) => {
  const user = await userWith(t, [withInstaller('1.0.0'), withInstaller('2.0.0')]);
  const env = { MARKS: temporaryFolder(t) };
  await user.succeeds('install', 'radio@1', '--yes', { env });
  fs.rmSync(`${env.MARKS}/pid`);
  await interruptInstaller(t, user, ['update'], 'SIGKILL');
  t.match((await user.succeeds('list', '--installed', { env })).stdout, /Needs verify --repair +radio +1\.0\.0/);
  await user.error(7, 'verify', { env });
  t.notOk(fs.existsSync(`${env.MARKS}/pid`), 'recovery ran no vendor code');
  await user.succeeds('verify', '--repair', { env });
  t.equal(await user.readSdkFile('radio', 'tool'), 'x\n');
  await user.succeeds('verify');
});
