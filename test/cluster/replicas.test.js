import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import t from 'tap';
import { startHub as startFromLibrary } from '../../server/index.js';
import { runHub } from '../../server/run-hub.js';
import { databaseTime, write } from '../../server/storage/transactions.js';
import { listProvider, reread } from '../server/catalogs.js';
import { bearer, startLocalHub } from '../server/local-hub.js';
import { ask, askJson, basic, call, metricsOf, search } from '../server/requests.js';
import { backendVariables, needsServices } from '../support/backends.js';
import { eventually, temporaryFolder } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { startVendor } from '../support/repository.js';

const many = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)));

/** A further replica in this process, with no data folder. */
async function startReplica(t, env) {
  const events = [];
  const replica = await runHub({ port: 0, allowPrivateNetworks: true }, env, (event) => events.push(event));
  t.teardown(replica.close);
  return { ...replica, events };
}

async function readingsOf(replicas) {
  const counts = await Promise.all(replicas.map(metricsOf));
  return counts.reduce((sum, metrics) => sum + metrics.refresh_duration_seconds_count, 0);
}

t.test('replicas that start together migrate once', { ...needsServices }, async (t) => {
  const env = backendVariables(temporaryFolder(t));
  const replicas = await many(3, () => startReplica(t, env));
  const signatures = await Promise.all(replicas.map((replica) => ask(replica, '/p2/sdkctl.sig')));
  t.match(signatures, Array(3).fill({ status: 200, text: signatures[0].text }), 'they have one key');

  const { SDKHUB_DATABASE_URL: databaseUrl, SDKHUB_STORAGE_URL: storageUrl, ...keys } = env;
  Object.assign(process.env, keys);
  const library = await startFromLibrary({ port: 0, databaseUrl, storageUrl });
  t.teardown(library.close);
  t.equal((await ask(library, '/p2/sdkctl.sig')).text, signatures[0].text, 'as has one that the library starts');
});

t.test(
  'a provider is read once per period, whoever joins and whatever their clocks say',
  { ...needsServices },
  async (t) => {
    const hub = await startLocalHub(t, { allowPrivateNetworks: true });
    const replicas = [hub, await startReplica(t, hub.env)];
    const vendor = await startVendor(t, [{ id: 'nova' }]);
    await many(6, (index) => listProvider(hub, `vendor${index}`, `${vendor.url}/${index}`));
    t.equal(await readingsOf(replicas), 6);

    const schedule = () => hub.db.selectFrom('providers').select('due_at').orderBy('name').execute();
    const before = await schedule();
    const { now } = Date;
    const restoreClock = () => (Date.now = now);
    t.teardown(restoreClock);
    Date.now = () => now() + 3_600_000;
    replicas.push(await startReplica(t, hub.env));
    await reread(hub, 'vendor5');
    restoreClock();
    t.same((await schedule()).slice(0, 5), before.slice(0, 5));
    t.equal(await readingsOf(replicas), 7);

    await hub.db
      .updateTable('providers')
      .set({ due_at: databaseTime(hub.db) })
      .execute();
    await eventually(async () => (await schedule()).every(({ due_at }, index) => due_at > before[index].due_at));
    await eventually(async () => (await readingsOf(replicas)) >= 13);
    t.equal(await readingsOf(replicas), 13, 'when the period is over, each is read once more');
  },
);

t.test("a dead replica's claim passes on, and a live one's does not", { ...needsServices }, async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const vendor = await startVendor(t, [{ id: 'nova' }]);
  await listProvider(hub, 'vendor', vendor.url);
  await hub.stop();
  vendor.requests.length = 0;
  vendor.intercept = () => true;
  const doomed = await startHub(t, { data: hub.data });
  await eventually(() => vendor.requests.length > 0);
  const claim = () => hub.db.selectFrom('providers').select('claimed_by').executeTakeFirst();
  const held = await claim();

  // As in another container: the same host name, and a process id that means nothing here.
  await hub.db
    .updateTable('servers')
    .set({ host: sql`split_part(host, ' ', 1)`, pid: 2 ** 30 })
    .execute();
  const heir = await startReplica(t, hub.env);
  await sleep(500);
  t.same(await claim(), held);

  await doomed.stop('SIGKILL');
  vendor.intercept = undefined;
  await vendor.publish({ id: 'nova', version: '2.0.0' });
  const overdue = { seen_at: databaseTime(hub.db, -12_000) };
  await hub.db.updateTable('servers').set(overdue).where('id', '=', held.claimed_by).execute();
  await eventually(() => heir.events.some(({ type }) => type === 'provider-read'));
  t.same(await search(heir), ['vendor/nova 2.0.0']);
});

t.test('what one replica changes holds on the others at once', { ...needsServices }, async (t) => {
  const hub = await startLocalHub(t);
  const [other, third] = await many(2, () => startReplica(t, hub.env));
  const status = async (path, headers) => (await ask(other, path, headers)).status;
  await hub.admin('POST', 'admin/repos', { name: 'acme', private: true });
  const ada = await hub.addUser('ada', 'acme', 'read');

  t.notMatch((await ask(other, '/repos/acme/content.xml', ada)).text, "id='nova'");
  t.same(await search(other, '', ada), []);
  await hub.publish('acme', hub.root, [{ id: 'nova', bytes: 'nova' }]);
  t.match((await ask(other, '/repos/acme/content.xml', ada)).text, "id='nova'");
  t.same(await search(other, '', ada), ['acme/nova 1.0.0']);
  t.equal((await ask(other, '/repos/acme/binary/nova_1.0.0', ada)).text, 'nova');

  await hub.admin('DELETE', 'repos/acme/grants/ada');
  t.same([await status('/repos/acme/content.xml', ada), await search(other, '', ada)], [403, []], 'a revoked grant');
  const { tokens } = await hub.admin('GET', 'admin/tokens');
  await hub.admin('DELETE', `admin/tokens/${tokens.find(({ user }) => user === 'ada').id}`);
  t.equal(await status('/api/v1/me', ada), 401, 'a revoked token');

  const { token } = (await hub.call('POST', '/api/v1/sign-in', {}, { user: 'ada', password: 'pw' })).json;
  t.match(await askJson(other, '/api/v1/me', bearer(token)), { user: 'ada' });
  await call(third, 'POST', '/api/v1/sign-out', {}, { token });
  t.equal(await status('/api/v1/me', bearer(token)), 401, 'a sign-out');

  t.equal(await status('/api/v1/me', basic('ada:pw')), 200);
  const burst = await many(15, (guess) => ask([hub, other, third][guess % 3], '/api/v1/me', basic(`ada:${guess}`)));
  t.same(burst.map(({ status }) => status).sort(), [...Array(10).fill(401), ...Array(5).fill(429)]);
  t.equal(await status('/api/v1/me', basic('ada:pw')), 429, 'the limit on failed logins');
});

t.test(
  'writers that wait for another replica are no outage, and leave room for readers',
  { ...needsServices },
  async (t) => {
    const hub = await startLocalHub(t);
    const other = await startReplica(t, hub.env);
    let writers;
    await write(hub.db, async () => {
      writers = many(25, (index) => call(other, 'POST', '/api/v1/admin/repos', hub.root, { name: `repo${index}` }));
      // Longer than it takes to find a database that hangs.
      await sleep(4500);
      for (const path of ['/readyz', '/api/v1/sdks', '/api/v1/providers'])
        t.equal((await ask(other, path)).status, 200);
    });
    t.ok((await writers).every(({ status }) => status < 300));
    t.same(
      other.events.filter(({ type }) => type !== 'request'),
      [],
    );
  },
);
