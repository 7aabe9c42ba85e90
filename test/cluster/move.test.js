import fs from 'node:fs';
import path from 'node:path';
import { AwsClient } from 'aws4fetch';
import { sql } from 'kysely';
import t from 'tap';
import { addUser } from '../../server/access/users.js';
import { copyBlobs } from '../../server/backup/copy-blobs.js';
import { move } from '../../server/backup/move.js';
import { signStorage } from '../../server/storage/owners.js';
import { hashFile, walkTree } from '../../shared/files/files.js';
import { arduinoIndex, listProvider, serveFiles } from '../server/catalogs.js';
import { digest, inStore, startLocalHub, storedFiles } from '../server/local-hub.js';
import { ask, basic, runJson } from '../server/requests.js';
import { needsServices } from '../support/backends.js';
import { eventually, startCommand, temporaryFolder, writeFiles } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';

const PUBLIC_URL = 'https://hub.example';
const embedded = () => ({});
const blobFile = (bytes) => `blobs/${digest(bytes).slice(0, 2)}/${digest(bytes)}`;
const userNames = (hub) =>
  inStore(hub, async ({ db }) => (await db.selectFrom('users').selectAll().execute()).map(({ name }) => name).sort());
const contentsOf = (folder) =>
  [...walkTree(folder)].map((entry) => [entry.path, entry.stats.isFile() && hashFile(path.join(folder, entry.path))]);

/** A stopped embedded hub with a file for each text, and the commands that act on its target. */
async function stoppedHub(t, texts) {
  const source = await startLocalHub(t, { backend: embedded });
  await source.admin('POST', 'admin/repos', { name: 'acme' });
  await source.publish(
    'acme',
    source.root,
    texts.map((bytes) => ({ id: bytes, bytes })),
  );
  await source.stop();
  return { source, target: hubCommands(source.data) };
}

/** Holds up the move that `start` begins, with the tables before `users` written, until `meanwhile` is done. */
function interrupt(target, start, meanwhile) {
  return inStore(target, ({ db }) =>
    db.transaction().execute(async (transaction) => {
      await sql`lock table users in share mode`.execute(transaction);
      const started = start();
      const waiting = sql`select 1 from pg_locks where relation = 'users'::regclass and not granted
        and database = (select oid from pg_database where datname = current_database())`;
      await eventually(async () => (await waiting.execute(transaction)).rows.length > 0);
      await meanwhile(started);
      return started;
    }),
  );
}

function overwrite({ env }, file, body) {
  const keys = { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY };
  const url = `${env.SDKHUB_STORAGE_URL.replace('s3:/', env.AWS_ENDPOINT_URL)}/${file}`;
  return new AwsClient({ ...keys, service: 's3', region: env.AWS_REGION }).fetch(url, { method: 'PUT', body });
}

t.test(
  'clients cannot tell a moved hub from the embedded one, and a backup leads back',
  { ...needsServices },
  async (t) => {
    const source = await startLocalHub(t, { backend: embedded, allowPrivateNetworks: true, publicUrl: PUBLIC_URL });
    const target = hubCommands(source.data);
    const maker = await serveFiles(t);
    const boards = ['Arduino Yún', 'Nano'];
    maker.write({ 'package_index.json': arduinoIndex(maker.url, 'maker', [{ architecture: 'avr', boards }]) });
    await listProvider(source, 'maker', `${maker.url}/package_index.json`);
    await source.admin('POST', 'admin/repos', { name: 'acme' });
    await source.publish('acme', source.root, [
      // Bytes and a language put these in different orders.
      ...['a-b', 'B', 'a_a', 'ab'].map((id) => ({ id, name: 'Ünïcode 🚀', bytes: id })),
      { id: 'gold', bytes: 'gold', properties: { 'sdkctl.level': 'gold' } },
      ...Array.from({ length: 450 }, (_, index) => ({ id: `many${index}` })),
    ]);
    await source.call('POST', '/repos/acme/-/withdrawals', source.root, {
      id: 'ab',
      version: '1.0.0',
      withdrawn: true,
    });
    await source.upload('acme', source.root, 'not yet published');
    const ada = await source.addUser('Zoe', 'acme', 'read', ['gold', 'Silver']);
    const routes = [
      ...['/repos/acme', '/p2'].flatMap((base) =>
        ['content.xml', 'artifacts.xml', 'sdkctl.sig'].map((name) => `${base}/${name}`),
      ),
      ...['limit=1000', 'q=üNÏco', 'q=many44', 'device=yun'].map((query) => `/api/v1/sdks?${query}`),
      ...['me', 'admin/users', 'admin/tokens', 'admin/key'].map((route) => `/api/v1/${route}`),
      '/repos/acme/binary/gold_1.0.0',
      '/repos/acme/binary/ab_1.0.0',
    ];
    const answersOf = async (hub, asked = routes) => {
      const answers = {};
      for (const [who, headers] of Object.entries({ nobody: {}, ada, root: basic('root:pw') })) {
        for (const route of asked) {
          const { status, text } = await ask(hub, route, headers);
          answers[`${who} ${route}`] = [status, text];
        }
      }
      return answers;
    };
    const isUnsigned = (route) => !route.endsWith('.sig');
    const [before, unsigned] = [await answersOf(source), await answersOf(source, routes.filter(isUnsigned))];
    t.match(before['ada /api/v1/sdks?device=yun'], [200, /maker:avr/]);
    t.match(await target.run('move'), { code: 1, stderr: /server is running|changed during the move/ });
    await source.stop();

    const untouched = contentsOf(source.data);
    const { rows, ...summary } = await runJson(target, 'move');
    t.same(summary, { moved: source.data, files: 6, copiedFiles: 6 });
    t.match(rows, { hub: 1, units: 456, users: 2, withdrawals: 1 });
    t.same(contentsOf(source.data), untouched);
    const declared = /interface Tables \{([^}]*)/.exec(fs.readFileSync('server/storage/tables.ts', 'utf8'))[1];
    t.same(Object.keys(rows).sort(), declared.match(/\w+(?=: )/g).sort(), 'every table is copied');
    t.match(await target.run('move'), { code: 2, stderr: /already holds a hub/ });

    const args = ['--public-url', PUBLIC_URL, '--allow-private-networks'];
    const moved = await startHub(t, { data: temporaryFolder(t), env: target.env, args });
    t.same(await answersOf(moved), before);

    const [backup, back] = [path.join(temporaryFolder(t), 'backup'), hubCommands(temporaryFolder(t), {})];
    await moved.succeeds('backup', backup);
    await back.succeeds('restore', backup);
    t.same(await answersOf(await startHub(t, { ...back, args }), routes.filter(isUnsigned)), unsigned);
  },
);

t.test(
  'a killed move leaves no hub, and the next one sends only what is missing or damaged',
  { ...needsServices },
  async (t) => {
    const texts = ['a', 'b', 'c', 'd', 'e', 'f'];
    const { source, target } = await stoppedHub(t, texts);
    const TMPDIR = temporaryFolder(t);
    const start = () =>
      startCommand('sdkhub', ['move', '--json', '--data', source.data], { env: { ...target.env, TMPDIR } });
    await interrupt(target, start, ({ child, finished }) => child.kill('SIGKILL') && finished);
    t.same(await inStore(target, ({ db }) => db.selectFrom('providers').selectAll().execute()), []);
    await inStore(target, ({ blobs }) => blobs.remove(digest('a')));
    await overwrite(target, blobFile('b'), 'damaged');

    t.match(JSON.parse((await start().finished).stdout), { files: 6, copiedFiles: 2 });
    t.same(await storedFiles(target), texts.map((text) => digest(text)).sort());
    t.same(await userNames(target), ['root']);
    t.same(
      fs.readdirSync(TMPDIR).filter((name) => name.startsWith('sdkctl-')),
      [],
      'no copy of the key is left',
    );
  },
);

t.test('a move that cannot be trusted is refused, and keeps no row', { ...needsServices }, async (t) => {
  const { source, target } = await stoppedHub(t, ['nova']);
  const refuses = async (expected, env = target.env, data = source.data) => {
    await t.rejects(move(data, env), expected);
    t.same(await userNames(target), []);
  };
  const inTarget = (text) => inStore(target, ({ db }) => sql.raw(text).execute(db));
  await refuses({ code: 'BAD_USAGE' }, { ...target.env, SDKHUB_STORAGE_URL: '' });
  await refuses({ code: 'NOT_FOUND' }, target.env, temporaryFolder(t));

  const other = hubCommands(temporaryFolder(t));
  await inStore(other, signStorage);
  await refuses({ message: /another hub/ }, { ...target.env, SDKHUB_STORAGE_URL: other.env.SDKHUB_STORAGE_URL });

  const damaged = { code: 'DAMAGED_FILES', details: [digest('nova')] };
  fs.rmSync(path.join(source.data, blobFile('nova')));
  await refuses(damaged);
  writeFiles(source.data, { [blobFile('nova')]: 'avon' });
  await refuses(damaged);
  t.same(await storedFiles(target), []);
  writeFiles(source.data, { [blobFile('nova')]: 'nova' });

  await inStore(target, async ({ blobs }) => {
    const spoiling = Object.assign(Object.create(blobs), { put: () => overwrite(target, blobFile('nova'), 'avon') });
    await t.rejects(copyBlobs(source.store.blobs, spoiling, [digest('nova')], { readBack: true }), /other bytes/);
  });

  await inTarget(`create function spoil() returns trigger language plpgsql as 'begin new.admin = 0; return new; end';
    create trigger spoil before insert on users for each row execute function spoil()`);
  await refuses({ code: 'CHECKSUM_MISMATCH', details: [/^users/] });
  await inTarget('drop trigger spoil on users');

  await inTarget(`insert into servers (id, host, pid, seen_at) values ('id', 'elsewhere', 1, ${Date.now()})`);
  await refuses({ code: 'ALREADY_EXISTS', message: /running server/ });
  await inTarget('delete from servers');

  const { refusal } = await interrupt(
    target,
    () => ({ refusal: refuses({ message: /changed during the move/ }) }),
    () => addUser(source.db, 'test', { name: 'late', password: 'pw' }),
  );
  await refusal;

  await source.db.updateTable('audit').set({ detail: 'a\0b' }).execute();
  await move(source.data, target.env);
  t.same(await userNames(target), ['late', 'root']);
});
