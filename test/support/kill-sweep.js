// Kills a command at each of its steps, and compares what the next command finds.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { chosenRoots } from '../../client/home/chosen-roots.js';
import { Home } from '../../client/home/home.js';
import { inodeOf } from '../../client/roots/absence.js';
import { Client } from '../../dist/client.js';
import { listIfPresent } from '../../shared/files/files.js';
import { projectRoot, startCommand, temporaryFolder } from './commands.js';
import { describeTree } from './sdk-project.js';

const killer = path.join(projectRoot, 'test/support/kill-at-step.js');
export const kills = { step: 0, recovery: 0, random: 0 };

/** For a root that the user chose. It lies in the home, so that it is copied along. */
export const CHOSEN_ROOT = 'studio';

/** The home names a chosen root by its full path, so a copy has to be told of its own. */
export function moveChosenRoot(folder) {
  const home = new Home(folder);
  const [old] = chosenRoots(home).values();
  const columns = {
    chosen_roots: ['folder'],
    revisions: ['state'],
    folders: ['path'],
    journal: ['path', 'entry'],
    kept_packages: ['path', 'facts'],
  };
  for (const [table, names] of Object.entries(columns))
    for (const name of names)
      home.run(`UPDATE ${table} SET ${name} = replace(${name}, ?, ?)`, old, path.join(folder, CHOSEN_ROOT));
  home.run('UPDATE chosen_roots SET inode = ?', inodeOf(path.join(folder, CHOSEN_ROOT)));
  home.close();
}

/** What the next command finds, and every file that it leaves behind. */
export async function stateOf(home) {
  const client = new Client({ home });
  const { sdks } = await client.list({ installed: true });
  const tree = ['sdks', 'roots/user/android', 'roots/user/arduino', 'kept', CHOSEN_ROOT]
    .map((name) => path.join(home, name))
    .map((folder) => (listIfPresent(folder).length > 0 ? describeTree(folder) : []));
  const { damaged } = await client.verify();
  const litter = [
    ...listIfPresent(path.join(home, 'tmp')),
    ...listIfPresent(path.join(home, 'cache/indexes')).filter((name) => name.endsWith('.tmp')),
  ];
  return JSON.stringify({
    sdks: sdks.map(({ id, version }) => [id, version]),
    tree,
    damaged: damaged.map(({ files }) => files),
    litter,
  });
}

/** Runs commands on copies of the user's home. `arrange` is given each new copy. */
export function copier(t, user, arrange = () => {}) {
  const scratch = temporaryFolder(t);
  let copies = 0;
  const copy = (from = user.home) => {
    const home = path.join(scratch, String(++copies));
    execFileSync('cp', ['-a', from, home]);
    arrange(home);
    return home;
  };
  const start = (home, args, step) =>
    startCommand('sdkctl', args, {
      env: {
        SDKCTL_HOME: home,
        ...(step && { KILL_AT_STEP: step, NODE_OPTIONS: `--import=${JSON.stringify(killer)}` }),
      },
    });
  return {
    copy,
    start,
    isKilledAt: async (home, args, step) => (await start(home, args, step).finished).signal === 'SIGKILL',
  };
}

/** Kills `args` before each of its steps in turn. Around the commit, it also kills each step of the recovery. */
export async function sweep(t, user, args, arrange) {
  const { copy, start, isKilledAt } = copier(t, user, arrange);
  const finished = copy();
  t.equal((await start(finished, args).finished).code, 0);
  const [before, after] = [await stateOf(copy()), await stateOf(finished)];
  const [crashed, states] = [[], []];
  for (let home = copy(); await isKilledAt(home, args, crashed.length + 1); home = copy()) {
    crashed.push(home);
    states.push(await stateOf(copy(home)));
  }
  kills.step += crashed.length;
  const commit = states.indexOf(after);
  t.ok(before !== after && commit > 0, `${args[0]} was killed at ${crashed.length} steps, on both sides of its commit`);
  const stray = states.findIndex((state, index) => state !== (index < commit ? before : after));
  t.equal(stray, -1, 'each kill leaves the old state or the new', { found: states[stray] });

  for (const index of [commit - 1, commit]) {
    for (
      let step = 1, home = copy(crashed[index]);
      await isKilledAt(home, ['list', '--installed'], step);
      step++, home = copy(crashed[index])
    ) {
      kills.recovery++;
      if ((await stateOf(home)) !== states[index])
        t.fail(`recovery from step ${index + 1} of ${args[0]}, killed at its step ${step}`);
    }
  }
}
