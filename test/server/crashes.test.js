import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import t from 'tap';
import { isEmbedded } from '../support/backends.js';
import { eventually } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { startVendor, unitXml } from '../support/repository.js';
import { artifactOf, digest, seedHub } from './local-hub.js';
import { ask, askJson, call, search } from './requests.js';

const KILLS_PER_ACTIVITY = 4;
const delays = fc.sample(fc.noBias(fc.integer({ min: 0, max: 120 })), {
  seed: Number(process.env.SDKCTL_SEED ?? 1),
  numRuns: 3 * KILLS_PER_ACTIVITY,
});

// The hub must serve the files itself, for a signal to have anything to cut off.
const args = ['--allow-private-networks', '--stream-downloads'];

/** Its requests follow `hub.url`, so they survive a restart. */
async function startWithRepository(t) {
  const { data, root } = await seedHub(t);
  const hub = await startHub(t, { data, args });
  const send = (method, route, body) => call(hub, method, route, root, body);
  await send('POST', '/api/v1/admin/repos', { name: 'acme' });
  return Object.assign(hub, {
    root,
    send,
    upload: (bytes) => send('PUT', `/repos/acme/-/blobs/${digest(bytes)}`, Buffer.from(bytes)),
    publish: (units) =>
      send('POST', '/repos/acme/-/publications', {
        units: units.map(unitXml),
        artifacts: units.filter(({ bytes }) => bytes).map(artifactOf),
      }),
  });
}

// The tests share one hub, since starting it is what costs most.
const hub = await startWithRepository(t);
const restart = async () => Object.assign(hub, await startHub(t, { data: hub.data, args }));
const scratchOf = (hub) => fs.readdirSync(path.join(hub.data, 'scratch'));
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

/** Repeats `step` until a kill cuts it off, then restarts the hub. */
async function killDuring(test, step) {
  let isKilled = false;
  const working = (async () => {
    while (!isKilled) await step();
  })().catch((error) => isKilled || test.error(error));
  await sleep(delays.pop());
  isKilled = true;
  await hub.stop('SIGKILL');
  await working;
  const litter = isEmbedded && scratchOf(hub);
  await restart();
  if (isEmbedded)
    test.same(
      scratchOf(hub).filter((name) => litter.includes(name)),
      [],
      'no scratch file is left',
    );
}

const lacksPrlimit = spawnSync('prlimit', ['--help']).error && 'prlimit is not installed';

if (isEmbedded)
  t.test('a full disk gives a clear answer and the old state', { skip: lacksPrlimit }, async (t) => {
    const limitFiles = (bytes) => execFileSync('prlimit', ['--pid', `${hub.pid}`, `--fsize=${bytes}:`]);
    await hub.upload('nova');
    await hub.publish([{ id: 'nova', bytes: 'nova' }]);
    // An upload begins with a write to the database, which this leaves room for.
    limitFiles(6 << 20);
    t.match(await hub.upload(Buffer.alloc(8 << 20)), { status: 507, json: { error: { code: 'DISK_FULL' } } });
    limitFiles(16_384);
    t.match(await hub.publish([{ id: 'orbit' }]), { status: /^50[37]$/, text: /disk.*full/ }, 'in the database');
    t.same(await search(hub), ['acme/nova 1.0.0']);
    t.equal((await ask(hub, '/repos/acme/binary/nova_1.0.0')).text, 'nova');
    t.same(scratchOf(hub), []);
    limitFiles('unlimited');
    t.equal((await hub.publish([{ id: 'orbit' }])).status, 200);
  });

t.test('control characters reach neither the terminal nor the log', async (t) => {
  const vendor = await startVendor(t);
  const noise = '\u009b2J\u202e';
  fs.writeFileSync(path.join(vendor.folder, 'content.xml'), `<repository><units></wrong${noise}\u001b[2J>`);
  await hub.send('POST', '/api/v1/providers', {
    name: 'asking',
    url: `${vendor.url}/asking`,
    contact: `me${noise}\u001b`,
  });
  await hub.publish([{ id: 'nova\u202e' }]);
  const results = [];
  for (const args of [['provider', 'add', 'noisy', vendor.url], ['provider', 'list'], ['audit']])
    results.push(await hub.succeeds(...args));
  await eventually(() => hub.output.stderr.includes('noisy: failed'));
  await hub.send('DELETE', '/api/v1/admin/providers/noisy');
  const output = [...results, hub.output].map(({ stdout, stderr }) => stdout + stderr).join('');
  t.match(output, /contact: me2J[^]*nova 1.0.0[^]*noisy: failed/);
  t.notMatch(output.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
});

t.test('kills during uploads and publications lose nothing that was acknowledged', async (t) => {
  const [uploaded, published] = [[], []];
  let serial = 0;
  for (let kill = 0; kill < KILLS_PER_ACTIVITY; kill++) {
    const upload = async () => {
      const bytes = Buffer.alloc(1 << 20, `${serial++} `);
      if ((await hub.upload(bytes)).status === 200) uploaded.push(digest(bytes));
    };
    await upload();
    await killDuring(t, upload);
    t.same((await hub.send('POST', '/repos/acme/-/missing', { digests: uploaded })).json, { missing: [] });
  }
  await hub.upload('shared');
  for (let kill = 0; kill < KILLS_PER_ACTIVITY; kill++) {
    const publish = async () => {
      const batch = `batch${serial++}`;
      const { status } = await hub.publish(many(10, (index) => ({ id: `${batch}.${index}`, bytes: 'shared' })));
      if (status === 200) published.push(batch);
    };
    await publish();
    await killDuring(t, publish);
    for (const index of ['content.xml', 'artifacts.xml']) {
      const { text } = await ask(hub, `/repos/acme/${index}`);
      const entries = [...text.matchAll(/<(?:unit|artifact classifier='binary') id='((batch\d+)\.\d+)'/g)];
      const batches = new Set([...entries.map(([, , batch]) => batch), ...published]);
      t.equal(new Set(entries.map(([, id]) => id)).size, 10 * batches.size, `${index} has whole publications`);
    }
    t.equal((await ask(hub, `/repos/acme/binary/${published.at(-1)}.9_1.0.0`)).text, 'shared');
  }
  t.ok(uploaded.length >= KILLS_PER_ACTIVITY && published.length >= KILLS_PER_ACTIVITY);
});

t.test('a kill during a refresh leaves the old copy or the new, and the reading is taken up again', async (t) => {
  const edition = (name) => many(100, (index) => ({ id: `sdk${index}`, name }));
  const vendor = await startVendor(t, edition('0'));
  const served = async () =>
    (await askJson(hub, '/api/v1/sdks?provider=vendor&limit=1000')).sdks.map(({ name }) => name);
  await hub.send('POST', '/api/v1/admin/providers', { name: 'vendor', url: vendor.url });
  await eventually(async () => (await served()).length > 0);
  for (let kill = 1; kill <= KILLS_PER_ACTIVITY; kill++) {
    await vendor.publish(...edition(`${kill}`));
    const asked = once(vendor.server, 'request');
    await hub.send('POST', '/api/v1/admin/refresh');
    await asked;
    await killDuring(t, () => sleep(5));
    const names = await served();
    t.same(names, Array(100).fill(names[0] === `${kill}` ? `${kill}` : `${kill - 1}`));
    await eventually(async () => (await served())[0] === `${kill}`);
  }
});

t.test('SIGTERM lets downloads and an upload finish', async (t) => {
  // Both are more than the sockets buffer.
  const [large, description] = [Buffer.alloc(8 << 20, 'large'), 'long '.repeat(20_000)];
  await hub.upload(large);
  await hub.publish([
    { id: 'large', bytes: large },
    ...many(60, (index) => ({ id: `long${index}`, properties: { description } })),
  ]);
  const upload = http.request(`${hub.url}/repos/acme/-/blobs/${digest('first second')}`, {
    method: 'PUT',
    headers: { ...hub.root, 'content-type': 'application/octet-stream', expect: '100-continue' },
  });
  await once(upload, 'continue');
  upload.write('first ');
  const begin = async (file) => (await once(http.get(`${hub.url}/repos/acme/${file}`), 'response'))[0];
  const downloads = [await begin('binary/large_1.0.0'), await begin('content.xml')];
  const stopped = hub.stop();
  await eventually(() =>
    ask(hub, '/healthz').then(
      () => false,
      () => true,
    ),
  );
  const [answer] = await once(upload.end('second'), 'response');
  t.equal(answer.resume().statusCode, 200);
  for (const download of downloads) t.equal(`"${digest(await buffer(download))}"`, download.headers.etag);
  t.match(await stopped, { code: 0 });
});
