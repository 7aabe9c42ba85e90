// Public repositories give exactly the units that the real p2 reads from them.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import t from 'tap';
import { corpus, needsCorpus } from '../support/reference.js';
import { newUser } from '../support/user.js';

t.test('the units of each repository in the corpus', { ...needsCorpus }, async (t) => {
  const user = await newUser(t);
  const [, ...rows] = fs.readFileSync(corpus('p2-answers', 'units.tsv'), 'utf8').trim().split('\n');
  for (const [repository, count, digest] of rows.map((row) => row.split('\t'))) {
    // Its child is on the internet.
    if (count === 'SKIPPED') continue;
    const args = ['list', '--all', '--offline', '--repo', corpus('p2', repository)];
    if (count === 'ERROR') {
      t.equal((await user.error(3, ...args)).code, 'NOT_A_REPOSITORY', `${repository} is refused`);
      continue;
    }
    const lines = (await user.json(...args)).sdks.map(({ id, version }) => `${id} ${version}\n`).sort();
    const found = [lines.length, createHash('sha256').update(lines.join('')).digest('hex')];
    t.strictSame(found, [Number(count), digest], repository);
  }
});
