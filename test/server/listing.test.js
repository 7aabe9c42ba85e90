import http from 'node:http';
import t from 'tap';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { compositeXml, startVendor } from '../support/repository.js';
import { serveFolder, startServer } from '../support/web-server.js';
import { startLocalHub, unitsAt } from './local-hub.js';
import { search } from './requests.js';

const report = async (hub, name) =>
  (await hub.admin('GET', 'admin/providers')).providers.find((each) => each.name === name);

async function add(hub, name, url) {
  await hub.admin('POST', 'admin/providers', { name, url });
  await eventually(async () => (await report(hub, name)).status !== 'pending');
  return report(hub, name);
}

t.test('a request is neither fetched nor shown until it is approved', async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const vendor = await startVendor(t, [{ id: 'nova' }, { id: 'secret', properties: { 'sdkctl.level': 'gold' } }]);
  const request = (name, url) => hub.call('POST', '/api/v1/providers', {}, { name, url, contact: 'me' });
  const isShown = async () => {
    const routes = ['/api/v1/providers', '/repositories.properties', '/api/v1/sdks', '/p2/content.xml'];
    return (await Promise.all(routes.map((route) => hub.call('GET', route)))).some(({ text }) =>
      /acme|nova/.test(text),
    );
  };
  t.match(await request('acme', vendor.url), { status: 202, json: { name: 'acme', status: 'pending' } });
  t.equal((await request('acme', `${vendor.url}/other`)).status, 409);
  t.equal((await request('local', 'file:///repository')).status, 400);
  await hub.restart();
  await add(hub, 'later', (await startVendor(t)).url);
  t.same([vendor.requests, await isShown()], [[], false]);

  await hub.admin('POST', 'admin/providers/acme/approve');
  await eventually(async () => (await search(hub)).length > 0);
  t.same([await search(hub, '', hub.root), await unitsAt(hub, '/p2', hub.root)], [['acme/nova 1.0.0'], ['nova 1.0.0']]);
  await hub.admin('POST', 'admin/providers/acme/reject');
  t.same([(await report(hub, 'acme')).status, await isShown()], ['rejected', false]);

  for (let count = 0; count < 100; count++) await request(`p${count}`, `${vendor.url}/${count}`);
  t.equal((await request('more', `${vendor.url}/more`)).status, 429);
});

t.test('an id stays with the provider that listed it first', async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const library = { id: 'library', sdk: false };
  const [older, owner] = [
    await startVendor(t, [library]),
    await startVendor(t, [{ id: 'nova', bytes: 'real' }, library]),
  ];
  await add(hub, 'older', older.url);
  t.same((await add(hub, 'owner', owner.url)).clashes, [], 'an identical library is no clash');
  await older.publish({ id: 'nova', bytes: 'fake' }, { id: 'nova', version: '9.0.0', bytes: 'fake' });
  await hub.restart();
  await eventually(async () => (await report(hub, 'older')).units === 3);
  t.same((await report(hub, 'older')).clashes, [{ id: 'nova', owner: 'owner' }]);
  t.same(await unitsAt(hub, '/p2'), ['library 1.0.0', 'nova 1.0.0']);
  t.same((await hub.call('GET', '/p2/artifacts.xml')).text.match(/http:[^']+/g), [`${owner.url}/binary/nova_1.0.0`]);
  await hub.admin('DELETE', 'admin/providers/owner');
  t.same(await unitsAt(hub, '/p2'), ['library 1.0.0', 'nova 9.0.0', 'nova 1.0.0']);
});

const secondLoopback = { skip: process.platform === 'darwin' && 'macOS has only one loopback address' };

t.test('a refused address is reached neither by redirect nor as a child', { ...secondLoopback }, async (t) => {
  const hub = await startLocalHub(t, { tuning: { privateAddresses: ['127.0.0.1'] } });
  let connections = 0;
  const inner = http.createServer((_, response) => response.writeHead(404).end()).on('connection', () => connections++);
  await new Promise((resolve) => inner.listen(0, '127.0.0.2', resolve));
  t.teardown(() => inner.close());
  const refused = `http://127.0.0.2:${inner.address().port}`;
  const redirecting = await startServer(t, (request, response) =>
    response.writeHead(302, { location: refused + request.url }).end(),
  );
  const children = [refused, (await startVendor(t, [{ id: 'nova' }])).url];
  const composite = await serveFolder(
    t,
    writeFiles(temporaryFolder(t), { 'compositeContent.xml': compositeXml(children) }),
  );

  const reason = /127\.0\.0\.2 is a loopback or private address/;
  t.match(await add(hub, 'direct', refused), { status: 'failed', error: reason });
  t.match(await add(hub, 'redirecting', redirecting.url), { status: 'failed', error: reason });
  t.match(await add(hub, 'composite', composite.url), { status: 'ok', sdks: 1, warnings: [reason] });
  t.equal(connections, 0);
});
