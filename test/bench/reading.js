// `list` of two large repositories, beside the real p2.
import assert from 'node:assert/strict';
import path from 'node:path';
import { removeTree } from '../../shared/files/files.js';
import { needsRealP2, peers } from '../support/reference.js';
import { asFastAs, compare, describe, runOnce, sdkctl } from './harness.js';
import { realOrGenerated } from './repositories.js';

export default async function* reading(places) {
  yield* list('babel-2010', places, { isCold: true, times: 2.5, memoryShare: 0.6 });
  yield* list('simrel-2018-12', places, { isCold: false, times: 12 });
}

async function* list(name, places, { isCold, times, memoryShare }) {
  const { folder, label } = await realOrGenerated(name, places);
  const work = `\`list\` of ${label}, ${isCold ? 'cold' : 'warm'}`;
  const env = { SDKCTL_HOME: path.join(places.scratch, `home-${name}`) };
  const before = () => isCold && removeTree(env.SDKCTL_HOME);
  const side = { env, before, command: sdkctl('list', '--repo', folder) };
  if (needsRealP2.skip) {
    const [ours] = await compare([side]);
    return yield { work, ours: describe(ours), skipped: needsRealP2.skip };
  }
  const [ours, theirs] = await compare([side, { command: ['bash', peers('p2'), 'units', folder] }]);
  await assertSameUnits(folder, env, theirs.stdout);
  yield asFastAs(work, ours, '`p2 units`', theirs, times);
  if (memoryShare) yield memoryRow(ours, theirs, memoryShare);
}

/** `list` shows only what people install, so the comparison asks the cache that it left for all the rest. */
async function assertSameUnits(folder, env, expected) {
  const { stdout } = await runOnce({ env, command: sdkctl('list', '--repo', folder, '--all', '--json') });
  const units = JSON.parse(stdout).sdks.map(({ id, version }) => `${id} ${version}`);
  assert.deepEqual(units.sort(), expected.trim().split('\n').sort(), 'both sides must read the same units');
}

function memoryRow(ours, theirs, share) {
  const work = 'its peak memory';
  const ratio = ours.megabytes / theirs.megabytes;
  if (Number.isNaN(ratio)) return { work, skipped: 'GNU time is absent' };
  const sides = { ours: `${ours.megabytes.toFixed(0)} MB`, peer: `\`p2 units\`: ${theirs.megabytes.toFixed(0)} MB` };
  return { work, ...sides, ratio: `${ratio.toFixed(2)}× the memory`, target: `≤ ${share}`, holds: ratio <= share };
}
