// Records a release for releases.test.js. CHECKOUT is a built clone of the release's commit.
// Usage: node --import=tsx test/releases/freeze.js CHECKOUT
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { create } from 'tar';
import { removeTree } from '../../shared/files/files.js';
import { projectRoot, writeFiles } from '../support/commands.js';
import { commonPart } from './answers.js';
import { makeStores } from './make-stores.js';
import { commandLines, routeLines, typeLines } from './surface.js';
import { TOUR } from './tour.js';
import { ORIGINAL_FOLDER, play, startWorld, unpackStores } from './world.js';

const checkout = path.resolve(process.argv[2]);
const commit = execFileSync('git', ['rev-parse', '--short=7', 'HEAD'], { cwd: checkout, encoding: 'utf8' }).trim();
const { version } = JSON.parse(fs.readFileSync(path.join(checkout, 'package.json'), 'utf8'));
const record = path.join(projectRoot, 'test/releases', commit);
const archive = path.join(record, 'stores.tar.gz');
const text = (lines) => `${lines.join('\n')}\n`;

/** Stands in for a test, whose teardown the helpers use. */
async function withTeardown(work) {
  const tasks = [];
  try {
    return await work({ teardown: (task) => tasks.unshift(task) });
  } finally {
    for (const task of tasks) await task();
  }
}

function takeTour() {
  return withTeardown(async (t) => {
    const world = await startWorld(t, checkout, unpackStores(t, archive));
    const hub = await world.startHub();
    const answers = [];
    for (const step of TOUR) answers.push(await play(world, hub, step));
    return { answers, openApi: await (await fetch(`${hub.url}/docs/json`)).json() };
  });
}

fs.mkdirSync(record);
await withTeardown(async (t) => {
  fs.mkdirSync(ORIGINAL_FOLDER);
  t.teardown(() => removeTree(ORIGINAL_FOLDER));
  await makeStores(await startWorld(t, checkout, ORIGINAL_FOLDER));
  await create({ file: archive, cwd: ORIGINAL_FOLDER, gzip: true, portable: true }, fs.readdirSync(ORIGINAL_FOLDER));
});
const [first, second] = [await takeTour(), await takeTour()];
const tour = TOUR.map((step, index) => ({ ...step, gives: commonPart(first.answers[index], second.answers[index]) }));
const { commandTree } = await import(path.join(checkout, 'test/support/command-tree.js'));
writeFiles(record, {
  'tour.jsonl': text(tour.map((step) => JSON.stringify(step))).replaceAll(`"${version}"`, '"<string>"'),
  'commands.txt': text(
    [await commandTree('client'), await commandTree('server')].flatMap((each) => commandLines(each)),
  ),
  'routes.txt': text(routeLines(first.openApi)),
  'types.txt': text(typeLines(checkout)),
});
