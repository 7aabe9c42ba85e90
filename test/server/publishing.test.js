import t from 'tap';
import { unitXml } from '../support/repository.js';
import { artifactOf, digest, startLocalHub, unitsAt } from './local-hub.js';
import { search } from './requests.js';

const gold = { 'sdkctl.level': 'gold' };
const refusal = ({ status, json }) => `${status} ${json.error?.code}`;

async function startWithRepository(t) {
  const hub = await startLocalHub(t);
  await hub.admin('POST', 'admin/repos', { name: 'acme' });
  return { hub, ci: await hub.addUser('ci', 'acme', 'publish') };
}

t.test('a publication is verified, and lands whole or not at all', async (t) => {
  const { hub, ci } = await startWithRepository(t);
  const missing = async (repository, bytes) =>
    (await hub.call('POST', `/repos/${repository}/-/missing`, hub.root, { digests: [digest(bytes)] })).json.missing;
  const nova = { id: 'nova', bytes: 'one' };
  t.same(await missing('acme', 'one'), [digest('one')]);
  t.same((await hub.publish('acme', ci, [nova])).json, { added: [{ id: 'nova', version: '1.0.0' }], unchanged: 0 });
  t.same((await hub.publish('acme', ci, [nova])).json, { added: [], unchanged: 1 });
  t.same(await missing('acme', 'one'), []);
  await hub.admin('POST', 'admin/repos', { name: 'other' });
  t.same(await missing('other', 'one'), [digest('one')], "another repository's file cannot be probed");
  t.equal(refusal(await hub.publish('other', hub.root, [], [artifactOf(nova)])), '400 ARTIFACT_MISSING', 'or claimed');
  t.equal(
    refusal(await hub.call('PUT', `/repos/acme/-/blobs/${digest('a')}`, ci, Buffer.from('b'))),
    '400 CHECKSUM_MISMATCH',
  );

  const next = { id: 'next', bytes: 'two' };
  const at = (path) => [{ ...artifactOf(next), path }];
  const cases = [
    ['409 VERSION_EXISTS', [next, { ...nova, bytes: 'other' }]],
    ['409 VERSION_EXISTS', [next, { ...nova, name: 'Renamed' }]],
    ['400 ARTIFACT_MISSING', [next], []],
    ['400 BAD_INPUT', [{ ...next, filter: '(os' }]],
    ['400 BAD_INPUT', [next, { ...next, name: 'Twin' }]],
    ['400 BAD_INPUT', [next], [{ record: artifactOf(next).record, url: 'file:///next.zip' }]],
    ['400 BAD_INPUT', [next], [{ ...artifactOf(next), record: '</artifacts>' }]],
    ...['download.size', 'download.md5', 'download.checksum.sha-256', 'download.checksum.sha-512'].map((name) => [
      '400 CHECKSUM_MISMATCH',
      [{ ...next, claims: { [name]: '1' } }],
    ]),
    ...['../up', '/top', 'a//b', 'content.jar', 'sdkctl.sig', '-/missing', 'a%2fb', 'binary/nova_1.0.0'].map((path) => [
      '400 UNSAFE_PATH',
      [next],
      at(path),
    ]),
  ];
  for (const [expected, ...publication] of cases)
    t.equal(refusal(await hub.publish('acme', ci, ...publication)), expected, JSON.stringify(publication));
  t.same(await unitsAt(hub, '/repos/acme'), ['nova 1.0.0']);

  await Promise.all(['a', 'b'].map((id) => hub.publish('acme', ci, [{ id, bytes: id }])));
  t.same(await unitsAt(hub, '/repos/acme'), ['a 1.0.0', 'b 1.0.0', 'nova 1.0.0'], 'two at once both land');
});

t.test('a withdrawn release leaves the indexes and keeps its files', async (t) => {
  const { hub, ci } = await startWithRepository(t);
  const version = '2.0.0';
  const release = [
    { id: 'nova', version, bytes: 'two', requires: ['shared', 'own'] },
    { id: 'nova.category', version, sdk: false, properties: { 'sdkctl.root': 'nova' } },
    { id: 'own', sdk: false },
  ];
  await hub.publish('acme', ci, [{ id: 'nova', requires: ['shared'] }, { id: 'shared', sdk: false }, ...release]);
  const withdraw = (version, withdrawn) =>
    hub.call('POST', '/repos/acme/-/withdrawals', ci, { id: 'nova', version, withdrawn });
  t.same((await withdraw('2.0', true)).json, { id: 'nova', version, withdrawn: true });
  t.same((await hub.publish('acme', ci, release)).json, { added: [], unchanged: 3 });
  for (const base of ['/repos/acme', '/p2']) t.same(await unitsAt(hub, base), ['nova 1.0.0', 'shared 1.0.0']);
  t.same(await search(hub), ['acme/nova 1.0.0']);
  t.equal((await hub.call('GET', '/repos/acme/binary/nova_2.0.0')).text, 'two');
  t.match((await hub.call('GET', '/repos/acme/artifacts.xml')).text, 'nova_2.0.0');
  t.equal((await withdraw('3.0.0', true)).status, 404);
  await withdraw(version, false);
  t.same(await search(hub), ['acme/nova 2.0.0']);
});

t.test('an SDK with a level, and what only it needs, shows only with that level', async (t) => {
  const { hub, ci } = await startWithRepository(t);
  const plugin = { id: 'secret.plugin', sdk: false, bytes: 'plugin' };
  await hub.publish('acme', hub.root, [
    { id: 'nova', requires: ['shared'] },
    { id: 'nova', version: '2.0.0', properties: gold },
    { id: 'secret', properties: gold, bytes: 'sdk', requires: ['secret.plugin', 'shared'] },
    {
      id: 'secret.category',
      sdk: false,
      properties: { 'org.eclipse.equinox.p2.type.category': true },
      requires: ['secret'],
    },
    { id: 'shared', sdk: false, bytes: 'shared' },
    plugin,
  ]);
  const ada = await hub.addUser('ada', 'acme', 'read', ['gold']);
  const files = ['secret', 'secret.plugin'].map((id) => `/repos/acme/binary/${id}_1.0.0`);
  const sees = async (headers) => {
    const routes = ['/repos/acme/content.xml', '/repos/acme/artifacts.xml', '/api/v1/sdks', ...files];
    const answers = await Promise.all(routes.map((route) => hub.call('GET', route, headers)));
    return [
      ...new Set(answers.map(({ status, text }, index) => (index < 3 ? text.includes('secret') : status !== 404))),
    ];
  };
  for (const headers of [ada, hub.root]) t.same(await sees(headers), [true]);
  for (const headers of [{}, ci]) t.same(await sees(headers), [false]);
  t.same(await unitsAt(hub, '/p2', ada), ['nova 1.0.0', 'shared 1.0.0']);
  t.same(await search(hub), ['acme/nova 1.0.0'], 'a hidden version does not cover an older one');
  const [open, full] = await Promise.all(
    [{}, ada].map((headers) => hub.call('GET', '/repos/acme/content.xml', headers)),
  );
  t.not(open.headers.etag, full.headers.etag);
  for (const { headers } of [open, full]) t.equal(headers['cache-control'], 'private, no-store');

  t.equal(refusal(await hub.publish('acme', ci, [{ id: 'lure', requires: ['secret.plugin'] }])), '403 ACCESS_DENIED');
  const naming = unitXml({ id: 'secret', bytes: 'x' }).replace("<unit id='secret'", "<unit id='lure'");
  t.equal(
    refusal(await hub.call('POST', '/repos/acme/-/publications', ci, { units: [naming], artifacts: [] })),
    '400 ARTIFACT_MISSING',
  );
  t.equal(
    refusal(await hub.publish('acme', ci, [], [artifactOf({ id: 'copy', bytes: 'sdk' })])),
    '400 ARTIFACT_MISSING',
  );
  t.equal(
    (await hub.call('POST', '/repos/acme/-/withdrawals', ci, { id: 'secret', version: '1.0.0', withdrawn: true }))
      .status,
    404,
  );
  await hub.admin('PUT', 'repos/acme/grants/ada', { role: 'read', levels: ['Gold', '%'] });
  t.same(await sees(ada), [false], 'a level goes with the next request, and no other name stands in for it');
  await hub.admin('PUT', 'repos/acme/grants/ada', { role: 'admin' });
  t.same(await sees(ada), [true]);

  await hub.publish('acme', ci, [{ id: 'open', requires: ['secret.plugin'] }, plugin]);
  t.equal((await hub.call('GET', files[1])).text, 'plugin', 'whoever has a plug-in may share it');
});
