// Packages that no rename can move: in a container image's lower layer, or on another file system than their root.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { startEcosystems } from '../support/ecosystems.js';
import { copier, sweep } from '../support/kill-sweep.js';
import { needsMounts } from '../support/mounts.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

const mount = (...args) => execFileSync('mount', args);
const bindToItself = (folder) => (mount('--bind', folder, folder), folder);

/** Each puts the files of a fresh copy of a home on other mounts, and returns the mount point. */
const LAYOUTS = {
  'in a lower overlay layer'(home) {
    const layers = path.join(os.tmpdir(), randomUUID());
    for (const name of ['upper', 'work']) fs.mkdirSync(path.join(layers, name), { recursive: true });
    fs.renameSync(home, path.join(layers, 'lower'));
    fs.mkdirSync(home);
    const options = 'lowerdir=lower,upperdir=upper,workdir=work,redirect_dir=off';
    execFileSync('mount', ['-t', 'overlay', 'none', '-o', options, home], { cwd: layers });
    return home;
  },
  'below a mount point': (home) => bindToItself(path.join(home, 'roots/user/arduino/packages')),
  'at a mount point': (home) => bindToItself(path.join(home, 'roots/user/android/platform-tools')),
};

const CHANGES = [
  ['in a lower overlay layer', 'platform-tools@1', 'update'],
  ['in a lower overlay layer', 'platform-tools@1', 'remove platform-tools'],
  ['in a lower overlay layer', 'nova', 'verify --repair'],
  ['below a mount point', 'acme:avr', 'verify --repair'],
  ['below a mount point', 'acme:avr', 'remove acme:avr'],
  ['at a mount point', 'platform-tools@1', 'update'],
  ['at a mount point', 'platform-tools@1', 'remove platform-tools'],
];

async function tryChange(t, layout, spec, command) {
  const user = await newUser(t, { sources: (await startEcosystems(t)).sources });
  await user.succeeds('install', spec, '--accept-licenses');
  const folder = await user.pathOf(spec.split('@')[0]);
  if (command.includes('--repair')) fs.appendFileSync(path.join(folder, fs.readdirSync(folder)[0]), 'damage');
  writeFiles(folder, { 'notes/mine': 'kept' });
  const mounts = [];
  const arrange = (home) => mounts.push(LAYOUTS[layout](home));
  try {
    const filesAfter = async ({ copy, start }, home = copy()) => {
      t.match(await start(home, command.split(' ')).finished, { code: 0, stderr: /^(?![^]*warning)/ });
      const trees = ['sdks', 'roots'].map((name) => path.join(home, name)).filter(fs.existsSync);
      return trees.flatMap(describeTree).filter((line) => !line.endsWith(' folder'));
    };
    const files = await filesAfter(copier(t, user, arrange));
    t.same(files, await filesAfter(copier(t, user)), 'it ends as on a plain disk');
    t.equal(files.filter((line) => line.includes('notes/mine')).length, 1);
    await sweep(t, user, command.split(' '), arrange);
  } finally {
    execFileSync('umount', ['--lazy', ...mounts]);
  }
}

t.setTimeout(900_000);
if (process.env.HAS_OWN_MOUNTS) {
  // An overlay's upper layer may not lie on another overlay, as it would in a container.
  process.env.TMPDIR = process.env.HAS_OWN_MOUNTS;
  mount('-t', 'tmpfs', 'none', os.tmpdir());
  t.jobs = 2;
  for (const [layout, spec, command] of CHANGES)
    t.test(`${command} ${layout}, also when killed at any step`, (t) => tryChange(t, layout, spec, command));
} else {
  const env = { ...process.env, HAS_OWN_MOUNTS: temporaryFolder(t) };
  const args = ['--mount', process.execPath, '--import=tsx', import.meta.filename];
  t.spawn('unshare', args, { ...needsMounts, env, timeout: 900_000 }, 'in a mount namespace of its own');
}
