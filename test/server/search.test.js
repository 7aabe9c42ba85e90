import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { CompiledQuery, sql } from 'kysely';
import t from 'tap';
import { searchWords } from '../../server/hub/search-words.js';
import { searchSdks } from '../../server/hub/search.js';
import { preferIndex } from '../../server/storage/text-index.js';
import { isPostgres, readConsistently } from '../../server/storage/transactions.js';
import { backendVariables } from '../support/backends.js';
import { startLocalHub } from './local-hub.js';
import { ask, askJson } from './requests.js';

const hub = await startLocalHub(t);

async function host(name, units, options) {
  await hub.admin('POST', 'admin/repos', { name, ...options });
  const { status, text } = await hub.publish(name, hub.root, units);
  if (status >= 300) throw new Error(text);
}

/** All pages, as `provider/id`. A small page makes the search turn to the text index, and a large one does not. */
async function found(query, limit, headers) {
  const names = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await askJson(hub, `/api/v1/sdks?${new URLSearchParams({ ...query, limit, cursor })}`, headers);
    names.push(...page.sdks.map(({ provider, id }) => `${provider}/${id}`));
    cursor = page.next;
  }
  return names;
}

const ODD = `100% "quoted" it's a\\b (c++) NEAR col:on star* ^hat a|b&!c {x,y} 🚀🚀🚀`;
const texts = [
  { id: 'org.acme.nova-sdk', name: 'Nova Ünïcode', description: 'Straße ΟΔΟΣ 開発環境', category: 'Boards' },
  { id: 'odd', description: ODD },
  { id: 'scattered', description: 'abcd bcde', properties: { 'sdkctl.devices': 'STM32H743XIHx,Nano 33' } },
];
const padding = Array.from({ length: 100 }, (_, index) => ({ id: `0pad${index}`, description: `group${index % 7}` }));
await host('texts', [...padding, ...texts]);

t.test('words are found by any part, whatever their case and accents, and no character is an operator', async (t) => {
  const cases = {
    'org.acme.nova-sdk': [
      'NOVA',
      'acme.nov',
      'a-sdk',
      'unicode',
      'U\u0308NÏ',
      'ICOD',
      'boards  nova',
      'STRASSE',
      'οδος',
      '開発',
    ],
    odd: [...ODD.split(' '), ODD, '"quo', '\\', "'", '🚀'],
    scattered: ['bcd abc'],
    '': ['abcde', 'nova odd', 'nova OR odd', 'nov*', 'n_va', 'n%a', '"nova"', '-nova', 'nova:*', '"""', '\u0301'],
  };
  for (const [id, queries] of Object.entries(cases)) {
    const expected = id ? [`texts/${id}`] : [];
    for (const q of queries) t.same([await found({ q }, 1), await found({ q }, 50)], [expected, expected], q);
  }
  const many = Array.from({ length: 101 }, (_, index) => `w${index}`);
  t.same(await found({ q: many.slice(1).join(' ') }, 1), []);
  t.match(await askJson(hub, `/api/v1/sdks?q=${many.join('+')}`), { error: { message: /at most 100 words/ } });
});

t.test('the index loses nothing that reading every text would find', async (t) => {
  const all = [...padding, ...texts].map(({ id, name, description, category }) => ({
    id,
    text: [id, name, description, category].join(' '),
  }));
  const part = fc
    .tuple(fc.constantFrom(...all.slice(-6)), fc.nat(40), fc.integer({ min: 4, max: 9 }))
    .map(([{ text }, start, length]) =>
      [...text]
        .slice(start % [...text].length)
        .slice(0, length)
        .join(''),
    );
  for (const q of fc.sample(part, { numRuns: 30, seed: Number(process.env.SDKCTL_SEED ?? 1) })) {
    const holdsAll = ({ text }) => searchWords(q).every((word) => searchWords(text).join(' ').includes(word));
    const expected = all.filter(holdsAll).map(({ id }) => `texts/${id}`);
    t.same(await found({ q }, expected.length > 20 ? 50 : 2), expected.sort(), q);
  }
});

t.test('the database plans to use its text index', async (t) => {
  const planOf = async (query) => {
    const statements = [];
    const recording = hub.db.withPlugin({
      transformQuery({ node, queryId }) {
        statements.push(hub.db.getExecutor().compileQuery(node, queryId));
        return node;
      },
      transformResult: async ({ result }) => result,
    });
    t.equal((await searchSdks(recording, null, { ...query, limit: 1 })).sdks.length, 1);
    const { sql: text, parameters } = statements.findLast((each) => /trigrams| match /.test(each.sql));
    return readConsistently(hub.db, async (snapshot) => {
      await preferIndex(snapshot, 'text');
      const explain = isPostgres(snapshot) ? 'explain' : 'explain query plan';
      const { rows } = await snapshot.executeQuery(CompiledQuery.raw(`${explain} ${text}`, parameters));
      return rows.map((row) => row.detail ?? row['QUERY PLAN']).join('\n');
    });
  };
  const using = (index) =>
    isPostgres(hub.db) ? `Bitmap Index Scan on ${index}` : new RegExp(`${index} VIRTUAL TABLE INDEX \\d+:M`);
  t.match(await planOf({ q: 'nova' }), using('catalog_words'));
  const byDevice = await planOf({ device: 'STM32H743XIH6' });
  t.match(byDevice, using('catalog_devices'));
  t.match(byDevice, 'devices_stem');
});

if (isPostgres(hub.db)) {
  t.test('the text index needs no superuser', async (t) => {
    const role = `plain_${randomUUID().slice(0, 8)}`;
    const env = backendVariables(role);
    const url = Object.assign(new URL(env.SDKHUB_DATABASE_URL), { username: role });
    await sql`create role ${sql.id(role)} login`.execute(hub.db);
    await sql`alter database ${sql.id(url.pathname.slice(1))} owner to ${sql.id(role)}`.execute(hub.db);
    const plain = await startLocalHub(t, { backend: () => ({ ...env, SDKHUB_DATABASE_URL: url.href }) });
    await plain.admin('POST', 'admin/repos', { name: 'texts' });
    await plain.publish('texts', plain.root, [...padding, ...texts]);
    t.match(await askJson(plain, '/api/v1/sdks?q=nova&limit=1'), { sdks: [{ id: 'org.acme.nova-sdk' }] });
  });
}

t.test('the order is that of the bytes, whatever the collation', async (t) => {
  const ids = ['Zeta', 'a-c', 'a.b', 'aB', 'a_a', 'ab', 'Ärm'];
  const providers = ['b-z', 'b.y', 'b_a', 'ba'];
  for (const name of providers.toReversed())
    await host(
      name,
      ids.map((id) => ({ id, description: 'ordered' })),
    );
  const expected = ids.flatMap((id) => providers.map((provider) => `${provider}/${id}`));
  for (const limit of [1, 3, 50]) t.same(await found({ q: 'ordered' }, limit), expected, `${limit} a page`);
  t.same(
    (await found({}, 9)).filter((name) => !name.startsWith('texts/')),
    expected,
  );
});

t.test('only the text of the version that the caller is shown counts, and the index follows changes', async (t) => {
  const gold = { id: 'rocket', version: '3.0.0', description: 'golden', properties: { 'sdkctl.level': 'gold' } };
  await host('moving', [
    { id: 'rocket', description: 'ancient' },
    { id: 'rocket', version: '2.0.0', description: 'modern' },
    gold,
  ]);
  await host('closed', [{ id: 'vault', description: 'modern' }], { private: true });
  const seenBy = (headers) => Promise.all(['ancient', 'modern', 'golden'].map((q) => found({ q }, 1, headers)));
  t.same(await seenBy(), [[], ['moving/rocket'], []]);
  t.same(await seenBy(await hub.addUser('ada', 'moving', 'read', ['gold'])), [[], [], ['moving/rocket']]);
  t.same(await seenBy(await hub.addUser('bo', 'closed', 'read')), [[], ['moving/rocket', 'closed/vault'], []]);

  await hub.call('POST', '/repos/moving/-/withdrawals', hub.root, { id: 'rocket', version: '2.0.0', withdrawn: true });
  t.same(await seenBy(), [['moving/rocket'], [], []]);
  for (const name of ['moving', 'closed']) await hub.admin('DELETE', `admin/repos/${name}`);
  await host('later', [{ id: 'glider', description: 'golden' }]);
  t.same(await seenBy(hub.root), [[], [], ['later/glider']]);
});

t.test('providers come all at once, by page or by name, and a change shows at once', async (t) => {
  const list = (query = '') => askJson(hub, `/api/v1/providers?${query}`);
  await hub.call('POST', '/api/v1/providers', {}, { name: 'waiting', url: `${hub.url}/waiting`, private: true });
  for (const name of ['one', 'two', 'three']) await hub.admin('POST', 'admin/repos', { name });
  const all = await list();
  const paged = [];
  for (let cursor = ''; cursor !== null;) {
    const { providers, next } = await list(`limit=2&cursor=${cursor}`);
    paged.push(providers);
    cursor = next;
  }
  t.same([paged.flat(), paged.length, all.next], [all.providers, Math.ceil(all.providers.length / 2), null]);
  t.same(await list('name=two'), { providers: [all.providers.at(-2)], next: null });
  t.same((await list('name=waiting')).providers, []);
  for (const query of ['limit=0', 'limit=1001', 'cursor=nonsense', `cursor=${btoa('9'.repeat(12))}`])
    t.match(await list(query), { error: { code: 'BAD_INPUT' } }, query);

  const known = { 'if-none-match': (await ask(hub, '/api/v1/providers')).headers.etag };
  await hub.addUser('unrelated');
  t.equal((await ask(hub, '/api/v1/providers', known)).status, 304);
  t.notMatch((await ask(hub, '/repositories.properties')).text, 'waiting');
  await hub.admin('POST', 'admin/providers/waiting/approve');
  for (const path of ['/api/v1/providers', '/repositories.properties'])
    t.match(await ask(hub, path, known), { status: 200, text: /waiting/ }, path);
});
