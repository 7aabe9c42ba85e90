import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { isEmbedded } from '../support/backends.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { hubCommands, startHub } from '../support/hub.js';
import { Sqlite } from '../support/sqlite.js';
import { digest, inStore, startLocalHub } from './local-hub.js';
import { ask, askJson, basic, search } from './requests.js';

const blobFile = (bytes) => `blobs/${digest(bytes).slice(0, 2)}/${digest(bytes)}`;
const hub = await startLocalHub(t);
const commands = hubCommands(hub.data);
const backup = path.join(temporaryFolder(t), 'backup');
await hub.admin('POST', 'admin/repos', { name: 'acme', private: true });
await hub.publish('acme', hub.root, [{ id: 'nova', bytes: 'nova' }]);
await commands.succeeds('backup', backup);

t.test('a restored hub has its users, tokens, key and files, and its counters still rise', async (t) => {
  // A burst takes the revisions ahead of the clock.
  for (let index = 0; index < 20; index++) await hub.publish('acme', hub.root, [{ id: `later${index}` }]);
  const data = temporaryFolder(t);
  await hubCommands(data).succeeds('restore', backup);
  t.same(fs.readdirSync(data), isEmbedded ? ['blobs', 'hub.sqlite'] : []);
  t.same(fs.readdirSync(backup), ['backup.json', 'blobs', 'hub.sqlite']);
  for (const file of [...(isEmbedded ? [data] : []), backup, path.join(backup, 'hub.sqlite')])
    t.equal(fs.statSync(file).mode & 0o077, 0);
  const restored = await startHub(t, { data });
  t.same(await search(restored, 'q=nova', basic('root:pw')), ['acme/nova 1.0.0']);
  t.equal((await ask(restored, '/repos/acme/binary/nova_1.0.0', hub.root)).text, 'nova');
  for (const file of ['/repos/acme/sdkctl.sig', '/p2/sdkctl.sig']) {
    const [before, after] = [await askJson(hub, file, hub.root), await askJson(restored, file, hub.root)];
    t.equal(after.key, before.key);
    t.ok(after.counter > before.counter);
  }
});

t.test('a backup taken while repositories come and go can be restored', async (t) => {
  const busy = path.join(temporaryFolder(t), 'busy');
  let result;
  const running = commands.run('backup', busy).then((ended) => (result = ended));
  for (let round = 0; !result; round++) {
    await hub.admin('POST', 'admin/repos', { name: 'brief' });
    await hub.publish('brief', hub.root, [{ id: 'brief', bytes: `brief ${round}` }]);
    await hub.admin('DELETE', 'admin/repos/brief');
  }
  t.match(await running, { code: 0 });
  t.match(await hubCommands(temporaryFolder(t)).run('restore', busy), { code: 0 });
});

t.test('nothing is overwritten', async (t) => {
  t.match(await commands.run('backup', backup), { code: 2, stderr: /already exists/ });
  t.match(await commands.run('restore', backup), { code: 2, stderr: /in use by a hub|already holds a hub/ });
  const occupied = writeFiles(temporaryFolder(t), { 'blobs/notes': 'mine' });
  t.match(await hubCommands(occupied, {}).run('restore', backup), { code: 2, stderr: /not empty/ });
  t.match(await hubCommands(occupied).run('backup', `${backup}2`), { code: 3, stderr: /No hub/ });
});

t.test('a damaged or newer backup restores nothing', async (t) => {
  const raiseSchema = (copy) => {
    new Sqlite(path.join(copy, 'hub.sqlite')).exec('update hub set format = 99').close();
    const databaseSha256 = digest(fs.readFileSync(path.join(copy, 'hub.sqlite')));
    writeFiles(copy, { 'backup.json': JSON.stringify({ format: 1, createdAt: '', databaseSha256 }) });
  };
  const target = hubCommands(path.join(temporaryFolder(t), 'data'));
  for (const [spoil, code, stderr] of [
    [(copy) => writeFiles(copy, { [blobFile('nova')]: 'avon' }), 7, digest('nova')],
    [(copy) => fs.rmSync(path.join(copy, blobFile('nova'))), 7, digest('nova')],
    [(copy) => fs.truncateSync(path.join(copy, 'hub.sqlite'), 4096), 7, 'hub.sqlite'],
    [(copy) => writeFiles(copy, { 'backup.json': '{"format": 2}' }), 1, 'NEWER_FORMAT'],
    [raiseSchema, 1, 'NEWER_FORMAT'],
  ]) {
    const copy = temporaryFolder(t);
    fs.cpSync(backup, copy, { recursive: true });
    spoil(copy);
    t.match(await target.run('restore', copy), { code, stderr });
    t.notOk(fs.existsSync(target.data));
  }
  t.same(await inStore(target, ({ db }) => db.selectFrom('users').selectAll().execute()), []);
});
