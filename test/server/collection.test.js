import { PassThrough } from 'node:stream';
import t from 'tap';
import { collect, collectIfDue } from '../../server/hosting/collection.js';
import { startCollector } from '../../server/hosting/collector.js';
import { findProvider } from '../../server/hub/providers.js';
import { receiveUpload } from '../../server/publishing/uploads.js';
import { keeping } from '../../server/storage/claims.js';
import { signStorage } from '../../server/storage/owners.js';
import { openStore } from '../../server/storage/store.js';
import { backendVariables } from '../support/backends.js';
import { eventually, temporaryFolder } from '../support/commands.js';
import { hubCommands } from '../support/hub.js';
import { artifactOf, digest, startLocalHub } from './local-hub.js';

const DAY_MS = 24 * 60 * 60 * 1000;
/** Below zero, since the storage's clock may round up. */
const NO_GRACE = { graceMs: -1000 };

const hub = await startLocalHub(t);
const { store, db } = hub;
await hub.admin('POST', 'admin/repos', { name: 'acme' });
await hub.publish('acme', hub.root, [{ id: 'nova', bytes: 'nova' }]);
const publisher = {
  user: await db.selectFrom('users').selectAll().executeTakeFirst(),
  repository: await findProvider(db, 'acme'),
};

const leave = (text, { blobs } = store) => blobs.put([Buffer.from(text)], digest(text));
const isStored = (text) => store.blobs.has(digest(text));
const age = (text, days) =>
  db
    .updateTable('uploads')
    .set({ uploaded_at: Date.now() - days * DAY_MS })
    .where('blob', '=', digest(text))
    .execute();

/** A store that stops after each call of one kind, until `resume` is called. */
function pausingAfter(method) {
  const pause = { isReached: false };
  const resumed = new Promise((resolve) => (pause.resume = resolve));
  const blobs = Object.create(store.blobs);
  blobs[method] = async (...args) => {
    const result = await store.blobs[method](...args);
    pause.isReached = true;
    await resumed;
    return result;
  };
  return Object.assign(pause, { store: { ...store, blobs }, reached: () => eventually(() => pause.isReached) });
}

t.test('unused files and expired uploads go after the grace period, and nothing else does', async (t) => {
  await leave('orphan');
  for (const text of ['fresh', 'expired']) await hub.upload('acme', hub.root, text);
  await age('expired', 9);
  await age('nova', 9);
  t.equal(
    (await hubCommands(hub.data).succeeds('gc', '--dry-run')).stdout,
    'Would remove 0 unused files, 0 unfinished uploads and 2 expired uploads.\n',
  );
  for (const dryRun of [true, false]) {
    const { files, ...rest } = await collect(store, { ...NO_GRACE, dryRun });
    t.same(files.sort(), [digest('orphan'), digest('expired')].sort());
    t.same(rest, { unfinishedUploads: 0, expiredUploads: 2, warnings: [] });
  }
  t.same((await store.blobs.storedBefore(Infinity)).sort(), [digest('nova'), digest('fresh')].sort());
});

t.test('an upload is asked for again before it is collected', async (t) => {
  await hub.upload('acme', hub.root, 'aging');
  await age('aging', 7.5);
  const digests = [digest('aging')];
  t.same((await hub.call('POST', '/repos/acme/-/missing', hub.root, { digests })).json, { missing: digests });
  await collect(store);
  t.equal((await hub.publish('acme', hub.root, [], [artifactOf({ id: 'aging', bytes: 'aging' })])).status, 200);
});

t.test('an upload that the storage has lost is not published', async (t) => {
  await hub.upload('acme', hub.root, 'lost');
  await store.blobs.remove(digest('lost'));
  const { json } = await hub.publish('acme', hub.root, [], [artifactOf({ id: 'lost', bytes: 'lost' })]);
  t.match(json.error, { code: 'ARTIFACT_MISSING' });
  const digests = [digest('lost')];
  t.same((await hub.call('POST', '/repos/acme/-/missing', hub.root, { digests })).json, { missing: digests });
});

t.test('a file that is stored but not yet recorded stays', async (t) => {
  const pause = pausingAfter('put');
  const upload = receiveUpload(pause.store, publisher, digest('between'), [Buffer.from('between')]);
  await pause.reached();
  t.same((await collect(store, NO_GRACE)).files, []);
  pause.resume();
  await upload;
  t.ok(await isStored('between'));
});

t.test('an upload waits for the removal of its file, while other changes go on', async (t) => {
  await leave('wanted again');
  const pause = pausingAfter('remove');
  const collection = collect(pause.store, NO_GRACE);
  await pause.reached();
  const body = new PassThrough().end('wanted again');
  const upload = receiveUpload(store, publisher, digest('wanted again'), body);
  t.equal((await hub.publish('acme', hub.root, [{ id: 'other', bytes: 'other' }])).status, 200);
  await t.rejects(collect(store), { message: 'Another collection is running' });
  t.notOk(body.readableDidRead);
  pause.resume();
  await Promise.all([collection, upload]);
  t.ok(await isStored('wanted again'));
});

t.test('whoever outlives its claim records nothing', async (t) => {
  const stalled = keeping(db, digest('stalled'), async (commit) => {
    await leave('stalled');
    await db.updateTable('storage_claims').set({ expires_at: 1 }).execute();
    t.same((await collect(store, NO_GRACE)).files, [digest('stalled')]);
    await commit(async () => t.fail('committed'));
  });
  await t.rejects(stalled, { code: 'UNAVAILABLE' });
});

t.test('of several replicas, one collects per period', async (t) => {
  t.equal(await collectIfDue(store), undefined);
  await db.updateTable('hub').set({ collected_at: 0 }).execute();
  const events = [];
  const stops = [1, 2, 3].map(() =>
    startCollector(
      db,
      () => collectIfDue(store),
      ({ type }) => events.push(type),
    ),
  );
  await Promise.all(stops.map((stop) => stop()));
  t.same(events, ['collected']);
});

t.test("another database never takes this hub's files, nor this hub the other's", async (t) => {
  const data = temporaryFolder(t);
  const opened = await openStore(data, backendVariables(data));
  t.teardown(() => opened.close());
  const stranger = { ...opened, blobs: Object.create(store.blobs) };
  t.match(await collect(stranger, NO_GRACE), { files: { length: 0 }, warnings: [/does not belong to this database/] });

  await signStorage(stranger);
  await leave('theirs', stranger);
  for (const each of [stranger, store])
    t.match(await collect(each, NO_GRACE), { files: { length: 0 }, warnings: [/another hub has used this storage/] });
  await hub.admin('DELETE', 'admin/repos/acme');
  t.same([await isStored('nova'), await isStored('theirs')], [true, true]);
});

t.test('files that were there before a hub signed the storage are left alone', async (t) => {
  const data = temporaryFolder(t);
  const fresh = await openStore(data, backendVariables(data));
  t.teardown(() => fresh.close());
  await leave('earlier', fresh);
  await signStorage(fresh);
  t.match(await collect(fresh, NO_GRACE), { files: { length: 0 }, warnings: [/blobs\/owners\/unknown/] });
});
