// What stands between a hub and its database in an operator's world: a pooler, and TLS.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import t from 'tap';
import { openPostgres } from '../../server/storage/postgres.js';
import { listProvider } from '../server/catalogs.js';
import { startLocalHub } from '../server/local-hub.js';
import { host, installs } from '../server/merged.js';
import { ask, search } from '../server/requests.js';
import { backendVariables, needsServices } from '../support/backends.js';
import { makeAuthority } from '../support/certificates.js';
import { temporaryFolder } from '../support/commands.js';
import { hubCommands } from '../support/hub.js';
import { startVendor } from '../support/repository.js';
import { startPgBouncer, startPostgres } from '../support/services.js';

t.test('a hub works through PgBouncer in transaction mode', { ...needsServices }, async (t) => {
  const direct = process.env.SDKHUB_TEST_POSTGRES;
  const pooler = await startPgBouncer(direct);
  t.teardown(pooler.remove);
  const backend = (data) => backendVariables(data, pooler.url);
  const data = temporaryFolder(t);
  const fresh = hubCommands(data, backend(data));
  await Promise.all(['a', 'b', 'c'].map((name) => fresh.succeeds('user', 'add', name, '--service')));
  const locks =
    "select count(*) from pg_locks, pg_database d where locktype = 'advisory' and database = d.oid and datname = current_database()";
  const database = fresh.env.SDKHUB_DATABASE_URL.replace(pooler.url, direct);
  t.equal(execFileSync('psql', ['-Atc', locks, database]).toString(), '0\n', 'the migration leaves no lock');

  await t.test('with all its kinds of work', async (t) => {
    const hub = await startLocalHub(t, { backend, allowPrivateNetworks: true });
    await host(hub, 'own', [{ id: 'nova', bytes: 'nova' }]);
    await listProvider(hub, 'acme', (await startVendor(t, [{ id: 'orbit' }])).url);
    t.same([await search(hub, 'q=orb'), await installs(hub, 'nova')], [['acme/orbit 1.0.0'], ['nova']]);
    await hubCommands(hub.data, hub.env).succeeds('backup', path.join(temporaryFolder(t), 'backup'));

    const busy = [1, 2].map(() => sql`select pg_sleep(5)`.execute(hub.db));
    await sleep(200);
    t.equal((await ask(hub, '/api/v1/sdks')).status, 200, 'a pooler with no free session is no outage');
    await Promise.all(busy);
    const { rows } = await sql`show idle_in_transaction_session_timeout`.execute(hub.db);
    t.same(Object.values(rows[0]), ['0'], 'and no setting stays in its sessions');
  });
});

t.test('sslmode means what it means to psql', { ...needsServices }, async (t) => {
  const [authority, stranger] = [makeAuthority(t), makeAuthority(t)];
  const { key, cert } = authority.signedFor('server', 'IP:127.0.0.1');
  authority.signedFor('holder', 'DNS:holder');
  const rules = [
    'hostssl all holder all cert',
    'hostnossl all secure all reject',
    'hostssl all plain all reject',
    'host all all all trust',
  ];
  const files = {
    'server.key': key,
    'server.crt': cert,
    'root.crt': authority.pem,
    'postgresql.auto.conf': "ssl = on\nssl_ca_file = 'root.crt'\n",
    'pg_hba.conf': `${rules.join('\n')}\n`,
  };
  const server = await startPostgres({ files });
  t.teardown(server.remove);
  const withTls = `${server.variables.SDKHUB_TEST_POSTGRES}/postgres`;
  execFileSync('psql', [withTls, '-qc', 'create user holder; create user secure; create user plain']);
  const withoutTls = `${process.env.SDKHUB_TEST_POSTGRES}/postgres`;
  const file = (folder, name) => encodeURIComponent(path.join(folder, name));
  const roots = ['', ...[authority, stranger].map(({ folder }) => `&sslrootcert=${file(folder, 'authority.pem')}`)];
  const home = temporaryFolder(t);
  fs.mkdirSync(path.join(home, '.postgresql'));
  fs.copyFileSync(authority.file, path.join(home, '.postgresql/root.crt'));

  const modes = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
  const as = (user) => withTls.replace('postgres@', `${user}@`);
  const cases = [
    ...[withTls, withTls.replace('127.0.0.1', 'localhost')].flatMap((url) =>
      modes.flatMap((mode) => roots.map((root) => [`${url}?sslmode=${mode}${root}`])),
    ),
    ...[withoutTls, as('secure'), as('plain')].flatMap((url) =>
      modes.slice(0, 4).map((mode) => [`${url}?sslmode=${mode}`]),
    ),
    [withTls],
    [withoutTls],
    [withTls, { PGSSLMODE: 'disable' }],
    [`${withTls}?sslmode=require`, { PGSSLMODE: 'disable' }],
    [`${withTls}?sslmode=verify-full`, { HOME: home }],
    [`${withTls}?sslmode=verify-full`, { PGSSLROOTCERT: authority.file }],
    [`${as('holder')}?sslmode=require`],
    [
      `${as('holder')}?sslmode=require&sslcert=${file(authority.folder, 'holder.pem')}&sslkey=${file(authority.folder, 'holder.key')}`,
    ],
  ];
  const question = 'select ssl from pg_stat_ssl where pid = pg_backend_pid()';
  const outcomes = new Set();
  for (const [url, variables] of cases) {
    const env = { PATH: process.env.PATH, HOME: stranger.folder, ...variables };
    const theirs =
      { t: 'TLS', f: 'plain' }[spawnSync('psql', ['-wAtc', question, url], { env }).stdout.toString().trim()] ??
      'refused';
    const { db } = openPostgres(url, env);
    const ours = await sql
      .raw(question)
      .execute(db)
      .then(
        ({ rows }) => (rows[0].ssl ? 'TLS' : 'plain'),
        () => 'refused',
      );
    await db.destroy();
    t.equal(ours, theirs, `${url} ${JSON.stringify(variables ?? '')}`);
    outcomes.add(ours);
  }
  t.equal(outcomes.size, 3);

  const run = (query) => hubCommands(home, { SDKHUB_DATABASE_URL: withTls + query }).run('user', 'list');
  t.match(await run('?sslmode=require'), { code: 0, stderr: /^warning: No hub is in the database[^\n]*\n$/ });
  t.match(await run('?sslmode=verify-full'), { code: 1, stderr: /certificate/ });
  t.match(await run('?sslmode=required'), { code: 2, stderr: '"required" is not an sslmode' });
});
