import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { projectRoot, startProcess, temporaryFolder, writeFiles } from '../support/commands.js';
import { sdkProject } from '../support/sdk-project.js';

/** The built package alone, as npm installs it when every optional dependency fails. */
function bareInstallation(t) {
  const root = temporaryFolder(t);
  for (const name of ['package.json', 'dist'])
    fs.cpSync(path.join(projectRoot, name), path.join(root, name), { recursive: true });
  const run = (program, ...args) =>
    startProcess(process.execPath, [path.join(root, 'dist', `${program}.js`), ...args], {
      cwd: root,
      env: { SDKCTL_HOME: path.join(root, 'home') },
    }).finished;
  return { root, run };
}

t.test('without SQLite, what needs it says why and what to do, and the rest works', async (t) => {
  const { root, run } = bareInstallation(t);
  const failure = async (program, ...args) => JSON.parse((await run(program, ...args, '--json')).stdout).error;
  for (const command of ['sdkctl list', 'sdkhub user list'])
    t.match(await failure(...command.split(' ')), { code: 'ADDON_UNUSABLE', hint: /install sdkctl again/i }, command);
  t.match((await run('sdkctl', 'list')).stderr, 'better-sqlite3-12: npm did not install it');
  t.match((await run('sdkctl', 'doctor')).stdout, 'SQLite cannot be loaded');
  t.notOk(fs.existsSync(path.join(root, 'sdkhub-data')));
  for (const args of [['--help'], ['keygen', 'key'], ['pack', sdkProject(t), '--out', 'repository']])
    t.match(await run('sdkctl', ...args), { code: 0 }, args[0]);

  const driver = path.join(root, 'node_modules/better-sqlite3-12');
  for (const name of ['better-sqlite3-12/package.json', 'better-sqlite3-12/lib', 'bindings', 'file-uri-to-path'])
    fs.cpSync(path.join(projectRoot, 'node_modules', name), path.join(root, 'node_modules', name), { recursive: true });
  t.match(
    (await run('sdkctl', 'list')).stderr,
    /it has no binary for this machine[^]*npm run install --prefix .*better-sqlite3-12/,
    'where its install script has not run',
  );
  writeFiles(driver, { 'build/Release/better_sqlite3.node': 'a binary for another machine' });
  t.match(await run('sdkctl', 'list'), { code: 1, stderr: /ADDON_UNUSABLE[^]*better_sqlite3\.node/ });
});
