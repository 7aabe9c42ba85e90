import http from 'node:http';
import t from 'tap';
import { bearer, startLocalHub } from '../server/local-hub.js';
import { auditScreen, launchChromium, needsChromium, newPage } from '../support/browser.js';
import { eventually } from '../support/commands.js';
import { startVendor } from '../support/repository.js';
import { newUser } from '../support/user.js';
import { startServer } from '../support/web-server.js';

const browser = needsChromium.skip ? undefined : await launchChromium();
t.teardown(() => browser?.close());
const test = (name, walk) => t.test(name, { ...needsChromium }, walk);

const NOVA = {
  id: 'acme.nova',
  name: 'Nova SDK',
  description: 'Compiler, debugger and emulator for Nova boards.',
  category: 'Embedded',
  url: 'https://acme.example/nova',
};
const ACME = [
  { ...NOVA, version: '2.0.0', requires: ['acme.tools [1.0.0,2.0.0)'], license: 'Nova license\nUse it well.' },
  { ...NOVA, filter: '(&(osgi.os=win32)(osgi.arch=x86_64))' },
  { id: 'acme.tools', name: 'Acme tools', description: 'Flashing and tracing.', files: { 'flash.txt': 'flash' } },
];

async function host(hub, name, units, isPrivate = false) {
  await hub.admin('POST', 'admin/repos', { name, private: isPrivate });
  const { status, text } = await hub.publish(name, hub.root, units);
  if (status >= 300) throw new Error(text);
}

async function list(hub, name, { url }) {
  await hub.admin('POST', 'admin/providers', { name, url });
  await eventually(async () => (await hub.admin('GET', 'providers')).providers.at(-1).status !== 'pending');
}

async function open(t, url, options) {
  const page = await newPage(t, browser, options);
  await page.goto(url);
  return page;
}

const statuses = (...codes) => ({ expectedErrors: new RegExp(`status of (${codes.join('|')})`) });
const button = (within, name) => within.getByRole('button', { name, exact: true });
const follow = (page, name) => page.getByRole('link', { name, exact: true }).last().click();
const rowOf = (page, text) => page.getByRole('row').filter({ hasText: text });
const results = (page) => page.getByRole('list', { name: 'SDKs' }).getByRole('link');
const commands = async (page) => (await page.locator('pre').last().innerText()).split('\n');
const names = async (hub, kind, key = kind) => (await hub.admin('GET', `admin/${kind}`))[key].map(({ name }) => name);

/** These two wait, and fail by running out of time. */
async function sees(t, within, text) {
  await within.getByText(text).first().waitFor();
  t.pass(`shows ${text}`);
}
async function finds(t, page, expected) {
  await eventually(async () => `${await results(page).allTextContents()}` === `${expected}`, `results ${expected}`);
  t.pass(`finds ${expected.slice(0, 4)}`);
}

async function submit(within, action, values = {}) {
  for (const [label, value] of Object.entries(values)) {
    const field = within.getByLabel(label);
    await (value === true ? field.check() : value.choice ? field.selectOption(value.choice) : field.fill(value));
  }
  await button(within, action).click();
}

/** Opens a dialog, and waits until it has done its work. */
async function act(page, opener, action, values) {
  await button(page, opener).click();
  await submit(page.getByRole('dialog'), action, values);
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

async function signIn(page, user) {
  await act(page, 'Sign in', 'Sign in', { 'User name': user, Password: 'pw' });
  await button(page, `Sign out ${user}`).waitFor();
}

async function asAdmin(t, hub, section, options) {
  const page = await open(t, `${hub.url}/#/admin/${section}`, options);
  await sees(t, page, 'Sign in as an admin');
  await signIn(page, 'root');
  return page;
}

test('the catalog is searched and paged, and its commands install an SDK', async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const boards = Array.from({ length: 110 }, (_, index) => `orbit.board${100 + index}`);
  await list(hub, 'acme', await startVendor(t, ACME));
  await host(
    hub,
    'orbit',
    boards.map((id) => ({ id, description: 'Board support package.' })),
  );
  const all = ['Nova SDK', 'Acme tools', ...boards];
  const page = await open(t, hub.url, { permissions: ['clipboard-read', 'clipboard-write'] });
  await finds(t, page, all.slice(0, 50));
  for (const start of [50, 100]) {
    await button(page, 'Next').click();
    await finds(t, page, all.slice(start, start + 50));
  }
  t.ok(await button(page, 'Next').isDisabled());
  await button(page, 'Previous').click();
  await finds(t, page, all.slice(50, 100));
  await page.getByRole('searchbox').fill('%');
  await sees(t, page, 'No SDK matches');
  await page.getByRole('searchbox').fill('ING');
  await finds(t, page, ['Acme tools']);
  await page.getByRole('searchbox').fill('acme');
  await finds(t, page, all.slice(0, 2));
  await auditScreen(t, page, 'hub catalog');

  await follow(page, 'Nova SDK');
  await page.locator('summary').click();
  await sees(t, page, 'Use it well.');
  const facts = await page.getByRole('main').innerText();
  for (const fact of [/2\.0\.0\s+any platform/, /1\.0\.0\s+win32\/x86_64/, /Requires\s+acme\.tools/, 'Embedded'])
    t.match(facts, fact);
  t.equal(await page.getByRole('link', { name: NOVA.url }).getAttribute('href'), NOVA.url);
  t.equal(page.url(), `${hub.url}/#/providers/acme/acme.nova`);
  await auditScreen(t, page, 'hub sdk');
  await page.goBack();
  await finds(t, page, all.slice(0, 2));
  t.equal(await page.getByRole('searchbox').inputValue(), 'acme', 'Back returns to the search');

  await follow(page, 'Providers');
  await sees(t, page, `${hub.url}/repos/orbit/`);
  await auditScreen(t, page, 'hub providers');
  await follow(page, 'acme');
  await page.reload();
  await finds(t, page, all.slice(0, 2));
  await auditScreen(t, page, 'hub provider');

  await follow(page, 'Acme tools');
  await sees(t, page, 'sdkctl install');
  await button(page, 'Copy').click();
  await button(page, 'Copied').waitFor();
  const copied = (await page.evaluate('navigator.clipboard.readText()')).split(/\r?\n/);
  t.same(copied, [`sdkctl source add ${hub.url}`, 'sdkctl install --provider acme acme.tools']);
  const user = await newUser(t);
  for (const line of copied) await user.succeeds(...line.split(' ').slice(1), '--yes');
  t.equal(await user.readSdkFile('acme.tools', 'flash.txt'), 'flash');
});

test('empty, loading and failed pages say so', async (t) => {
  const hub = await startLocalHub(t);
  const page = await open(t, hub.url, { expectedErrors: /status of 404|ERR_FAILED/ });
  await sees(t, page, 'No SDK is listed here');
  await auditScreen(t, page, 'hub empty');

  await page.evaluate(`Object.defineProperty(navigator, 'clipboard', { value: undefined }), 0`);
  await button(page, 'Copy').click();
  await sees(t, page, 'Selected');
  t.match(await page.evaluate('String(getSelection())'), 'sdkctl source add', 'without a clipboard, Copy selects');

  const held = new Promise((resolve) => page.route('**/api/v1/providers?*', resolve, { times: 1 }));
  await follow(page, 'Providers');
  await sees(t, page, 'Loading');
  await (await held).abort();
  await sees(t, page.getByRole('alert'), 'The server does not answer');
  await auditScreen(t, page, 'hub failure');
  await button(page, 'Try again').click();
  await sees(t, page, 'No provider is listed yet');

  await hub.admin('POST', 'admin/providers', { name: 'closed', url: `${hub.url}/closed`, private: true });
  for (const [route, text] of [
    ['providers/closed', `sdkctl login ${hub.url}/closed`],
    ['providers/closed', 'Only its own server knows'],
    ['providers/absent', 'No provider is named absent'],
    ['providers/absent/nova', 'lists no SDK nova'],
    ['providers/../providers', 'Nothing is named ".."'],
    ['elsewhere', 'Page not found'],
  ]) {
    await page.goto(`${hub.url}/#/${route}`);
    await sees(t, page, text);
  }

  for (let count = 1; count <= 50; count++) await hub.admin('POST', 'admin/repos', { name: `maker${count}` });
  await follow(page, 'Providers');
  await button(page, 'Next').click();
  await follow(page, 'maker50');
  await sees(t, page, 'Last read');
  await page.goBack();
  await sees(t, page, 'Page 2');
});

test('signing in shows what grants and levels allow, and no more', async (t) => {
  const hub = await startLocalHub(t);
  const at = (level) => ({ id: level, properties: { 'sdkctl.level': level } });
  await host(hub, 'open', [{ id: 'free' }]);
  await host(hub, 'partners', [{ id: 'basic' }, at('gold'), at('silver')], true);
  await hub.addUser('ada', 'partners', 'read', ['gold']);
  const signIns = async () =>
    (await hub.admin('GET', 'admin/tokens')).tokens.filter(({ name }) => name === 'web sign-in');
  const page = await open(t, hub.url, statuses(401, 404));
  await finds(t, page, ['free']);

  await button(page, 'Sign in').click();
  await submit(page.getByRole('dialog'), 'Sign in', { 'User name': 'ada', Password: 'wrong' });
  await sees(t, page.getByRole('alert'), 'The user name or password is wrong');
  await auditScreen(t, page, 'hub sign-in');
  await button(page, 'Cancel').click();
  await signIn(page, 'ada');
  await finds(t, page, ['basic', 'free', 'gold']);
  t.same(await commands(page), [`sdkctl source add ${hub.url}`, `sdkctl login ${hub.url}`]);
  t.same(await page.context().cookies(), []);
  t.equal(await page.getByRole('link', { name: 'Admin' }).count(), 0);
  await page.goto(`${hub.url}/#/providers/partners/silver`);
  await sees(t, page, 'lists no SDK silver');
  await page.goto(`${hub.url}/#/admin/users`);
  await sees(t, page, 'Sign in as an admin');
  await page.goto(`${hub.url}/#/providers/partners`);
  await finds(t, page, ['basic', 'gold']);

  await button(page, 'Sign out ada').click();
  await sees(t, page, 'Signing in may show more');
  t.same(await signIns(), [], 'signing out revokes the token');

  await signIn(page, 'ada');
  await finds(t, page, ['basic', 'gold']);
  await hub.admin('DELETE', `admin/tokens/${(await signIns())[0].id}`);
  await follow(page, 'Catalog');
  await sees(t, page, 'Your sign-in has expired');
  await finds(t, page, ['free']);
});

test('a provider asks to be listed, and an admin decides and watches its health', async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const [acme, broken] = [await startVendor(t, ACME), await startVendor(t, [{ id: 'orbit.one' }])];
  broken.intercept = (_, response) => response.writeHead(404).end();
  const page = await asAdmin(t, hub, 'providers');
  await sees(t, page, 'No request is waiting');

  const vendor = await open(t, `${hub.url}/#/get-listed`, statuses(400));
  const request = { 'Provider name': 'acme', Address: 'javascript:alert(1)', 'How to reach': '<b>sdk@acme.example' };
  await submit(vendor, 'Ask to be listed', request);
  await sees(t, vendor.getByRole('alert'), 'must be an http(s) address');
  t.notMatch(await vendor.getByRole('alert').innerText(), 'sdkhub', "a vendor is not given the operator's commands");
  await auditScreen(t, vendor, 'hub get listed');
  await submit(vendor, 'Ask to be listed', { Address: acme.url });
  await sees(t, vendor, 'Your request is waiting');
  await vendor.close();

  await act(page, 'Add provider', 'Add', { 'Provider name': 'orbit', Address: broken.url });
  await sees(t, rowOf(page, 'orbit'), 'failed');
  await sees(t, rowOf(page, 'orbit'), (await hub.admin('GET', 'admin/providers')).providers[1].error.split('\n')[0]);
  await sees(t, rowOf(page, 'acme'), '<b>sdk@acme.example');
  await auditScreen(t, page, 'hub admin providers');

  await button(page, 'Reject acme').click();
  await sees(t, rowOf(page, 'acme'), 'rejected');
  t.same(acme.requests, []);
  broken.intercept = undefined;
  await button(page, 'Approve acme').click();
  await button(page, 'Refresh orbit').click();
  for (const name of ['acme', 'orbit']) await sees(t, rowOf(page, name), /^ok$/);

  await hub.call('POST', '/api/v1/providers', {}, { name: 'later', url: `${acme.url}/later`, private: true });
  await act(page, 'Remove orbit', 'Remove');
  await button(page, 'Approve later').click();
  await sees(t, rowOf(page, 'later'), /^private$/);
  await follow(page, 'Catalog');
  await finds(t, page, ['Nova SDK', 'Acme tools']);

  const rival = await startVendor(t, [{ id: 'acme.tools' }, { id: 'rival.kit', requires: ['acme.tools'] }]);
  await follow(page, 'Admin');
  await act(page, 'Change later', 'Save', { Address: rival.url, Access: { choice: 'public' } });
  await sees(t, rowOf(page, 'later'), 'rival.kit 1.0.0 cannot be installed through /p2/, since acme.tools is left out');
  await auditScreen(t, page, 'hub admin clashes');
});

test('a user changes their password and manages their tokens', async (t) => {
  const hub = await startLocalHub(t);
  await host(hub, 'partners', [NOVA], true);
  await hub.addUser('ada', 'partners', 'read');
  const page = await open(t, `${hub.url}/#/account`, statuses(403));
  await sees(t, page, 'Sign in to see this page');
  await signIn(page, 'ada');
  const dialog = page.getByRole('dialog');
  await button(page, 'Change password').click();
  await submit(dialog, 'Change', { 'Current password': 'pw', 'New password': 'short', 'Repeat it': 'shirt' });
  await sees(t, dialog.getByRole('alert'), 'The two new passwords differ');
  await submit(dialog, 'Change', { 'Current password': 'wrong', 'Repeat it': 'short' });
  await sees(t, dialog.getByRole('alert'), 'The current password is wrong');
  await submit(dialog, 'Change', { 'Current password': 'pw' });
  await sees(t, page, 'Your password is changed');
  await sees(t, page, 'The password is weak');

  await act(page, 'New token', 'Create', { Purpose: 'laptop', 'Limit it': 'partners' });
  await sees(t, rowOf(page, 'laptop'), 'Only read on partners');
  const [token] = await commands(page);
  const read = () => hub.call('GET', '/repos/partners/content.xml', bearer(token));
  t.equal((await read()).status, 200);
  await auditScreen(t, page, 'hub account');
  await act(page, await rowOf(page, 'laptop').getByRole('button').getAttribute('aria-label'), 'Revoke');
  await page.getByText(token).waitFor({ state: 'detached' });
  t.equal((await read()).status, 401);
});

test('an admin manages repositories, users, grants and tokens, and reads the audit log', async (t) => {
  const hub = await startLocalHub(t);
  const page = await asAdmin(t, hub, 'repos', statuses(409));
  const dialog = page.getByRole('dialog');
  await sees(t, page, 'This hub hosts no repository');
  await act(page, 'New repository', 'Create', { Name: 'partners', Private: true });
  await sees(t, rowOf(page, 'partners'), 'private');
  await auditScreen(t, page, 'hub admin repositories');
  await button(page, 'New repository').click();
  await submit(dialog, 'Create', { Name: 'partners' });
  await sees(t, dialog.getByRole('alert'), 'There is already a repository named partners');
  await button(dialog, 'Cancel').click();

  await follow(page, 'Users');
  const ada = async () => (await hub.admin('GET', 'admin/users')).users[0];
  await act(page, 'New user', 'Create', { Name: 'ada', Password: 'pw' });
  await sees(t, page, 'The password is weak');
  await act(page, 'Set password of ada', 'Set', { 'New password': 'tulip engine harbor violin' });
  await page.getByText('The password is weak').waitFor({ state: 'detached' });
  await act(page, 'New service account', 'Create', { Name: 'ci' });
  await sees(t, rowOf(page, 'service'), 'ci');
  await act(page, 'Delete ci', 'Delete');
  await act(page, 'Grant to ada', 'Grant', {
    Repository: 'partners',
    Role: { choice: 'publish' },
    Levels: 'early access, gold',
  });
  const grant = { repository: 'partners', role: 'publish', levels: ['early access', 'gold'] };
  t.same(await ada(), { name: 'ada', admin: false, service: false, grants: [grant] });
  await sees(t, rowOf(page, 'ada'), 'early access, gold');
  await auditScreen(t, page, 'hub admin users');
  await act(page, 'Change the grant of ada on partners', 'Save', { Levels: 'gold' });
  t.same((await ada()).grants, [{ ...grant, levels: ['gold'] }], 'a change keeps the role');
  await act(page, 'Revoke the grant of ada on partners', 'Revoke');
  t.same((await ada()).grants, []);

  await follow(page, 'Tokens');
  await act(page, 'New token', 'Create', { User: 'ada', Purpose: 'nightly' });
  const [token] = await commands(page);
  const me = () => hub.call('GET', '/api/v1/me', bearer(token));
  t.match(await me(), { json: { user: 'ada' } });
  await auditScreen(t, page, 'hub admin tokens');
  await act(page, await rowOf(page, 'nightly').getByRole('button').getAttribute('aria-label'), 'Revoke');
  await page.getByText(token).waitFor({ state: 'detached' });
  t.equal((await me()).status, 401);

  await follow(page, 'Users');
  await act(page, 'Delete ada', 'Cancel');
  t.same(await names(hub, 'users'), ['ada', 'root']);
  await act(page, 'Delete ada', 'Delete');
  await follow(page, 'Repositories');
  await act(page, 'Make public partners', 'Make public');
  await sees(t, rowOf(page, 'partners'), /^public$/);
  await act(page, 'Delete partners', 'Delete');
  t.same([await names(hub, 'users'), await names(hub, 'repos', 'repositories')], [['root'], []]);

  await follow(page, 'Audit log');
  await sees(t, page.getByRole('row').nth(1), 'repo remove');
  await auditScreen(t, page, 'hub admin audit');
  const { entries } = await hub.admin('GET', 'admin/audit');
  for (let count = entries.length; count < 200; count++) await hub.admin('POST', 'admin/refresh');
  await page.reload();
  await button(page, 'Next').click();
  await sees(t, page, 'repo create');
  t.ok(await button(page, 'Next').isDisabled(), 'a full last page leads to no empty one');
});

test("a repository's markup and addresses stay text, in the page and in a shell", async (t) => {
  const hub = await startLocalHub(t, { allowPrivateNetworks: true });
  const markup = (field) => `<img src=x onerror="alert(1)">${field}`;
  const fields = ['name', 'description', 'category', 'license'];
  const texts = Object.fromEntries(fields.map((field) => [field, markup(field)]));
  const odd = { ...texts, id: 'a/b?c#d $(e)', url: 'javascript:alert(1)', requires: [{ name: markup('need') }] };
  const long = 'long'.repeat(60);
  await list(hub, 'odd', await startVendor(t, [odd, { id: '-x & y' }, { id: long }]));
  const page = await open(t, hub.url);
  const hazards = page.locator('main img, a[href^="javascript" i]');
  await finds(t, page, ['-x & y', texts.name, long]);
  t.equal(await hazards.count(), 0);
  await auditScreen(t, page, 'hub odd text');
  await follow(page, texts.name);
  await page.locator('summary').click();
  for (const field of [...fields, 'need']) await sees(t, page, markup(field));
  t.equal(await hazards.count(), 0);
  await sees(t, page, 'No command is shown');
  await page.goBack();
  await follow(page, '-x & y');
  await sees(t, page, 'sdkctl install --provider odd -- "-x & y"');
  await page.goBack();
  await follow(page, long);
  await sees(t, page, `sdkctl install --provider odd ${long}`);
});

test('a page on another origin changes nothing, even where the browser remembers a login', async (t) => {
  const hub = await startLocalHub(t);
  await hub.call('POST', '/api/v1/providers', {}, { name: 'asking', url: `${hub.url}/asking` });
  const approve = `${hub.url}/api/v1/admin/providers/asking/approve`;
  const other = await startServer(t, (_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html' })
      .end(`<form method="post" enctype="text/plain" action="${approve}"><button>Go</button></form>`),
  );
  const httpCredentials = { username: 'root', password: 'pw' };
  const page = await open(t, `${hub.url}/api/v1/me`, { httpCredentials, ...statuses(401, 403, 404) });
  await sees(t, page, '"admin":true');
  await page.goto(other.url);
  await button(page, 'Go').click();
  await sees(t, page, 'Another web site may not change anything');
  t.match(await hub.admin('GET', 'admin/providers'), { providers: [{ approval: 'pending' }] });
});

test('behind a proxy with a path prefix, and by keyboard alone', async (t) => {
  const proxy = await startServer(t, (request, response) => {
    const { url, method, headers } = request;
    if (!url.startsWith('/sdks')) return response.writeHead(404).end();
    const target = hub.url + url.replace(/^\/sdks\/?/, '/');
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(http.request(target, { method, headers, agent: false }, relay).on('error', () => response.destroy()));
  });
  const publicUrl = `${proxy.url}/sdks`;
  const hub = await startLocalHub(t, { publicUrl });
  await host(hub, 'partners', [NOVA, { id: 'other' }], true);
  const page = await open(t, publicUrl);
  const { keyboard } = page;
  const hasFocus = (target) => target.evaluate((element) => element.matches(':focus'));
  const tabTo = async (target) => {
    for (let presses = 0; !(await hasFocus(target)); presses++) {
      if (presses > 40) throw new Error(`Tab does not reach ${target}`);
      await keyboard.press('Tab');
    }
  };

  await tabTo(button(page, 'Sign in'));
  await keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  t.ok(await hasFocus(button(page, 'Sign in')), 'Escape gives the focus back');
  await keyboard.press('Enter');
  await tabTo(page.getByLabel('User name'));
  await keyboard.type('root');
  await keyboard.press('Tab');
  await keyboard.type('pw\n');
  await button(page, 'Sign out root').waitFor();
  await finds(t, page, ['Nova SDK', 'other']);
  await tabTo(page.getByRole('searchbox'));
  await keyboard.type('nova');
  await finds(t, page, ['Nova SDK']);
  await tabTo(results(page));
  await keyboard.press('Enter');
  await sees(t, page, 'sdkctl install');
  t.equal((await commands(page))[0], `sdkctl source add ${publicUrl}`);
  await tabTo(page.getByRole('link', { name: 'API' }));
  await keyboard.press('Enter');
  await sees(t, page, 'Lists SDK providers and hosts repositories');
  t.same(
    proxy.requests.filter(({ path }) => !path.startsWith('/sdks')),
    [],
  );
});
