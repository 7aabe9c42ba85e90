// `npm run bench`: the solver beside the real p2 on a release train, and on a problem built to be hard.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Checker, unitsInFolder } from '../client/resolve/plan-checker.js';
import { LINUX, pigeonholeUnits } from '../client/resolve/universe.js';
import { corpus, needsRealP2, peers } from '../support/reference.js';
import { writeRepository } from '../support/repository.js';
import { compare, describe, sdkctl } from './measure.js';

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-bench-'));
const env = { SDKCTL_HOME: path.join(scratch, 'home') };

async function releaseTrain() {
  const repository = corpus('p2', 'simrel-2018-12');
  const features = 'org.eclipse.update.install.features';
  const [ours, theirs] = await compare([
    { env, command: sdkctl('resolve', 'Modeling', '--repo', repository, '--os', 'linux', '--arch', 'x86_64') },
    {
      command: [
        'bash',
        peers('p2'),
        'plan',
        '--repo',
        repository,
        '--env',
        `linux,gtk,x86_64,${features}=true`,
        'Modeling',
      ],
    },
  ]);
  const checker = new Checker(unitsInFolder(repository), { ...LINUX, [features]: 'true' });
  const [ourCost, theirCost] = [ours, theirs].map(({ stdout }) => {
    const units = stdout.trim().split('\n');
    return checker.judge(
      units.filter((unit) => unit.startsWith('Modeling ')),
      units,
    );
  });
  assert.equal(ourCost.fault, undefined);
  assert.deepEqual(ourCost, theirCost, 'the two sets must be equally good');
  console.log(
    `resolve Modeling, warm: sdkctl ${describe(ours)}, p2 ${describe(theirs)}: ${(theirs.median / ours.median).toFixed(1)} times as fast`,
  );
}

async function hardProblem() {
  const repository = await writeRepository(path.join(scratch, 'hard'), pigeonholeUnits(30));
  const [ours] = await compare([{ env, exit: 3, command: sdkctl('resolve', 'flock', '--repo', repository, '--json') }]);
  console.log(`31 pigeons in 30 holes: ${JSON.parse(ours.stdout).error.code} after ${describe(ours)}`);
}

try {
  if (needsRealP2.skip) console.log(`resolve Modeling is skipped: ${needsRealP2.skip}`);
  else await releaseTrain();
  await hardProblem();
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
