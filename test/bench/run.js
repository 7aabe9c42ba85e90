// `npm run bench -- [GROUP…] [--repositories DIR]`. docs/performance.md says what each group does.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { removeTree } from '../../shared/files/files.js';

/**
 * Each is a file here whose default export is an async generator. It gets `{ scratch, repositories }`, throws if the
 * sides' results differ, and yields rows `{ work, ours, peer, ratio, target, holds }` or `{ work, skipped }`.
 */
const GROUPS = [
  'reading',
  'solving',
  'installing',
  'start-up',
  'providers',
  'serving',
  'answering',
  'growth',
  'hub-scale',
];

const { values, positionals } = parseArgs({ options: { repositories: { type: 'string' } }, allowPositionals: true });
const unknown = positionals.find((name) => !GROUPS.includes(name));
if (unknown) throw new Error(`There is no group ${unknown}. The groups are ${GROUPS.join(', ')}.`);
const repositories = values.repositories && path.resolve(process.env.INIT_CWD ?? '.', values.repositories);

const print = (...cells) => console.log(`| ${cells.join(' | ')} |`);
console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node.js ${process.versions.node}\n`);
print('Work', 'sdkctl', 'Peer', 'Ratio', 'Target');
print(...Array(5).fill('---'));
for (const name of positionals.length > 0 ? positionals : GROUPS) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'sdkctl-bench-'));
  try {
    const { default: rows } = await import(`./${name}.js`);
    for await (const row of rows({ scratch, repositories })) {
      const { work, skipped, ours, peer = '', ratio = '', target, holds } = row;
      if (skipped) print(work, ours ?? '', `skipped: ${skipped}`, '', '');
      else print(work, ours, peer, ratio, target ? `${target}: ${holds ? 'holds' : '**missed**'}` : '');
    }
  } finally {
    removeTree(scratch);
  }
}
