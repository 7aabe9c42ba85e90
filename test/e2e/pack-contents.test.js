import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { selectFiles } from '../../client/authoring/pack/exclusions.js';
import { treeOfFolder } from '../../client/authoring/pack/payload-tree.js';
import { walkTree } from '../../shared/files/files.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { sdkProject } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';

const filesIn = (folder) => [...walkTree(folder)].flatMap(({ path: name, stats }) => (stats.isFile() ? [name] : []));

t.test('secrets and earlier output stay out of a payload, and pack says so', async (t) => {
  const user = await newUser(t);
  const example = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'sec1', format: 'pem' });
  const files = {
    'bin/cc': 'cc',
    'bin/cc.pdb': '',
    '.env': 'TOKEN=1',
    'app/.env.local': '',
    '.env.example': '',
    'demo.pem': example,
  };
  const cwd = path.dirname(
    sdkProject(t, { payload: 'folder = "."', more: 'exclude = ["*.pdb", "!keys/**", "!app/*", "files/build"]', files }),
  );
  await user.succeeds('keygen', 'keys/acme', { cwd });
  writeFiles(cwd, {
    'copy.txt': `\ufeff${fs.readFileSync(path.join(cwd, 'keys/acme'), 'utf8').replaceAll('\n', '\r\n')}`,
  });
  await user.succeeds('pack', '.', '--out', 'repo-old', { cwd });

  const before = filesIn(cwd);
  const dryRun = await user.succeeds('pack', '.', '--dry-run', { cwd });
  t.match(dryRun.stdout, /2 B +bin\/cc\n[^]*left out +bin\/cc\.pdb \(excluded\)[^]*4 files, \d+ B/);
  t.same(filesIn(cwd), before);
  t.match(await user.error(2, 'pack', '.', { cwd }), { message: '--out' });

  const { stdout, stderr } = await user.succeeds('pack', '.', '--out', 'repo', { cwd });
  t.match(stdout, /nova +1\.0\.0 +added +4 files/);
  for (const said of [
    'private key: copy.txt and keys/acme',
    '.env and app/.env.local',
    'pack: repo-old',
    'may hold a secret: demo.pem',
    'nothing matches files/build',
  ])
    t.match(stderr, said);
  await user.succeeds('install', 'nova', '--repo', path.join(cwd, 'repo'));
  t.same(filesIn(await user.pathOf('nova')), ['.env.example', 'bin/cc', 'demo.pem', 'keys/acme.pub']);

  const archive = { 'sdk.tar': execFileSync('tar', ['-cC', cwd, 'bin', 'app', '.env']) };
  const manifest = sdkProject(t, {
    payload: 'archive = "sdk.tar"',
    more: 'exclude = ["bin/*.pdb", "!/.env"]',
    files: archive,
  });
  const [{ files: shipped }] = (await user.json('pack', manifest, '--dry-run')).packed;
  t.same(
    shipped.map((file) => file.path),
    ['.env', 'bin/cc'],
  );
});

t.test('exclude leaves out what git would ignore', async (t) => {
  const names = ['a.pdb', 'bin/a.pdb', 'docs/a', 'docs/x/b', 'lib/docs/c', 'lib/x/y/test/d', 'test', 'x y/e'];
  const folder = writeFiles(temporaryFolder(t), Object.fromEntries(names.map((name) => [name, ''])));
  const tree = treeOfFolder(folder);
  const git = (...args) =>
    execFileSync('git', args, { cwd: folder, encoding: 'utf8', env: { PATH: process.env.PATH } });
  git('init', '--quiet');
  const cases = [
    '*.pdb',
    '/*.pdb',
    'docs',
    'docs/**',
    'docs/*',
    'test/',
    '**/test',
    'lib/**/d',
    '?.pdb',
    '*/a',
    '*.pdb|!bin/*',
    'docs|!docs/a',
    'x y',
  ];
  for (const patterns of cases.map((each) => each.split('|'))) {
    const ours = [...selectFiles(tree, patterns).tree].flatMap(([name, { kind }]) => (kind === 'file' ? [name] : []));
    const gits = git('ls-files', '--others', ...patterns.map((each) => `--exclude=${each}`))
      .split('\n')
      .filter(Boolean);
    t.same(ours.sort(), gits.sort(), patterns.join(' '));
  }
  const kept = selectFiles(tree, ['docs/**', '!docs/a']).tree;
  t.same([kept.has('docs/a'), kept.has('docs/x')], [true, false]);
});
