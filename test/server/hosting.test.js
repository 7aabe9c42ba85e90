import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { walkTree } from '../../shared/files/files.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { hubCommands } from '../support/hub.js';
import { director, needsRealP2 } from '../support/reference.js';
import { compositeXml, startVendor, writeRepository } from '../support/repository.js';
import { inStore, startLocalHub, storedFiles } from './local-hub.js';
import { ask, askJson, basic, runJson, search } from './requests.js';

t.jobs = 3;

/** With commands, but without a process for the server. */
async function startWithCommands(t, options) {
  const hub = await startLocalHub(t, options);
  return Object.assign(hub, hubCommands(hub.data));
}

const repositoryOf = (t, units, options) => writeRepository(temporaryFolder(t), units, options);
const leftovers = async (hub) => [
  ...[...walkTree(hub.data)].filter((entry) => entry.stats.isFile() && !entry.path.startsWith('hub.sqlite')),
  ...(await storedFiles(hub)),
];

t.test('a hosted repository answers HEAD, ranges and validators', async (t) => {
  const hub = await startWithCommands(t, { streamDownloads: true });
  const folder = await repositoryOf(t, [{ id: 'nova', bytes: '0123456789' }]);
  await hub.succeeds('repo', 'create', 'acme', '--from', folder);
  fs.rmSync(folder, { recursive: true });
  const file = '/repos/acme/binary/nova_1.0.0';

  const whole = await ask(hub, file);
  const { etag, 'last-modified': modified } = whole.headers;
  t.match(whole, { status: 200, text: '0123456789', headers: { etag: /^"\w{64}"$/, 'accept-ranges': 'bytes' } });
  t.match(await ask(hub, file, {}, 'HEAD'), { status: 200, text: /^$/, headers: { etag, 'content-length': '10' } });
  const cases = [
    [{ range: 'bytes=2-4' }, 206, '234', 'bytes 2-4/10'],
    [{ range: 'bytes=7-' }, 206, '789', 'bytes 7-9/10'],
    [{ range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=8-99', 'if-range': etag }, 206, '89', 'bytes 8-9/10'],
    [{ range: 'bytes=9-', 'if-range': modified }, 206, '9', 'bytes 9-9/10'],
    [{ range: 'bytes=7-', 'if-range': '"other"' }, 200, whole.text],
    [{ range: 'bytes=0-1,4-5' }, 200, whole.text],
    [{ 'if-none-match': `"other", ${etag}` }, 304, ''],
    [{ 'if-modified-since': modified }, 304, ''],
    [{ 'if-none-match': '"other"', 'if-modified-since': modified }, 200, whole.text],
  ];
  for (const [headers, status, text, range] of cases) {
    const answer = await ask(hub, file, headers);
    t.same(
      [answer.status, answer.text, answer.headers['content-range']],
      [status, text, range],
      JSON.stringify(headers),
    );
  }
  t.match(await ask(hub, file, { range: 'bytes=10-' }), { status: 416, headers: { 'content-range': 'bytes */10' } });
  for (const name of ['', 'p2.index', 'content.xml', 'content.jar', 'artifacts.xml', 'artifacts.jar']) {
    const { bytes, headers } = await ask(hub, `/repos/acme/${name}`);
    const expected = { status: 200, headers: { etag: headers.etag, 'content-length': `${bytes.length}` } };
    t.match(await ask(hub, `/repos/acme/${name}`, {}, 'HEAD'), expected, `HEAD ${name}`);
  }
  t.match((await ask(hub, '/p2/artifacts.xml')).text, hub.url + file);

  await hub.succeeds('repo', 'remove', 'acme');
  t.equal((await ask(hub, file)).status, 404);
  t.same(await leftovers(hub), []);
  await hub.succeeds('repo', 'create', 'acme');
  const emptied = await ask(hub, '/repos/acme/content.xml');
  t.match(emptied.text, "<units size='0'>");
  t.ok(Date.parse(emptied.headers['last-modified']) > Date.parse(modified));
});

t.test('a private repository shows only to those with a grant', async (t) => {
  const hub = await startWithCommands(t);
  const folder = await repositoryOf(t, [{ id: 'secret', bytes: 'secret bytes' }], { title: 'secret title' });
  await hub.succeeds('repo', 'create', 'partners', '--private', '--from', folder);
  await Promise.all([hub.addUser('ada', 'pä:ss'), hub.addUser('bob', 'pä:ss'), hub.addUser('boss', 'pw', '--admin')]);
  await hub.succeeds('grant', 'ada', 'partners', 'read');
  const [ada, bob, root] = ['ada:pä:ss', 'bob:pä:ss', 'boss:pw'].map(basic);
  const file = '/repos/partners/binary/secret_1.0.0';

  const callers = [
    ['nobody', {}, 401],
    ['a wrong password', basic('ada:wrong'), 401],
    ['an unknown user', basic('eve:pä:ss'), 401],
    ['a malformed header', { authorization: 'Basic ???' }, 401],
    ['no grant', bob, 403],
    ['a grant', ada, 200],
    ['an admin', root, 200],
  ];
  for (const [who, headers, status] of callers) {
    for (const route of ['/repos/partners/', '/repos/partners/content.xml', file]) {
      const answer = await ask(hub, route, headers);
      t.match(answer, { status, headers: { 'cache-control': 'private, no-store' } }, `${who}: ${route}`);
      t.equal(answer.text.includes('secret'), status === 200);
      if (status === 401) t.match(answer.headers['www-authenticate'], 'Basic realm="partners"');
    }
  }
  t.equal((await ask(hub, '/repos/partners/binary/guess')).status, 401, 'a wrong guess looks like a right one');
  for (const route of ['/api/v1/providers', '/repositories.properties', '/p2/content.xml', '/p2/artifacts.xml'])
    for (const headers of [ada, {}]) t.notMatch((await ask(hub, route, headers)).text, 'secret', route);
  t.same([await search(hub), await search(hub, 'provider=partners', bob)], [[], []]);
  t.same(await search(hub, '', ada), ['partners/secret 1.0.0']);
  t.equal((await ask(hub, '/api/v1/sdks', basic('ada:wrong'))).status, 401);
  t.same(await askJson(hub, '/api/v1/me', root), { user: 'boss', admin: true });
  t.equal((await ask(hub, '/api/v1/me')).status, 401);
  t.match((await runJson(hub, 'user', 'list')).users[0], { name: 'ada', grants: [{ repository: 'partners' }] });

  const users = await inStore(hub, ({ db }) => db.selectFrom('users').selectAll().execute());
  const hashes = users.map((user) => user.password_hash);
  t.match(hashes, Array(4).fill(/^scrypt\$/));
  t.equal(new Set(hashes).size, 4, 'the same password gives different hashes');

  await hub.succeeds('revoke', 'ada', 'partners');
  t.equal((await ask(hub, file, ada)).status, 403);
  await hub.succeeds('user', 'remove', 'boss');
  t.equal((await ask(hub, file, root)).status, 401);
  await hub.addUser('boss', 'another');
  t.equal((await ask(hub, '/api/v1/me', root)).status, 401, 'a remembered password does not outlive its account');
});

t.test('an import flattens composites, and keeps paths and remote URLs', async (t) => {
  const hub = await startWithCommands(t);
  const folder = temporaryFolder(t);
  await writeRepository(path.join(folder, 'a'), [
    { id: 'one', bytes: 'same' },
    { id: 'gone', bytes: 'x' },
    { id: 'c#', bytes: 'sharp' },
  ]);
  await writeRepository(path.join(folder, 'b'), [{ id: 'far', bytes: 'x' }], {
    output: 'http://127.0.0.1:9/${id}.zip',
  });
  fs.rmSync(path.join(folder, 'a/binary/gone_1.0.0'));
  const composite = compositeXml(['a', 'b']);
  writeFiles(folder, { 'compositeContent.xml': composite, 'compositeArtifacts.xml': composite, 'notes.txt': 'mine' });

  t.match((await hub.succeeds('repo', 'create', 'all', '--from', folder)).stderr, /warning: .*no file: binary,gone/);
  t.equal((await search(hub)).length, 4);
  t.equal((await ask(hub, '/repos/all/a/binary/one_1.0.0')).text, 'same');
  const index = (await ask(hub, '/repos/all/artifacts.xml')).text;
  t.match(index, 'http://127.0.0.1:9/far.zip');
  t.equal((await ask(hub, `/repos/all/${/value='(files\/[^']+)'/.exec(index)[1]}`)).text, 'sharp');
  t.equal((await ask(hub, '/repos/all/notes.txt')).status, 404, 'what the index does not list is not served');

  const artifacts = await repositoryOf(t, [{ id: 'one', bytes: 'same' }]);
  const metadata = temporaryFolder(t);
  fs.renameSync(path.join(artifacts, 'content.xml'), path.join(metadata, 'content.xml'));
  await hub.succeeds('repo', 'create', 'split', '--from', metadata, '--artifacts', artifacts);
  await hub.succeeds('repo', 'remove', 'all');
  t.equal((await ask(hub, '/repos/split/binary/one_1.0.0')).text, 'same', 'a shared file stays for its other user');
});

t.test('a damaged repository, or one that leads outside its folder, creates nothing', async (t) => {
  const hub = hubCommands(temporaryFolder(t));
  const units = [
    { id: 'good', bytes: 'fine' },
    { id: 'nova', bytes: 'original' },
  ];
  const outside = await repositoryOf(t, units);
  const damaged = writeFiles(await repositoryOf(t, units), { 'binary/nova_1.0.0': 'tampered' });
  const linked = await repositoryOf(t, units);
  fs.rmSync(path.join(linked, 'binary/nova_1.0.0'));
  fs.symlinkSync(path.join(outside, 'binary/nova_1.0.0'), path.join(linked, 'binary/nova_1.0.0'));
  const climbing = await repositoryOf(t, units, { output: '${repoUrl}/../${id}' });
  const composite = writeFiles(temporaryFolder(t), { 'compositeContent.xml': compositeXml([outside]) });
  const cases = [
    [damaged, 7, 'CHECKSUM_MISMATCH'],
    [linked, 7, 'UNSAFE_PATH'],
    [climbing, 7, 'UNSAFE_PATH'],
    [composite, 7, 'UNSAFE_PATH'],
    [temporaryFolder(t), 3, 'NOT_A_REPOSITORY'],
  ];
  for (const [folder, code, stderr] of cases)
    t.match(await hub.run('repo', 'create', 'acme', '--from', folder), { code, stderr });
  t.same(await runJson(hub, 'repo', 'list'), { repositories: [] });
  t.same(await leftovers(hub), []);
});

t.test('the real director lists and installs through /p2/ and from /repos/', { ...needsRealP2 }, async (t) => {
  const hub = await startWithCommands(t, { allowPrivateNetworks: true });
  const withSpace = { output: '${repoUrl}/binary/${id} sdk.zip' };
  const rename = (folder, id) =>
    fs.renameSync(path.join(folder, `binary/${id}_1.0.0`), path.join(folder, `binary/${id} sdk.zip`));
  const far = { id: 'far', requires: ['near'], files: { 'far.txt': 'far' } };
  const vendor = await startVendor(t, [far], withSpace);
  const folder = await repositoryOf(t, [{ id: 'near', files: { 'near.txt': 'near' } }], withSpace);
  rename(vendor.folder, 'far');
  rename(folder, 'near');
  await hub.succeeds('provider', 'add', 'vendor', vendor.url);
  await hub.succeeds('repo', 'create', 'own', '--from', folder);
  await hub.admin('POST', 'admin/repos', { name: 'empty' });
  const mixed = temporaryFolder(t);
  await writeRepository(path.join(mixed, 'a'), [{ id: 'near', files: { 'near.txt': 'near' } }]);
  await writeRepository(path.join(mixed, 'b'), [far], { output: `${vendor.url}/binary/far sdk.zip` });
  const composite = compositeXml(['a', 'b']);
  writeFiles(mixed, { 'compositeContent.xml': composite, 'compositeArtifacts.xml': composite });
  await hub.succeeds('repo', 'create', 'mixed', '--from', mixed);
  await hub.succeeds('repo', 'create', 'hidden', '--private', '--from', await repositoryOf(t, [{ id: 'secret' }]));
  const direct = async (route, ...args) => {
    const destination = temporaryFolder(t, 'sdk');
    const { code, stdout, stderr } = await director(destination, '-repository', hub.url + route, ...args);
    t.equal(code, 0, `${route} ${args.join(' ')}`, { stdout, stderr });
    return { stdout, read: (name) => fs.readFileSync(path.join(destination, name), 'utf8') };
  };

  t.same((await direct('/p2/', '-list')).stdout.match(/^\w+=.*/gm), ['far=1.0.0', 'near=1.0.0']);
  const merged = await direct('/p2/', '-installIU', 'far');
  t.same([merged.read('far.txt'), merged.read('near.txt')], ['far', 'near']);
  t.match(vendor.requests.at(-1), { path: '/binary/far%20sdk.zip', status: 200 }, 'the provider serves its artifact');
  t.equal((await direct('/repos/own/', '-installIU', 'near')).read('near.txt'), 'near');
  const both = await direct('/repos/mixed/', '-installIU', 'far');
  t.same([both.read('far.txt'), both.read('near.txt')], ['far', 'near'], 'hosted and remote artifacts side by side');
  await direct('/repos/empty/', '-list');
});
