import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { pigeonholeUnits } from '../client/resolve/universe.js';
import { projectRoot, temporaryFolder } from '../support/commands.js';
import { startVendor, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';

t.jobs = 2;
const part = (id, version, more) => ({ id, version, sdk: false, ...more });

/** A user whose sources are folders, named by the keys. */
async function userWith(t, providers) {
  const user = await newUser(t);
  const folders = {};
  for (const [name, units] of Object.entries(providers)) {
    folders[name] = await writeRepository(temporaryFolder(t), units);
    await user.succeeds('source', 'add', folders[name], '--name', name);
  }
  const resolved = async (...args) =>
    (await user.json('resolve', ...args)).units.map(({ id, version }) => `${id} ${version}`);
  /** Runs the command that an error's hint ends with. */
  const followHint = ({ hint }) => user.succeeds(...hint.split('\n  sdkctl ')[1].split(' '));
  return { ...user, resolved, followHint, publish: (name, units) => writeRepository(folders[name], units) };
}

const CLASHING = [
  { id: 'nova', version: '4.2.0', requires: ['debugger [3,4)'] },
  ...['3.0.0', '3.2.0', '3.4.1'].map((version) => part('debugger', version, { requires: ['driver 2'] })),
  { id: 'radio', version: '2.1.0', requires: ['driver [1,2)'] },
  { id: 'radio', version: '2.3.0', requires: ['driver [1,3)'] },
  part('driver', '1.6.2'),
  part('driver', '2.0.3'),
];

t.test('a conflict is told as the manual shows it, and its fix works', async (t) => {
  const user = await userWith(t, { acme: CLASHING });
  await user.succeeds('install', 'radio@2.1.0');
  const { stderr } = await user.exits(3, 'install', 'nova');
  t.ok(
    fs
      .readFileSync(path.join(projectRoot, 'docs/resolving.md'), 'utf8')
      .includes(`$ sdkctl install nova\n${stderr}\`\`\``),
    stderr,
  );
  await user.followHint(await user.error(3, 'install', 'nova'));
  t.same(await user.installed(), ['nova 4.2.0', 'radio 2.3.0']);
  t.equal(
    (await user.succeeds('why', 'driver')).stdout,
    'driver 2.0.3\n  You asked for nova 4.2.0, which needs debugger 3.x,\n    and debugger 3.4.1 needs driver 2.0.0 or later.\n  You asked for radio 2.3.0, which needs driver [1.0.0,3.0.0).\n',
  );
  t.match((await user.error(3, 'why', 'nova', '--within', 'radio')).message, 'nova is not needed by radio');
});

t.test('each kind of failure offers a fix that works', async (t) => {
  const user = await userWith(t, {
    acme: [
      { id: 'board', version: '1.0.0' },
      { id: 'board', version: '2.0.0', requires: ['lost 2'] },
      part('lost', '1.0.0'),
      { id: 'flasher', requires: ['usb'] },
      part('usb', '1.0.0', { filter: '(osgi.os=win32)' }),
      { id: 'addon', requires: [{ name: 'host', greedy: false }] },
      part('host', '1.0.0'),
      { id: 'odd', filter: '(broken' },
    ],
  });
  const missing = await user.error(3, 'install', 'board@2');
  t.match(missing.message, 'needs lost 2.0.0 or later, which no source offers (only 1.0.0)');
  await user.followHint(missing);
  const platform = await user.error(3, 'install', 'flasher', '--os', 'linux', '--arch', 'x86_64');
  t.match(platform.message, 'needs usb, which is for win32/x86_64 and win32/aarch64, not linux/x86_64');
  await user.followHint(platform);
  await user.followHint(await user.error(3, 'install', 'addon'));
  t.same((await user.installed()).sort(), ['addon 1.0.0', 'board 1.0.0', 'flasher 1.0.0', 'host 1.0.0']);
  t.match((await user.error(3, 'resolve', 'odd')).message, /cannot be understood.*the filter "\(broken" is malformed/);
  t.match((await user.error(3, 'resolve', 'flahser')).hint, 'Did you mean flasher?');
  t.match((await user.error(2, 'resolve', 'board@[2,1]')).message, 'no version lies in it');
});

t.test('what a skipped source may have leads to its login', async (t) => {
  const user = await userWith(t, { acme: [{ id: 'app', requires: ['secret'] }] });
  const members = await startVendor(t, [{ id: 'secret' }], { login: 'ann:pw' });
  await user.succeeds('source', 'add', members.url, '--name', 'members');
  t.match(
    (await user.error(3, 'install', 'app')).hint,
    `members was skipped, and may have it. Run \`sdkctl login ${members.url}\``,
  );
});

t.test('a long chain and a wide conflict still fit in twelve lines', async (t) => {
  const chain = Array.from({ length: 30 }, (_, index) =>
    part(`link${index}`, '1.0.0', { requires: [`link${index + 1}`] }),
  );
  const user = await userWith(t, { acme: [...chain, ...pigeonholeUnits(5)] });
  const long = await user.exits(3, 'resolve', 'link0');
  t.match(long.stderr, 'and, through link1, link2 and 26 more, link29 1.0.0 needs link30, which no source offers.');
  t.ok((await user.exits(3, 'resolve', 'flock')).stderr.trimEnd().split('\n').length <= 12);
});

t.test('a problem built to be hard ends with a clear message', async (t) => {
  const user = await userWith(t, { acme: pigeonholeUnits(16) });
  t.match(await user.error(3, 'resolve', 'flock'), { code: 'TOO_COMPLEX', message: '200 million steps' });
});

t.test('roots and SDKs get the newest version that can be installed; parts follow the cost', async (t) => {
  const twoVersions = (id, sdk) => [
    { id, sdk },
    { id, sdk, version: '2.0.0', requires: ['extra1', 'extra2'] },
  ];
  const user = await userWith(t, {
    acme: [
      ...twoVersions('lib', false),
      ...twoVersions('tool', true),
      part('extra1', '1.0.0'),
      part('extra2', '1.0.0'),
      { id: 'uses.lib', requires: ['lib'] },
      { id: 'uses.tool', requires: ['tool'] },
      { id: 'uses.old', requires: ['tool [1,2)'] },
      { id: 'board' },
      { id: 'board', version: '2.0.0', filter: '(osgi.os=qnx)' },
    ],
  });
  t.same(await user.resolved('uses.lib'), ['lib 1.0.0', 'uses.lib 1.0.0']);
  t.ok((await user.resolved('lib')).includes('lib 2.0.0'));
  t.ok((await user.resolved('uses.tool')).includes('tool 2.0.0'));
  t.match((await user.json('resolve', 'board')).notes, [
    /board 1\.0\.0 is not the newest[^]*board 2\.0\.0, which is for qnx/,
  ]);
  t.match((await user.json('resolve', 'uses.old')).notes, [
    /tool 1\.0\.0 is not the newest[^]*uses\.old 1\.0\.0, which needs tool 1\.x/,
  ]);

  await user.succeeds('install', 'uses.tool');
  const downgrade = await user.error(3, 'install', 'uses.old');
  t.match(downgrade.message, 'You have tool 2.0.0, and an SDK never goes down a version unasked.');
  await user.followHint(downgrade);
  t.ok((await user.installed()).includes('tool 1.0.0'));
});

t.test('what is installed stays unless the request needs it to move', async (t) => {
  const first = [{ id: 'one', requires: ['tool', { name: 'bonus', optional: true }] }, { id: 'tool' }];
  const user = await userWith(t, { acme: first });
  await user.succeeds('install', 'one');
  const folder = await user.pathOf('one');
  await user.publish('acme', [
    ...first,
    part('bonus', '1.0.0'),
    { id: 'tool', version: '2.0.0' },
    { id: 'two', requires: ['tool', 'bonus'] },
    { id: 'three', requires: ['tool 2'] },
  ]);
  t.same(
    (await user.json('install', 'two')).installed.map(({ id }) => id),
    ['bonus', 'two'],
  );
  t.same((await user.json('install', 'three')).removed, [{ id: 'tool', version: '1.0.0' }]);
  t.equal(await user.pathOf('one'), folder);
});

t.test('an SDK’s needs come from its own provider, and it never changes provider unasked', async (t) => {
  const lib = (id, version, text, more) => part(id, version, { files: { [id]: text }, ...more });
  const user = await userWith(t, {
    other: [
      lib('lib', '9.0.0', 'other'),
      lib('deep', '1.0.0', 'other'),
      lib('only', '1.0.0', 'other'),
      { id: 'both', version: '2.0.0' },
      part('plain', '1.0.0', { requires: ['deep'] }),
    ],
    acme: [
      { id: 'app', requires: ['lib', 'only'] },
      lib('lib', '1.0.0', 'acme', { requires: ['deep'] }),
      lib('deep', '1.0.0', 'acme'),
      { id: 'both' },
    ],
  });
  await user.succeeds('install', 'app');
  t.same(await Promise.all(['lib', 'deep', 'only'].map((file) => user.readSdkFile('app', file))), [
    'acme',
    'acme',
    'other',
  ]);
  t.match(
    (await user.json('resolve', 'plain')).units,
    [{ id: 'deep', provider: 'other' }],
    'elsewhere the first copy counts',
  );

  t.match(await user.error(3, 'install', 'both'), { code: 'AMBIGUOUS_PROVIDER', message: 'other and acme' });
  await user.succeeds('install', 'both', '--provider', 'acme');
  t.same((await user.json('update')).installed, []);
  t.match((await user.json('update', 'both', '--provider', 'other')).installed, [{ id: 'both', version: '2.0.0' }]);
});

t.test('renames, patches, meta-requirements and side-by-side versions', async (t) => {
  const required = (name, range, more = '') =>
    `<required namespace='org.eclipse.equinox.p2.iu' name='${name}' range='${range}' ${more}/>`;
  const units = [
    { id: 'old.name' },
    { id: 'app', requires: ['lib [1,1]'], xml: `<metaRequirements>${required('helper', '0')}</metaRequirements>` },
    part('helper', '1.0.0'),
    ...['1.0.0', '1.0.1'].map((version) => part('lib', version, { files: { lib: version } })),
    part('hotfix', '1.0.0', {
      xml: `<patchScope><scope><requires>${required('app', '0')}</requires></scope></patchScope><lifeCycle>${required('app', '0', "greedy='false'")}</lifeCycle>
        <changes><change><from>${required('lib', '0')}</from><to>${required('lib', '[1.0.1,1.0.1]')}</to></change></changes>`,
    }),
    ...['1.0.0', '2.0.0'].map((version) => ({ id: 'jdk', version, singleton: false })),
  ];
  const user = await userWith(t, { acme: units });
  t.same(await user.resolved('app'), ['app 1.0.0', 'helper 1.0.0', 'lib 1.0.0']);
  await user.succeeds('install', 'old.name', 'app', 'hotfix', 'jdk@1', 'jdk@2');
  t.equal(await user.readSdkFile('app', 'lib'), '1.0.1');

  await user.publish('acme', [...units, { id: 'new.name', xml: "<update id='old.name' range='[0,2)' severity='0'/>" }]);
  t.match((await user.json('list', '--updates')).sdks, [{ id: 'new.name', installedVersion: '1.0.0' }]);
  await user.succeeds('update');
  await user.succeeds('remove', 'jdk@1.0.0');
  t.same(await user.installed(), ['app 1.0.0', 'hotfix 1.0.0', 'jdk 2.0.0', 'new.name 1.0.0']);
  await user.succeeds('remove', 'hotfix');
  t.equal(await user.readSdkFile('app', 'lib'), '1.0.0');
  await user.succeeds('install', 'hotfix');
  await user.succeeds('remove', 'app');
  t.same(await user.installed(), ['jdk 2.0.0', 'new.name 1.0.0'], 'a patch goes with its unit');
});
