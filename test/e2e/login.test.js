import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { startHub } from '../support/hub.js';
import { KEYS, needsTerminal, startInTerminal } from '../support/pty.js';
import { compositeXml, contentXml, startVendor, writeRepository } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

const PASSWORD = 'sésame: open';
const LOGIN = `ada:${PASSWORD}`;
const SECRET_SDK = { id: 'secret.sdk', files: { 'readme.txt': 'Secret' } };
const asAda = (input = PASSWORD) => ['--username', 'ada', '--password-stdin', { input }];
const idsOf = ({ sdks }) => sdks.map(({ id }) => id).sort();
const credentialsOf = (user) => path.join(user.home, 'credentials.json');

async function userWithPrivateSource(t) {
  const vendor = await startVendor(t, [SECRET_SDK], { login: LOGIN });
  const user = await newUser(t, { sources: [await writeRepository(temporaryFolder(t), [{ id: 'public.sdk' }])] });
  await user.succeeds('source', 'add', vendor.url, '--name', 'Partners');
  return { user, vendor };
}

t.test('a login is checked, kept for the user alone, and forgotten again', async (t) => {
  const { user, vendor } = await userWithPrivateSource(t);
  const { stdout, stderr } = await user.succeeds('list');
  t.match(stdout, 'public.sdk');
  t.match(stderr, /Skipped Partners: .* needs a login.*sdkctl login/, 'without a terminal it is skipped with a note');
  t.equal((await user.error(5, 'list', '--repo', vendor.url)).code, 'LOGIN_REQUIRED');

  await user.exits(2, 'login', vendor.url);
  t.match((await user.error(5, 'login', vendor.url, ...asAda('wrong'))).message, /refused the login/);
  t.notOk(fs.existsSync(credentialsOf(user)), 'a refused login is not stored');

  await user.succeeds('login', 'Partners', ...asAda(`${PASSWORD}\n`));
  t.equal(fs.statSync(credentialsOf(user)).mode & 0o777, 0o600);
  t.strictSame(idsOf(await user.json('list')), ['public.sdk', 'secret.sdk']);

  t.match((await user.succeeds('logout', vendor.url)).stdout, /^Logged out/);
  t.notMatch(fs.readFileSync(credentialsOf(user), 'utf8'), PASSWORD);
  t.strictSame(idsOf(await user.json('list', '--offline')), ['public.sdk'], 'the cached catalog goes too');
  t.strictSame(idsOf(await user.json('list')), ['public.sdk'], 'no stale copy stands in');
  t.match((await user.succeeds('logout', vendor.url)).stdout, /^No login is stored/);
});

t.test('a login goes only to its own origin and path', async (t) => {
  const other = await startVendor(t, [{ id: 'other.origin' }]);
  const folder = writeFiles(temporaryFolder(t), {
    'team/compositeContent.xml': compositeXml(['inner', '../team-b', other.url, 'moved']),
    'team/inner/content.xml': contentXml([{ id: 'inner' }]),
    'team-b/content.xml': contentXml([{ id: 'sibling' }]),
  });
  const host = await serveFolder(t, folder);
  host.intercept = ({ url }, response) =>
    url.startsWith('/team/moved/') &&
    response.writeHead(302, { location: url.replace('/team/moved', other.url) }).end();
  const user = await newUser(t);
  await user.succeeds('login', `${host.url}/team`, ...asAda());
  t.strictSame(idsOf(await user.json('list', '--repo', `${host.url}/team`)), ['inner', 'other.origin', 'sibling']);
  const misdirected = host.requests.filter(
    ({ path, headers }) => path.startsWith('/team/') !== 'authorization' in headers,
  );
  t.strictSame(misdirected, []);
  t.strictSame(
    other.requests.filter(({ headers }) => headers.authorization),
    [],
    'not even by a redirect',
  );
});

t.test('a login can come from a variable, a netrc file or the address', async (t) => {
  const { user, vendor } = await userWithPrivateSource(t);
  writeFiles(user.folder, { netrc: `machine 127.0.0.1 login ada password "${PASSWORD}"\n` });
  for (const env of [{ SDKCTL_AUTH_PARTNERS: LOGIN }, { NETRC: path.join(user.folder, 'netrc') }])
    t.strictSame(idsOf(await user.json('list', { env })), ['public.sdk', 'secret.sdk'], Object.keys(env)[0]);
  t.notOk(fs.existsSync(credentialsOf(user)));

  const address = `${vendor.url.replace('//', `//ada:${encodeURIComponent(PASSWORD)}@`)}/content.xml`;
  t.equal((await user.json('source', 'add', address)).url, vendor.url);
  t.strictSame(idsOf(await user.json('list')), ['public.sdk', 'secret.sdk']);
});

t.test('the login for a list of providers is checked against that very file', async (t) => {
  const folder = writeFiles(temporaryFolder(t), { 'vendors.properties': '' });
  const host = await serveFolder(t, folder, { login: LOGIN });
  host.intercept = ({ url }, response) => url !== '/vendors.properties' && response.writeHead(404).end();
  const user = await newUser(t);
  t.equal((await user.error(5, 'login', `${host.url}/vendors.properties`, ...asAda('wrong'))).code, 'LOGIN_REQUIRED');
});

t.test('one login to a hub opens its private repository', async (t) => {
  const hub = await startHub(t);
  await hub.succeeds(
    'repo',
    'create',
    'vault',
    '--private',
    '--from',
    await writeRepository(temporaryFolder(t), [SECRET_SDK]),
  );
  await hub.addUser('ada', PASSWORD);
  const user = await newUser(t, { sources: [hub.url] });
  t.match(await user.json('list'), { skipped: [{ source: 'vault', message: /needs a login/ }] });
  await user.exits(5, 'login', hub.url, ...asAda('wrong'));

  await hub.succeeds('grant', 'ada', 'vault', 'read');
  await user.succeeds('login', hub.url, ...asAda());
  await user.succeeds('install', 'secret.sdk');
  t.equal(await user.readSdkFile('secret.sdk', 'readme.txt'), 'Secret');
});

t.test('a terminal asks with the title, asks again after a refusal, and remembers', { ...needsTerminal }, async (t) => {
  const { user } = await userWithPrivateSource(t);
  const terminal = startInTerminal(t, user, 'list');
  await terminal.answer('User name', `ada${KEYS.enter}`);
  await terminal.answer('Password', `wrong${KEYS.enter}`);
  await terminal.answer('User name', `ada${KEYS.enter}`);
  await terminal.answer('Password', `${PASSWORD}${KEYS.enter}`);
  const { code, screen } = await terminal.finished;
  t.equal(code, 0);
  t.match(screen, /Partners \(Members only\) needs a login[^]*refused the login[^]*secret\.sdk/);
  t.notMatch(screen, PASSWORD);
  t.strictSame(idsOf(await user.json('list')), ['public.sdk', 'secret.sdk']);
});

t.test('Escape at the prompt skips that repository and lists the rest', { ...needsTerminal }, async (t) => {
  const { user, vendor } = await userWithPrivateSource(t);
  const skipping = startInTerminal(t, user, 'list');
  await skipping.answer('User name', KEYS.escape);
  t.match(await skipping.finished, { code: 0, screen: /Skipped Partners[^]*public\.sdk/ });
  const terminal = startInTerminal(t, user, 'login', vendor.url, '--username', 'ada');
  await terminal.answer('Password', KEYS.escape);
  t.match(await terminal.finished, { code: 5, screen: /cancelled/ });
  t.notOk(fs.existsSync(credentialsOf(user)));
});

t.test('a login typed for a list of providers is one that logout finds', { ...needsTerminal }, async (t) => {
  const vendor = await startVendor(t, [SECRET_SDK], { login: LOGIN });
  writeFiles(vendor.folder, { 'repositories.properties': `a.name=Acme\na.metadata=${vendor.url}\n` });
  const url = `${vendor.url}/repositories.properties`;
  const user = await newUser(t);
  const terminal = startInTerminal(t, user, 'list', '--repo', url);
  await terminal.answer('User name', `ada${KEYS.enter}`);
  await terminal.answer('Password', `${PASSWORD}${KEYS.enter}`);
  t.match(await terminal.finished, { code: 0, screen: /secret\.sdk/ });
  t.equal((await user.json('logout', url)).wasLoggedIn, true);
});
