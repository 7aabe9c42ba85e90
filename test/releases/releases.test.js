// The two promises: a program written against a release keeps working, and what a release stored opens whole.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { walkTree } from '../../shared/files/files.js';
import { commandTree } from '../support/command-tree.js';
import { projectRoot } from '../support/commands.js';
import { differences } from './answers.js';
import { commandLines, routeLines, typeLines } from './surface.js';
import { play, startWorld, unpackStores } from './world.js';

const releases = fs.readdirSync(import.meta.dirname).filter((name) => /^[0-9a-f]{7}$/.test(name));
const recordOf = (release, name) => path.join(import.meta.dirname, release, name);
const linesOf = (release, name) => fs.readFileSync(recordOf(release, name), 'utf8').trim().split('\n');
const lost = (release, name, today) =>
  linesOf(release, name).filter((line) => !today.includes(line) && !today.some((each) => needsLess(each, line)));

/** A flag or field that was needed may become optional. */
function needsLess(line, recorded) {
  const [[subject, needed], [recordedSubject, wasNeeded]] = [line, recorded].map((each) => each.split(' needs '));
  if (subject !== recordedSubject || !needed || !wasNeeded) return false;
  const spare = wasNeeded.split(', ');
  return (
    needed === 'nothing' ||
    needed.split(', ').every((each) => spare.includes(each) && spare.splice(spare.indexOf(each), 1))
  );
}

const samePlatform = {
  skip: `${process.platform} ${process.arch}` !== 'linux x64' && 'the recorded homes hold SDKs for Linux on x86_64',
};

t.test('the comparison notices a lost field, item or value, and allows additions', async (t) => {
  const recorded = { sdks: [{ id: 'a', at: '<string>' }], skipped: [] };
  t.same(differences(recorded, { sdks: [{ id: 'b' }, { id: 'a', at: 'now', more: 1 }], skipped: [], more: 1 }), []);
  for (const sdks of [undefined, [], [{ id: 'a' }], [{ id: 'a', at: 1 }], [{ id: 'b', at: 'now' }]])
    t.equal(differences(recorded, { sdks, skipped: [] }).length, 1, JSON.stringify(sdks));
  t.equal(differences(recorded, { sdks: [{ id: 'a', at: 'now' }], skipped: ['hub'] }).length, 1);
  t.ok(releases.includes('b728957'));
});

t.test('the commands, flags and exported types of each release are still there', async (t) => {
  const commands = [await commandTree('client'), await commandTree('server')].flatMap((each) => commandLines(each));
  const types = typeLines(projectRoot);
  for (const release of releases) {
    t.same(lost(release, 'commands.txt', commands), [], `commands of ${release}`);
    t.same(lost(release, 'types.txt', types), [], `types of ${release}`);
  }
});

for (const release of releases) {
  t.test(
    `the stores of ${release} open whole, and give the answers that they gave then`,
    { ...samePlatform },
    async (t) => {
      const world = await startWorld(t, projectRoot, unpackStores(t, recordOf(release, 'stores.tar.gz')));
      const hub = await world.startHub();
      const openApi = await (await fetch(`${hub.url}/docs/json`)).json();
      t.same(lost(release, 'routes.txt', routeLines(openApi)), [], 'routes');
      for (const { gives, ...step } of linesOf(release, 'tour.jsonl').map((line) => JSON.parse(line)))
        t.same(differences(gives, await play(world, hub, step)), [], step.run?.join(' ') ?? step.request ?? step.read);
      const usersFiles = [...walkTree(world.folder)].filter((entry) => entry.path.endsWith('/notes.txt'));
      t.equal(usersFiles.length, 1, 'the user’s file outlived all that');
    },
  );
}
