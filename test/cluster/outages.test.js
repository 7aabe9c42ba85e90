import { sql } from 'kysely';
import t from 'tap';
import { openStore } from '../../server/storage/store.js';
import { write } from '../../server/storage/transactions.js';
import { digest, inStore, seedHub } from '../server/local-hub.js';
import { ask, basic, call, metricsOf } from '../server/requests.js';
import { needsServices } from '../support/backends.js';
import { eventually } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';
import { startRelay } from '../support/relay.js';

// Nearly all of the time here is spent waiting.
t.jobs = 4;

const many = (length, make) => Promise.all(Array.from({ length }, (_, index) => make(index)));
const UNAVAILABLE = { status: 503, headers: { 'retry-after': '2' }, json: { error: { code: 'UNAVAILABLE' } } };

async function seedBehindRelays(t) {
  const seeded = await seedHub(t);
  const database = await startRelay(t, seeded.env.SDKHUB_DATABASE_URL.replace('@', ':hunter2@'));
  const storage = await startRelay(t, seeded.env.AWS_ENDPOINT_URL);
  const env = { ...seeded.env, SDKHUB_DATABASE_URL: database.url, AWS_ENDPOINT_URL: storage.url };
  return { seeded, root: seeded.root, data: seeded.data, env, database, storage };
}

for (const backend of ['database', 'storage']) {
  t.test(
    `a replica outlasts a ${backend} that refuses or hangs, and stops meanwhile`,
    { ...needsServices },
    async (t) => {
      const { data, env, root, [backend]: relay } = await seedBehindRelays(t);
      const hub = await startHub(t, { data, env });
      await call(hub, 'POST', '/api/v1/admin/repos', root, { name: 'acme' });
      const upload = (text) => call(hub, 'PUT', `/repos/acme/-/blobs/${digest(text)}`, root, Buffer.from(text));
      const request = (index) =>
        backend === 'storage' || index % 2 ? upload(`${index}`) : call(hub, 'GET', '/api/v1/sdks', basic('root:pw'));

      for (const fault of ['refuse', 'hang']) {
        t.equal((await upload(fault)).status, 200);
        relay[fault]();
        const answers = await many(30, request);
        t.match(answers, Array(30).fill(UNAVAILABLE), fault);
        t.notMatch(answers.map(({ text }) => text).join(), /127\.0\.0\.1|hunter2|hub_/);
        t.match(await call(hub, 'GET', '/readyz'), {
          status: 503,
          json: { status: 'unavailable', database: 'ok', storage: 'ok', [backend]: 'away' },
        });
        t.equal((await ask(hub, '/healthz')).status, 200);
        t.equal((await ask(hub, '/api/v1/sdks')).status, backend === 'storage' ? 200 : 503);
        t.equal((await metricsOf(hub))[`backend_up{backend="${backend}"}`], 0);
        relay.restore();
        await eventually(async () => (await ask(hub, '/readyz')).status === 200);
      }
      t.equal((await upload('last')).status, 200);

      relay.hang();
      const { code, stderr } = await hub.stop();
      t.equal(code, 0);
      t.notMatch(stderr, /hunter2|testsecret|postgres:/);
      const entries = stderr
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line));
      const events = entries.map(({ event }) => event).filter((event) => event !== 'request');
      t.same(events.slice(0, 5), ['backend-away', 'backend-back', 'backend-away', 'backend-back', 'stopping']);
    },
  );
}

t.test('a replica that starts without its database says so', { ...needsServices }, async (t) => {
  const { data, env, database } = await seedBehindRelays(t);
  database.hang();
  const result = await hubCommands(data, env).run('start', '--port', '0');
  t.match(result, { code: 1, stdout: /^$/, stderr: /cannot use its database[^]*No answer[^]*SDKHUB_DATABASE_URL/ });
  t.notMatch(result.stderr, 'hunter2');
});

t.test(
  'a query fails as an outage if it is killed, or if its connection alone goes silent',
  { ...needsServices },
  async (t) => {
    const { seeded, data, env, database } = await seedBehindRelays(t);
    const store = await openStore(data, env);
    t.teardown(store.close);
    const outage = { code: 'UNAVAILABLE', data: { outage: 'database' } };
    const killed = write(store.db, (transaction) => sql`select pg_sleep(60)`.execute(transaction)).catch(
      (error) => error,
    );
    const kill = sql`select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and wait_event = 'PgSleep'`;
    await inStore(seeded, ({ db }) => eventually(async () => (await kill.execute(db)).rows.length > 0));
    t.match(await killed, outage);

    const read = () => store.db.selectFrom('users').select('name').execute();
    await read();
    database.hang();
    database.restore();
    await t.rejects(read(), outage);
    t.same(await read(), [{ name: 'root' }]);
  },
);
