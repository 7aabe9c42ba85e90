// Where SQLite and PostgreSQL would differ if left to themselves.
import { randomBytes } from 'node:crypto';
import t from 'tap';
import { startVendor } from '../support/repository.js';
import { listProvider } from './catalogs.js';
import { artifactOf, startLocalHub } from './local-hub.js';
import { ask, search } from './requests.js';

const hub = await startLocalHub(t, { allowPrivateNetworks: true });
await hub.admin('POST', 'admin/repos', { name: 'acme' });

/** PostgreSQL would compress a repeated letter until it fits. */
const noise = (length) => randomBytes(length).toString('hex').slice(0, length);

t.test('names differ by case, and sort by their bytes', async (t) => {
  const names = ['B', 'a-c', 'a_a', 'ab', 'b'];
  await hub.publish(
    'acme',
    hub.root,
    names.toReversed().map((id) => ({ id, bytes: 'same' })),
  );
  t.same(
    await search(hub),
    names.map((id) => `acme/${id} 1.0.0`),
  );
  t.same((await ask(hub, '/repos/acme/artifacts.xml')).text.match(/(?<= id=')[^']+/g), names);
  await hub.addUser('Zoe', 'acme', 'read', names.toReversed());
  t.match((await hub.admin('GET', 'admin/users')).users, [
    { name: 'Zoe', grants: [{ levels: names }] },
    { name: 'root' },
  ]);
});

t.test('a name that no index could hold is refused with its reason', async (t) => {
  const long = noise(4000);
  const file = { id: 'file', bytes: 'file' };
  for (const [subject, ...publication] of [
    ["unit's id", [{ id: long }]],
    ["unit's version", [{ id: 'nova', version: `1.0.0.${long}` }]],
    ["artifact's name", [file], [artifactOf(file), { ...artifactOf({ ...file, id: long }), path: 'long' }]],
  ]) {
    const { status, json } = await hub.publish('acme', hub.root, ...publication);
    t.match([status, json], [/^4/, { error: { code: 'LIMIT_EXCEEDED', message: subject } }], subject);
  }
  const vendor = await startVendor(t, [{ id: long }]);
  t.match(await listProvider(hub, 'vendor', vendor.url), { status: 'failed', error: /more than the 1024 bytes/ });
  const url = `${vendor.url}/${String.fromCodePoint(...[...randomBytes(1500)].map((byte) => 0x4e00 + 61 * byte))}`;
  t.match(await hub.call('POST', '/api/v1/providers', {}, { name: 'far', url }), { status: 400, text: /2000 char/ });

  const longest = { id: noise(1024), version: `1.0.0.${noise(200)}`, properties: { 'sdkctl.devices': long } };
  t.equal((await hub.publish('acme', hub.root, [longest])).status, 200);
  const withdrawal = { id: longest.id, version: longest.version, withdrawn: true };
  t.equal((await hub.call('POST', '/repos/acme/-/withdrawals', hub.root, withdrawal)).status, 200);
});
