// A hub of 1,000 providers and 100,000 SDK versions beside one of a tenth of that, on both databases, through HTTP.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import pg from 'pg';
import { grant } from '../../server/access/grants.js';
import { createToken } from '../../server/access/tokens.js';
import { addUser } from '../../server/access/users.js';
import { artifactAt, toContent } from '../../server/hub/content.js';
import { insertProvider } from '../../server/hub/providers.js';
import { replaceContent } from '../../server/hub/replace-content.js';
import { openStore } from '../../server/storage/store.js';
import { write } from '../../server/storage/transactions.js';
import { sum } from '../../shared/collections.js';
import { parseReleaseVersion } from '../../shared/formats/p2/versions/constraint.js';
import { temporaryFolder } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { unitXml } from '../support/repository.js';
import { startPostgres } from '../support/services.js';
import { summarize } from './harness.js';

const PROVIDERS = [100, 1000];
const VERSIONS_PER_PROVIDER = 100;
const VERSIONS_PER_SDK = Number(process.env.BENCH_VERSIONS_PER_SDK ?? 5);
const [WARM_UP, ROUNDS] = [30, 101];
const [LOAD_CONNECTIONS, LOAD_MS] = [8, 3000];
const WORST_RATIO = 2;

const SYLLABLES = 'ba de fi go ku la me ni po ru sa te vi wo xu zy'.split(' ');
const KINDS = ['compiler', 'debugger', 'emulator', 'runtime', 'board', 'radio', 'sensor'];

/** Another made-up word for each number below 65,536, and neighbors are far apart in the alphabet. */
const wordFor = (number) => [0, 4, 8, 12].map((shift) => SYLLABLES[(number >> shift) & 15]).join('');

/** `number` counts through the hub's `total`. Ten SDKs have the rare word, and 3 in 100 the occasional one. */
function sdkOf(provider, number, total) {
  const [product, kind] = [wordFor(number * 7), KINDS[number % KINDS.length]];
  const filler = Array.from({ length: 8 }, (_, index) => wordFor((number * 31 + index * 977) % 5000));
  const marks = [number % (total / 10) === 3 && 'quasar', number % 33 === 0 && 'bluetooth'].filter(Boolean);
  return {
    id: `com.${provider}.${product}.${kind}`,
    name: `${product} ${kind}`,
    description: `Development tools for the ${kind}, with ${[...filler, ...marks].join(' ')}`,
    category: kind,
    devices: ['A', 'B', 'C'].map((variant) => `MC${100_000 + number}${variant}x`),
  };
}

function contentOf(provider, index, providers) {
  const sdks = VERSIONS_PER_PROVIDER / VERSIONS_PER_SDK;
  const [records, artifacts] = [new Map(), []];
  for (let count = 0; count < VERSIONS_PER_PROVIDER; count++) {
    const sdk = sdkOf(provider, index * sdks + (count % sdks), providers * sdks);
    const [{ id }, version] = [sdk, `1.${Math.floor(count / sdks)}.0`];
    const unit = { ...sdk, sdk: true, listed: true, requires: [], provides: [], licenses: [] };
    records.set({ ...unit, version: parseReleaseVersion(version) }, unitXml({ ...sdk, version, bytes: 'x' }));
    const record = `<artifact classifier='binary' id='${id}' version='${version}'/>`;
    artifacts.push(artifactAt(`https://${provider}.example/${id}_${version}`, `binary,${id},${version}`, record));
  }
  return toContent({ format: 'p2', units: [...records.keys()], records }, artifacts);
}

/** All are hosted, so that nothing is fetched. One in ten is private, and the user may read five of those. */
async function seed(data, env, providers) {
  const { db, close } = await openStore(data, env);
  try {
    for (let index = 0; index < providers; index++) {
      const name = wordFor(index);
      await write(db, async (transaction) => {
        const fields = { name, kind: 'hosted', private: Number(index % 10 === 9), status: 'ok' };
        await replaceContent(transaction, await insertProvider(transaction, fields), contentOf(name, index, providers));
      });
    }
    await addUser(db, 'bench', { name: 'reader', password: randomUUID(), admin: false });
    for (const index of [9, 19, 29, 39, 49])
      await grant(db, 'bench', { user: 'reader', repository: wordFor(index), role: 'read', levels: [] });
    return { authorization: `Bearer ${(await createToken(db, 'bench', { user: 'reader' })).token}` };
  } finally {
    await close();
  }
}

function get(hub, path, headers) {
  return new Promise((resolve, reject) => {
    const request = http.get(hub.url + path, { agent: hub.agent, headers }, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => resolve({ status: response.statusCode, etag: response.headers.etag, chunks }));
    });
    request.on('error', reject);
  });
}

const getJson = async (...request) => JSON.parse(Buffer.concat((await get(...request)).chunks));

/** The address of the page that begins four fifths of the way through. */
async function deepPage(hub, path) {
  const cursors = [];
  for (let next = ''; next !== null; { next } = await getJson(hub, `${path}&cursor=${next}`)) cursors.push(next);
  return `${path}&cursor=${cursors[Math.floor(cursors.length * 0.8)]}`;
}

/** Each is `[title, path, items on the page, headers]`. */
async function casesFor(hub) {
  const [sdks, providers] = ['/api/v1/sdks?limit=50', '/api/v1/providers?limit=50'];
  const { etag } = await get(hub, '/api/v1/providers');
  return [
    ['search, no text', sdks, 50],
    ['search, a rare word', `${sdks}&q=quasar`, 10],
    ['search, a word in 3% of SDKs', `${sdks}&q=bluetooth`, 50],
    ['search, a common word', `${sdks}&q=tools`, 50],
    ['search, a prefix', `${sdks}&q=debu`, 50],
    ['search, the start of ids', `${sdks}&q=com.sa`, 50],
    ['search, two words', `${sdks}&q=radio+tools`, 50],
    ['search, a deep page', await deepPage(hub, sdks), 50],
    ['search, one provider', `${sdks}&provider=${wordFor(42)}`, Math.min(50, VERSIONS_PER_PROVIDER / VERSIONS_PER_SDK)],
    ['search, signed in', `${sdks}&q=tools`, 50, hub.login],
    ['search, a device', `${sdks}&device=MC100042B6`, 1],
    ['providers, first page', providers, 50],
    ['providers, a deep page', await deepPage(hub, providers), 50],
    ['providers, all, unchanged', '/api/v1/providers', undefined, { 'if-none-match': etag }],
  ];
}

async function* comparePages(database, hubs) {
  const cases = await Promise.all(hubs.map(casesFor));
  for (const [index, [title]] of cases[0].entries()) {
    const times = hubs.map(() => []);
    for (let round = 0; round < WARM_UP + ROUNDS; round++) {
      for (const [side, hub] of hubs.entries()) {
        const [, path, items, headers] = cases[side][index];
        const start = performance.now();
        const { status, chunks } = await get(hub, path, headers);
        if (round >= WARM_UP) times[side].push(performance.now() - start);
        assert.equal(status, items ? 200 : 304, title);
        if (items) assert.equal(Object.values(JSON.parse(Buffer.concat(chunks)))[0].length, items, title);
      }
    }
    const [small, large] = times.map((each) => summarize(each).median);
    yield {
      work: `${database}: ${title}`,
      ours: `${large.toFixed(2)} ms`,
      peer: `a tenth: ${small.toFixed(2)} ms`,
      ratio: `${(large / small).toFixed(2)}× the time`,
      target: `≤ ${WORST_RATIO}`,
      holds: large / small <= WORST_RATIO,
    };
  }
}

/** NaN where Linux's `/proc` does not show the process. */
function cpuMs(pid) {
  const file = `/proc/${pid}/stat`;
  if (!fs.existsSync(file)) return NaN;
  const [user, system] = fs.readFileSync(file, 'utf8').split(') ')[1].split(' ').slice(11);
  return (Number(user) + Number(system)) * 10;
}

/** Of the replica and of its connections' processes. One that ends takes its time along, so that try does not count. */
async function cpuDuring(hub, admin, load) {
  const query = "select pid from pg_stat_activity where datname = $1 and backend_type = 'client backend' order by pid";
  const connections = async () => (await admin.query(query, [hub.database])).rows.map(({ pid }) => pid);
  for (let tries = 0; tries < 10; tries++) {
    const pids = await connections();
    const used = () => [cpuMs(hub.pid), sum(pids.map(cpuMs))];
    const before = used();
    const count = await load();
    const spentMs = used().map((ms, index) => ms - before[index]);
    if (isDeepStrictEqual(await connections(), pids)) return { count, spentMs };
  }
  throw new Error('The replica’s connections to the database kept changing');
}

async function* measureLoad(hub, admin) {
  const conditional = async (path) => [path, { 'if-none-match': (await get(hub, path)).etag }, 304];
  const loads = {
    'conditional provider list': await conditional('/api/v1/providers'),
    'whole provider list': ['/api/v1/providers', {}, 200],
    'conditional index': await conditional(`/repos/${wordFor(42)}/content.xml`),
    search: ['/api/v1/sdks?q=debu', {}, 200],
  };
  for (const [title, [path, headers, status]] of Object.entries(loads)) {
    const keepAsking = async (ms) => {
      let count = 0;
      const end = performance.now() + ms;
      const client = async () => {
        for (; performance.now() < end; count++) assert.equal((await get(hub, path, headers)).status, status);
      };
      await Promise.all(Array.from({ length: LOAD_CONNECTIONS }, client));
      return count;
    };
    await keepAsking(LOAD_MS / 2);
    const { count, spentMs } = await cpuDuring(hub, admin, () => keepAsking(LOAD_MS));
    const [replica, database] = spentMs.map((ms) => (ms / count).toFixed(2));
    const rate = Math.round((count * 1000) / LOAD_MS);
    yield {
      work: `one replica: ${title}`,
      ours: `${rate} a second; CPU for each: replica ${replica} ms, database ${database} ms`,
    };
  }
  const { rows } = await admin.query('select pg_size_pretty(pg_database_size($1)) as size', [hub.database]);
  yield { work: 'the size of its database', ours: rows[0].size };
  const { chunks } = await get(hub, '/api/v1/providers');
  yield { work: 'the size of its provider list', ours: `${(Buffer.concat(chunks).length / 1000).toFixed(0)} kB` };
}

async function startSeeded(scope, providers, env) {
  const data = temporaryFolder(scope);
  const login = await seed(data, env, providers);
  const hub = await startHub(scope, { data, env });
  const agent = new http.Agent({ keepAlive: true });
  scope.teardown(() => agent.destroy());
  return { ...hub, agent, login };
}

async function* onSqlite(scope) {
  const hubs = [];
  for (const providers of PROVIDERS) hubs.push(await startSeeded(scope, providers, {}));
  yield* comparePages('SQLite', hubs);
}

async function* onPostgres(scope) {
  let server = process.env.SDKHUB_TEST_POSTGRES;
  if (!server) {
    const own = await startPostgres().catch((error) => error);
    if (own instanceof Error) return yield { work: 'the hub on PostgreSQL', skipped: own.message };
    scope.teardown(own.remove);
    server = own.variables.SDKHUB_TEST_POSTGRES;
  }
  const admin = new pg.Client(`${server}/postgres`);
  await admin.connect();
  scope.teardown(() => admin.end());
  const hubs = [];
  for (const providers of PROVIDERS) {
    const database = `bench_${randomUUID().slice(0, 8)}`;
    await admin.query(`create database ${database}`);
    scope.teardown(() => admin.query(`drop database ${database} with (force)`));
    hubs.push({ ...(await startSeeded(scope, providers, { SDKHUB_DATABASE_URL: `${server}/${database}` })), database });
  }
  yield* comparePages('PostgreSQL', hubs);
  yield* measureLoad(hubs.at(-1), admin);
}

export default async function* hubScale() {
  for (const rows of [onSqlite, onPostgres]) {
    const teardowns = [];
    try {
      yield* rows({ teardown: (step) => teardowns.unshift(step) });
    } finally {
      for (const step of teardowns) await step();
    }
  }
}
