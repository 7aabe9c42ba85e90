import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { projectRoot, startProcess, temporaryFolder } from '../support/commands.js';
import { newUser } from '../support/user.js';

/** A copy of the command without its code caches. */
function newInstallation(t) {
  const root = temporaryFolder(t);
  for (const name of ['package.json', 'dist/sdkctl.js', 'dist/command'])
    fs.cpSync(path.join(projectRoot, name), path.join(root, name), {
      recursive: true,
      filter: (file) => !path.basename(file).includes('.cache'),
    });
  fs.symlinkSync(path.join(projectRoot, 'node_modules'), path.join(root, 'node_modules'), 'junction');
  const scripts = path.join(root, 'dist/command');
  const env = { SDKCTL_HOME: path.join(root, 'home') };
  return {
    caches: () =>
      fs.readdirSync(scripts).flatMap((name) => (name.includes('.cache') ? [path.join(scripts, name)] : [])),
    list: (...settings) =>
      startProcess(process.execPath, [...settings, path.join(root, 'dist/sdkctl.js'), 'list', '--installed'], { env })
        .finished,
  };
}

t.test('the command gives the same answer whatever becomes of its code cache', async (t) => {
  const { caches, list } = newInstallation(t);
  const answer = { code: 0, signal: null, stdout: 'Nothing is installed.\n', stderr: '' };
  t.same(await list(), answer, 'without one');
  const written = caches();
  t.not(written.length, 0);
  t.same(await list(), answer, 'with one');
  t.same(await list('--no-opt'), answer, 'under other settings of V8');
  t.equal(caches().length, 2 * written.length, 'which get their own');

  for (const file of written) fs.writeFileSync(file, 'no bytecode');
  t.same(await list(), answer, 'with one that V8 refuses');

  for (const file of written) {
    fs.rmSync(file);
    fs.mkdirSync(file);
  }
  t.same(await list(), answer, 'where none can be written');
  t.equal(caches().length, 2 * written.length, 'and no draft is left');
});

t.test('a word that only looks like a command does not hide the others', async (t) => {
  const user = await newUser(t);
  t.match((await user.succeeds('--help', 'list')).stdout, /^ {2}doctor/m);
  t.match((await user.succeeds('--os', 'list', 'history', '--help')).stdout, 'Usage: sdkctl history');
});
