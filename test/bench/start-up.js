// The commands that scripts and prompts run often, with ten SDKs installed, against a Node.js that does nothing.
import assert from 'node:assert/strict';
import path from 'node:path';
import { writeRepository } from '../support/repository.js';
import { compare, RUNS, within } from './harness.js';
import { newHome, smallSdks } from './homes.js';

const EXPECTED = {
  'path example.sdk9': /example\.sdk9/,
  env: /example\.sdk9.*bin/,
  'list --installed': /example\.sdk9/,
  sync: /in place/,
};

export default async function* ({ scratch }) {
  const sdks = smallSdks(10);
  const ids = sdks.map(({ id }) => id);
  const { side, run } = newHome(scratch);
  await run('source', 'add', await writeRepository(path.join(scratch, 'repository'), sdks));
  await run('install', '--yes', ...ids);
  await run('use', '--yes', ...ids);

  const commands = Object.keys(EXPECTED);
  const sides = [{ command: [process.execPath, '-e', '0'] }, ...commands.map((each) => side(...each.split(' ')))];
  const [node, ...results] = await compare(sides, { runs: 3 * RUNS });
  for (const [index, command] of commands.entries()) {
    assert.match(results[index].stdout, EXPECTED[command]);
    yield within(`\`${command}\` in a project that is in step`, results[index], '`node -e 0`', node, 2);
  }
}
