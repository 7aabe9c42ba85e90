// The solver beside the real p2 on a release train, and on a problem built to be hard.
import assert from 'node:assert/strict';
import path from 'node:path';
import { Checker, unitsInFolder } from '../client/resolve/plan-checker.js';
import { LINUX, pigeonholeUnits } from '../client/resolve/universe.js';
import { needsRealP2, peers } from '../support/reference.js';
import { writeRepository } from '../support/repository.js';
import { asFastAs, compare, describe, RUNS, sdkctl } from './harness.js';
import { realOrGenerated, TRAIN_ROOT } from './repositories.js';

const FEATURES = 'org.eclipse.update.install.features';

export default async function* solving(places) {
  const env = { SDKCTL_HOME: path.join(places.scratch, 'home') };
  yield await releaseTrain(places, env);
  yield await hardProblem(places, env);
}

async function releaseTrain(places, env) {
  const { folder, label } = await realOrGenerated('simrel-2018-12', places);
  const work = `\`resolve ${TRAIN_ROOT}\` in ${label}, warm`;
  const side = { env, command: sdkctl('resolve', TRAIN_ROOT, '--repo', folder, '--os', 'linux', '--arch', 'x86_64') };
  if (needsRealP2.skip) return { work, ours: describe((await compare([side]))[0]), skipped: needsRealP2.skip };
  const plan = ['plan', '--repo', folder, '--env', `linux,gtk,x86_64,${FEATURES}=true`, TRAIN_ROOT];
  const [ours, theirs] = await compare([side, { command: ['bash', peers('p2'), ...plan] }]);
  assertEquallyGood(folder, ours, theirs);
  return asFastAs(work, ours, '`p2 plan`', theirs, 8);
}

/** Where several sets cost the same, p2 may take any of them. */
function assertEquallyGood(folder, ...results) {
  const checker = new Checker(unitsInFolder(folder), { ...LINUX, [FEATURES]: 'true' });
  const [ours, theirs] = results.map(({ stdout }) => {
    const units = stdout.trim().split('\n');
    const roots = units.filter((unit) => unit.startsWith(`${TRAIN_ROOT} `));
    return checker.judge(roots, units);
  });
  assert.equal(ours.fault, undefined);
  assert.deepEqual(ours, theirs, 'the two sets must be equally good');
}

async function hardProblem({ scratch }, env) {
  const folder = await writeRepository(path.join(scratch, 'hard'), pigeonholeUnits(30));
  const side = { env, exit: 3, command: sdkctl('resolve', 'flock', '--repo', folder, '--json') };
  const [ours] = await compare([side], { runs: Math.min(RUNS, 3), warmUp: false });
  assert.equal(JSON.parse(ours.stdout).error.code, 'TOO_COMPLEX');
  return { work: 'giving up on 31 pigeons in 30 holes', ours: describe(ours) };
}
