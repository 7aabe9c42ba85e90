// Ten times the units, files or installed SDKs may take twelve times the time, and ten times the memory.
import assert from 'node:assert/strict';
import path from 'node:path';
import { removeTree } from '../../shared/files/files.js';
import { writeRepository } from '../support/repository.js';
import { compare, describe, RUNS } from './harness.js';
import { newHome, smallSdks } from './homes.js';
import { TRAIN_ROOT, writeReleaseTrain } from './repositories.js';

export default async function* ({ scratch }) {
  yield* grow(scratch, 'units', 3_000, withUnits);
  yield* grow(scratch, 'files', 1_000, withFiles);
  yield* grow(scratch, 'SDKs', 50, withSdks);
}

/** `prepare` gives sides by name. They run in that order, and each one's output must match its `expected`. */
async function* grow(scratch, noun, size, prepare) {
  const sizes = [10 * size, size];
  const cases = [];
  for (const count of sizes) cases.push(await prepare(path.join(scratch, `${count} ${noun}`), count));
  for (const work of Object.keys(cases[0])) {
    const sides = cases.map((each) => each[work]);
    const [large, small] = await compare(sides, { runs: Math.min(RUNS, 3), warmUp: false });
    [large, small].forEach(({ stdout }, index) => assert.match(stdout, sides[index].expected));
    const [time, memory] = [large.median / small.median, large.megabytes / small.megabytes];
    yield {
      work: `${work}, ${sizes[0].toLocaleString('en-US')} ${noun}`,
      ours: describe(large),
      peer: `a tenth: ${describe(small)}`,
      ratio: `${time.toFixed(1)}× the time, ${memory.toFixed(1)}× the memory`,
      target: '≤ 12 and ≤ 10',
      holds: time <= 12 && !(memory > 10),
    };
  }
}

async function withUnits(folder, units) {
  const repository = ['--repo', await writeReleaseTrain(path.join(folder, 'repository'), { units })];
  const { home, side } = newHome(folder);
  const list = { ...side('list', '--all', ...repository), expected: /org\.example\.train\.part999\b/ };
  return {
    '`list --all`, cold': { ...list, before: () => removeTree(home) },
    '`list --all`, warm': list,
    '`resolve`, warm': { ...side('resolve', TRAIN_ROOT, ...repository), expected: /tool10\.feature\.group/ },
  };
}

async function withFiles(folder, count) {
  const files = Array.from({ length: count }, (_, index) => [`lib/part${index >> 5}/file${index}`, `file ${index}\n`]);
  const sdk = { id: 'example.sdk', files: Object.fromEntries(files) };
  const repository = await writeRepository(path.join(folder, 'repository'), [sdk]);
  const { home, side } = newHome(folder);
  const install = side('install', '--yes', sdk.id, '--repo', repository);
  return {
    '`install`': { ...install, before: () => removeTree(home), expected: /example\.sdk/ },
    '`verify`': {
      ...side('verify'),
      expected: new RegExp(`${count.toLocaleString('en-US')} files .* all as installed`),
    },
  };
}

async function withSdks(folder, count) {
  const sdks = smallSdks(count);
  const ids = sdks.map(({ id }) => id);
  const repository = ['--repo', await writeRepository(path.join(folder, 'repository'), sdks)];
  const { home, side, run } = newHome(folder);
  const expected = new RegExp(ids.at(-1));
  const restore = () => run('install', '--yes', ids.at(-1), ...repository);
  return {
    '`install`': { ...side('install', '--yes', ...ids, ...repository), before: () => removeTree(home), expected },
    '`list --installed`': { ...side('list', '--installed'), expected },
    '`env`': { ...side('env'), expected },
    '`remove` of one': { ...side('remove', '--yes', ids.at(-1)), before: restore, expected },
  };
}
