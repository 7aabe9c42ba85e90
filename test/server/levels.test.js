import t from 'tap';
import { writeRepository } from '../support/repository.js';
import { temporaryFolder } from '../support/commands.js';
import { createRepository } from '../../server/hosting/repositories.js';
import { artifactOf, startLocalHub, unitsAt } from './local-hub.js';
import { add, clearAfter, host, installs, part } from './merged.js';

const hub = await startLocalHub(t);
const [gold, silver] = ['gold', 'silver'].map((level) => ({ 'sdkctl.level': level }));
const category = (id, requires, more) => ({
  id,
  sdk: false,
  requires,
  properties: { 'org.eclipse.equinox.p2.type.category': true, ...more },
});
const ada = await hub.addUser('ada');
const test = (name, run) =>
  t.test(name, (t) => {
    clearAfter(t, hub);
    return run(t);
  });

const grantAda = (...levels) => hub.admin('PUT', 'repos/acme/grants/ada', { role: 'read', levels });
const partsSeen = async (headers) => (await unitsAt(hub, '/repos/acme', headers)).filter((unit) => /^core/.test(unit));
async function importUnits(t, units, title) {
  const from = await writeRepository(temporaryFolder(t), units, { title });
  await createRepository(hub.store, 'test', { name: 'acme', source: { from } });
}
const cores = (...majors) => majors.map((major) => part('core', `${major}.0.0`));
const release = (major, need, properties) => ({ id: 'nova', version: `${major}.0.0`, requires: [need], properties });

for (const [name, releases, majors] of [
  ['a hidden release pins it', [release(1, 'core'), release(2, 'core [2.0.0,2.0.0]', gold)], [1, 3]],
  ['a hidden release starts at it', [release(1, 'core'), release(2, 'core 2.0.0', gold)], [1]],
  ['both take any', [release(1, 'core'), release(2, 'core', gold)], [1, 2, 3]],
  ['a public release pins it too', [release(1, 'core [2.0.0,2.0.0]'), release(2, 'core 2.0.0', gold)], [2]],
  [
    'a public one cannot do without',
    [release(1, 'core 2.0.0'), release(2, 'core [2.0.0,2.0.0]', gold), release(3, 'core 3.0.0', silver)],
    [1, 2],
  ],
  ['a public one only tolerates it', [release(1, { name: 'core', greedy: false }), release(2, 'core', gold)], []],
  ['a category lists it', [release(2, 'core', gold), category('all', ['core'])], []],
]) {
  test(`the parts that everyone sees, where ${name}`, async (t) => {
    const unused = releases.some(({ requires }) => requires[0] === 'core [2.0.0,2.0.0]') && majors.length === 1;
    await importUnits(t, [...releases, ...cores(...(unused ? [2, 3] : [1, 2, 3]))]);
    t.same(
      (await partsSeen()).sort(),
      majors.map((major) => `core ${major}.0.0`),
    );
    for (const major of [2, 3])
      t.equal(
        (await hub.call('GET', `/repos/acme/binary/core_${major}.0.0`)).status,
        majors.includes(major) ? 200 : 404,
      );
  });
}

test('one level’s open range does not reach another’s part', async (t) => {
  await importUnits(t, [release(1, 'core', silver), release(2, 'core [2.0.0,2.0.0]', gold), ...cores(1, 2)]);
  await grantAda('silver');
  t.same(await partsSeen(ada), ['core 1.0.0']);
});

test('what is published with a hidden release stays hidden until a later public one needs it', async (t) => {
  await host(hub, 'acme', [release(1, 'core'), { id: 'addon', requires: ['core.host'] }, ...cores(1)]);
  await add(hub, 'acme', [
    release(2, 'core', gold),
    ...cores(2),
    part('core.source', '2.0.0'),
    part('core.host', '1.0.0'),
  ]);
  t.same(await partsSeen(), ['core 1.0.0']);
  await add(hub, 'acme', [part('core', '1.5.0')]);
  t.same(await partsSeen(), ['core 1.5.0', 'core 1.0.0'], 'a part that comes alone is public');
  await hub.call('POST', '/repos/acme/-/withdrawals', hub.root, { id: 'nova', version: '2.0.0', withdrawn: true });
  t.same(await partsSeen(), ['core 1.5.0', 'core 1.0.0'], 'a withdrawal shows nothing');
  await add(hub, 'acme', [release(3, 'core 2.0.0')]);
  await add(hub, 'acme', [{ id: 'unrelated' }]);
  t.same(await partsSeen(), ['core 2.0.0', 'core 1.5.0', 'core 1.0.0']);
});

test('no category, requirement, update, title or stray file names a hidden SDK', async (t) => {
  const conflict = { match: "providedCapabilities.exists(x | x.name == 'secret')", min: 0, max: 0 };
  const units = [
    { id: 'secret', name: 'The secret', properties: gold },
    { id: 'nova', requires: [{ name: 'secret', optional: true }] },
    { id: 'needy', requires: ['secret', 'nova'] },
    { id: 'rival', requires: [conflict], xml: "<update id='secret' range='0.0.0'/>" },
    category('a.secret.category', ['nova'], gold),
    category('boards', ['nova', 'secret']),
  ];
  await importUnits(t, units, 'The secret');
  await hub.upload('acme', hub.root, 'stray');
  await add(hub, 'acme', [], [artifactOf({ id: 'secret', bytes: 'stray' })]);
  await grantAda('gold');
  const answers = async (headers) => {
    const indexes = ['/p2', '/repos/acme'].flatMap((base) => [
      `${base}/`,
      `${base}/content.xml`,
      `${base}/artifacts.xml`,
    ]);
    const routes = [...indexes, '/api/v1/sdks', ...['nova', 'needy', 'rival'].map((id) => `/api/v1/sdks/acme/${id}`)];
    return (await Promise.all(routes.map(async (route) => (await hub.call('GET', route, headers)).text))).join();
  };
  t.notMatch(await answers(), 'secret');
  t.match((await hub.call('GET', '/api/v1/sdks?q=secret')).json, { sdks: { length: 0 } });
  t.match((await hub.call('GET', '/api/v1/sdks/acme/nova')).json, { category: 'boards', requires: { length: 0 } });
  t.same((await hub.call('GET', '/api/v1/sdks/acme/needy')).json.requires, [
    'nova',
    'an SDK of another permission level',
  ]);
  t.match((await hub.call('GET', '/repos/acme/content.xml')).text, 'an SDK of another permission level (log in');
  t.same((await hub.call('GET', '/api/v1/sdks/acme/needy', ada)).json.requires, ['secret', 'nova']);
  t.equal((await hub.call('GET', '/repos/acme/content.xml', ada)).text.match(/name='secret'/g).length, 4);
});

const feature = (id, requires, more) =>
  part(id, '1.0.0', { requires, properties: { 'org.eclipse.equinox.p2.type.group': true, ...more } });

test('a hidden feature hides the features inside it, but not one that is offered by itself', async (t) => {
  await host(hub, 'acme', [feature('earlier'), feature('listed'), category('all', ['listed'])]);
  await add(hub, 'acme', [feature('pro', ['earlier', 'listed', 'inner'], gold), feature('inner')]);
  await add(hub, 'acme', [feature('later')]);
  t.same(await unitsAt(hub, '/repos/acme'), ['all 1.0.0', 'earlier 1.0.0', 'later 1.0.0', 'listed 1.0.0']);
});

test('a public release beside a hidden one does not uncover its part, nor does a hidden one take a public part', async (t) => {
  await host(hub, 'acme', [release(1, 'core'), ...cores(1, 2)]);
  await add(hub, 'acme', [
    release(2, 'core [2.0.0,2.0.0]', gold),
    release(3, 'core', gold),
    ...cores(3),
    { id: 'other' },
  ]);
  t.same(await partsSeen(), ['core 2.0.0', 'core 1.0.0']);
});

test('the sources and fragments of a hidden part are hidden with it', async (t) => {
  const companions = [part('core.source', '1.0.0'), part('core.nl', '1.0.0', { hosts: ['core'] })];
  await importUnits(t, [
    { id: 'open' },
    release(1, 'core', gold),
    ...cores(1),
    ...companions,
    part('core.free', '1.0.0'),
  ]);
  t.same(await partsSeen(), ['core.free 1.0.0']);
  await grantAda('gold');
  t.equal((await partsSeen(ada)).length, 4);
});

test('no stranger can meet the requirement that stands for a hidden SDK', async (t) => {
  await host(hub, 'acme', [
    { id: 'needy', requires: ['secret'] },
    { id: 'secret', properties: gold },
  ]);
  const [name] = /an SDK of [^&]+/.exec((await hub.call('GET', '/p2/content.xml')).text);
  await host(hub, 'stranger', [part(name, '1.0.0', { bytes: undefined })]);
  t.equal(await installs(hub, 'needy'), undefined);
});
