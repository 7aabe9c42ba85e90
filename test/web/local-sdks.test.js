import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { Client } from '../../client/index.js';
import { auditScreen, launchChromium, needsChromium, newPage } from '../support/browser.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { startVendor, writeRepository } from '../support/repository.js';
import { openUi, startUi } from '../support/ui.js';
import { newUser } from '../support/user.js';
import { startServer } from '../support/web-server.js';

const browser = needsChromium.skip ? undefined : await launchChromium();
t.teardown(() => browser?.close());

const sdk = (id, name, more) => ({ id, name, files: { 'README.txt': id }, ...more });
const button = (within, name) => within.getByRole('button', { name, exact: true });
const press = (within, name) => button(within, name).click();
const shows = (within, words) => within.getByText(words).first().waitFor();
const dialog = (page, name) => page.getByRole('dialog', { name });
const select = (page, name) => page.getByLabel(`Select ${name}`, { exact: true });
const go = (page, name) => page.getByRole('navigation').getByRole('link', { name }).click();
const names = (page) => page.locator('.rows .name').allTextContents();
const marked = (page, name, mark) =>
  page
    .locator('li', { has: button(page, name) })
    .locator('.badge', { hasText: mark })
    .waitFor();
const cells = (within) =>
  within.locator('tbody tr').evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));

/** The library sets the home up and looks into it, which is much quicker than starting commands. */
async function customerOf(t, sources) {
  const user = await newUser(t);
  const client = new Client({ home: user.home });
  for (const [name, url] of Object.entries(sources)) await client.addSource(url, { name });
  const installed = async () =>
    (await client.list({ installed: true })).sdks.map(({ id, version }) => `${id} ${version}`);
  return { ...user, client, installed };
}

async function finish(task, outcome = 'Done.') {
  await shows(task, outcome);
  await press(task, 'Close');
  await task.waitFor({ state: 'detached' });
}

t.test('the catalog', { ...needsChromium }, async (t) => {
  const markup = '<img src=x onerror=alert(1)><b>bold</b>';
  const nova = sdk('nova', 'Nova SDK', {
    category: 'Phones',
    description: 'Compiler and emulator for Nova phones',
    url: 'https://acme.example/nova',
    license: 'Nova terms',
    requires: ['probe [1.0.0,2.0.0)'],
  });
  const acme = await startVendor(t, [
    nova,
    { ...nova, version: '2.0.0' },
    sdk('probe', 'Probe', { category: 'Tools' }),
    sdk('watch', 'Watch SDK', { category: 'Phones' }),
    sdk('odd', markup, { description: markup, license: markup, url: 'javascript:alert(1)' }),
  ]);
  const borealis = await startVendor(t, [
    sdk('radio', 'Radio SDK', { category: 'Radios', description: 'With an emulator' }),
  ]);
  const gone = await startVendor(t, []);
  const user = await customerOf(t, { Acme: acme.url, Borealis: borealis.url, Cirrus: gone.url });
  await user.client.install(['nova@1.0.0'], { acceptLicenses: true });
  // An answer that is final, so that the test does not wait for retries.
  gone.intercept = (request, response) => response.writeHead(404).end();
  writeFiles(borealis.folder, { 'content.xml': '<repository><units><unit' });
  const page = await openUi(t, browser, user);

  await t.test('is grouped and marked, and names skipped and stale sources once', async (t) => {
    await shows(page, '5 SDKs');
    t.same(await page.locator('main :is(h2, h3, .name, .badge)').allTextContents(), [
      ...['Acme', 'Phones', 'Nova SDK', 'Update', 'Watch SDK', 'New', 'Tools', 'Probe', 'Installed'],
      ...['Other', markup, 'New', 'Borealis', 'Radios', 'Radio SDK', 'New'],
    ]);
    const notices = await page.locator('.notice').allTextContents();
    t.match(notices, [/^Borealis may be out of date.*last good copy/, /^Cirrus was left out/]);
    t.equal(notices.length, 2);
    await auditScreen(t, page, 'sdks');
  });

  await t.test('is narrowed by words, state and provider', async (t) => {
    await page.getByLabel('Search').fill('EMULATOR');
    t.same(await names(page), ['Nova SDK', 'Radio SDK']);
    await page.getByLabel('Provider').selectOption('Borealis');
    t.same(await names(page), ['Radio SDK']);
    await page.getByLabel('Search').fill('emulator phones');
    await shows(page, 'No SDK matches.');
    await press(page, 'Show all');
    for (const [state, expected] of [
      ['Installed', ['Nova SDK', 'Probe']],
      ['Update', ['Nova SDK']],
      ['New', ['Watch SDK', markup, 'Radio SDK']],
    ]) {
      await page.getByLabel('State').selectOption({ label: state });
      t.same(await names(page), expected, state);
    }
    await page.getByLabel('State').selectOption('');
  });

  await t.test('shows details', async (t) => {
    await press(page, 'Nova SDK');
    const details = dialog(page, 'Nova SDK');
    await details.locator('summary').click();
    const facts = await details.innerText();
    for (const fact of [nova.description, /2\.0\.0.*\s+1\.0\.0/, /Size\s+\d+ B/, /Requires\s+probe/, 'Nova terms'])
      t.match(facts, fact);
    t.equal(await details.getByRole('link').getAttribute('href'), nova.url);
    await auditScreen(t, page, 'sdk details');
    await press(details, 'Close');
    t.equal(await page.locator('.notice').count(), 2);
  });

  await t.test('keeps a repository’s markup as text, and links only to http(s)', async (t) => {
    const injected = page.locator('img, b, a[href^="javascript"]');
    await press(page, markup);
    await dialog(page, markup).locator('summary').waitFor();
    t.equal(await injected.count(), 0);
    await press(dialog(page, markup), 'Install');
    const task = dialog(page, 'Install');
    t.equal(await task.locator('.license').textContent(), markup);
    t.equal(await injected.count(), 0);
    await press(task, 'Decline');
    await finish(task, 'Nothing was changed.');
  });

  await t.test('keeps what is installed when no source can be read', async (t) => {
    for (const name of ['Acme', 'Borealis']) await user.client.removeSource(name);
    await press(page, 'Refresh');
    await page.getByRole('alert').waitFor();
    t.same(await names(page), ['Nova SDK', 'Probe']);
  });
});

t.test('changes', { ...needsChromium }, async (t) => {
  const big = randomBytes(400_000);
  const acme = await startVendor(t, [
    sdk('nova', 'Nova SDK', { license: `Nova terms\n\n${'No warranty is given. '.repeat(150)}`, requires: ['probe'] }),
    sdk('probe', 'Probe', { license: 'Probe terms' }),
    {
      id: 'setup',
      name: 'Studio',
      bytes: '#!/bin/sh\necho ran > "$HOME/ran"\n',
      install: 'execute(executable:@artifact)',
    },
    sdk('big', 'Big SDK', { files: { big } }),
    sdk('damaged', 'Damaged SDK'),
    sdk('keys', 'Keyboard SDK', { license: 'Keyboard terms' }),
    sdk('twin', 'Twin of Acme'),
  ]);
  const borealis = await startVendor(t, [sdk('twin', 'Twin of Borealis'), sdk('radio', 'Radio SDK')]);
  const user = await customerOf(t, { Acme: acme.url, Borealis: borealis.url });
  const page = await openUi(t, browser, user);
  const task = page.getByRole('dialog');
  const start = async (change, ...chosen) => {
    for (const name of chosen) await select(page, name).check();
    await press(page, change);
  };
  const planned = async () => (await task.getByRole('listitem').allTextContents()).sort();
  const downloads = () => acme.requests.filter((request) => request.path.startsWith('/binary/'));
  const agree = async (question, answer) => {
    await shows(task, question);
    await press(task, answer);
  };

  await t.test('a declined license or program changes nothing', async (t) => {
    await start('Install', 'Nova SDK', 'Studio');
    await shows(task, 'License 1 of 2');
    t.same(await planned(), ['nova add 1.0.0', 'probe needed by nova add 1.0.0', 'setup add 1.0.0']);
    await auditScreen(t, page, 'license');
    await press(task, 'Accept');
    await shows(task, 'License 2 of 2');
    // The second half of a double click must not accept this license too.
    await button(task, 'Accept').dispatchEvent('click', { detail: 2 });
    await press(task, 'Decline');
    await finish(task, 'Cancelled. Nothing was changed.');

    await press(page, 'Install');
    await agree('License 1 of 2', 'Accept');
    await agree('License 2 of 2', 'Accept');
    await shows(task, 'The installer of setup 1.0.0');
    await auditScreen(t, page, 'programs');
    await press(task, 'Cancel');
    await finish(task, 'Cancelled. Nothing was changed.');
    t.same([await user.installed(), downloads(), (await user.client.licenses()).licenses], [[], [], []]);
  });

  await t.test('several SDKs are installed with what they require', async (t) => {
    await press(page, 'Install');
    await agree('License 1 of 2', 'Accept');
    await agree('License 2 of 2', 'Accept');
    await agree('The installer of setup 1.0.0', 'Allow');
    await finish(task);
    await marked(page, 'Probe', 'Installed');
    t.same(await user.installed(), ['nova 1.0.0', 'probe 1.0.0', 'setup 1.0.0']);
    t.ok(fs.existsSync(path.join(user.folder, 'ran')));
    t.equal(await page.getByRole('checkbox', { checked: true }).count(), 0);
  });

  await t.test('a download shows progress, can be cancelled, and outlives a reload', async (t) => {
    const bytes = fs.readFileSync(path.join(acme.folder, 'binary/big_1.0.0'));
    let held;
    acme.intercept = (request, response) => {
      if (request.url !== '/binary/big_1.0.0') return false;
      held = response.writeHead(200, { 'content-length': bytes.length });
      held.write(bytes.subarray(0, 100_000));
      return true;
    };
    await start('Install', 'Big SDK');
    await press(task, 'Continue');
    await task.locator('progress[value]').waitFor();
    await auditScreen(t, page, 'progress');
    await press(task, 'Cancel');
    await finish(task, 'Cancelled. Nothing was changed.');
    t.notMatch((await user.installed()).join(), 'big');

    await press(page, 'Install');
    await button(task, 'Continue').waitFor();
    await page.reload();
    held = undefined;
    await press(task, 'Continue');
    await eventually(() => held);
    await task.locator('progress[value]').waitFor();
    await page.reload();
    await task.locator('progress[value]').waitFor();
    // Progress is reported now and then, so bytes trickle in until the page shows some of them.
    let sent = 100_000;
    await eventually(async () => {
      if (sent < 390_000) held.write(bytes.subarray(sent, (sent += 1000)));
      return (await task.locator('progress').evaluate((bar) => bar.value)) > 100_000;
    });
    held.end(bytes.subarray(sent));
    await finish(task);
    t.ok(big.equals(fs.readFileSync(path.join(await user.client.path('big'), 'big'))));
  });

  await t.test('an error shows its cause and next step', async (t) => {
    const file = path.join(acme.folder, 'binary/damaged_1.0.0');
    fs.writeFileSync(file, fs.readFileSync(file).reverse());
    const error = await user.client.install(['damaged']).catch((thrown) => thrown);
    t.equal(error.code, 'CHECKSUM_MISMATCH');
    await start('Install', 'Damaged SDK');
    await press(task, 'Continue');
    const shown = await task.getByRole('alert').textContent();
    for (const part of [error.message, error.hint.replaceAll('`', '')]) t.match(shown, part);
    await auditScreen(t, page, 'install error');
    await press(task, 'Close');
    await press(page, 'Clear selection');
  });

  await t.test('an update asks about its new license, and a removal takes unneeded SDKs along', async (t) => {
    await acme.publish(sdk('nova', 'Nova SDK', { version: '2.0.0', license: 'New terms', requires: ['probe'] }));
    await press(page, 'Refresh');
    await marked(page, 'Nova SDK', 'Update');
    await start('Update', 'Nova SDK');
    await shows(task, 'New terms');
    t.same(await planned(), ['nova 1.0.0 → 2.0.0']);
    await press(task, 'Accept');
    await finish(task);
    await marked(page, 'Nova SDK', 'Installed');
    await start('Remove', 'Nova SDK', 'Big SDK');
    await press(task, 'Continue');
    await finish(task);
    await marked(page, 'Probe', 'New');
    t.same(await user.installed(), ['setup 1.0.0']);
  });

  await t.test('history is shown and reverted', async (t) => {
    await go(page, 'History');
    await shows(page, 'Current');
    t.match(await cells(page), [
      ['4', /\d/, /^remove: .*-nova 2\.0\.0/, 'Current'],
      ['3', /\d/, 'update: ~nova 1.0.0 → 2.0.0'],
      ['2', /\d/, 'install: +big 1.0.0'],
      ['1', /\d/, /^install: /],
      ['0', '', 'Nothing installed'],
    ]);
    await auditScreen(t, page, 'history');
    for (const [revision, expected] of [
      [1, ['nova 1.0.0', 'probe 1.0.0', 'setup 1.0.0']],
      [0, []],
    ]) {
      await press(page, `Revert to this revision, ${revision}`);
      await press(task, 'Continue');
      await finish(task);
      t.same(await user.installed(), expected);
    }
    await page.locator('tr', { hasText: /^6.*revert.*Current/ }).waitFor();
    await go(page, 'SDKs');
  });

  await t.test('an id that two providers offer comes from the one that was selected', async (t) => {
    await start('Install', 'Twin of Borealis', 'Probe');
    t.match(await page.getByRole('alert').textContent(), 'More than one provider offers');
    await select(page, 'Probe').uncheck();
    await start('Install', 'Radio SDK');
    await press(task, 'Continue');
    await finish(task);
    await marked(page, 'Twin of Borealis', 'Installed');
    t.equal((await user.client.info('twin')).provider, 'Borealis');
  });

  await t.test('the keyboard alone finds, reads about and installs an SDK', async (t) => {
    const { keyboard } = page;
    const hasFocus = (target) => target.evaluate((element) => element.matches(':focus'));
    const tabTo = async (target, key = 'Tab') => {
      for (let presses = 0; !(await hasFocus(target)); presses++) {
        if (presses > 20) throw new Error(`The keyboard does not reach ${target}`);
        await keyboard.press(key);
      }
    };
    await page.reload();
    await tabTo(page.getByLabel('Search'));
    await keyboard.type('keyb');
    await tabTo(button(page, 'Keyboard SDK'));
    await keyboard.press('Enter');
    await shows(task, 'Versions');
    await keyboard.press('Escape');
    t.ok(await hasFocus(button(page, 'Keyboard SDK')), 'the focus comes back');
    await keyboard.press('Shift+Tab');
    await keyboard.press('Space');
    await tabTo(button(page, 'Install'), 'Shift+Tab');
    await keyboard.press('Enter');
    t.ok(await hasFocus(button(task, 'Decline')), 'a stray Enter accepts nothing');
    await tabTo(button(task, 'Accept'));
    await keyboard.press('Enter');
    await shows(task, 'Done.');
    t.ok(await hasFocus(button(task, 'Close')));
    await keyboard.press('Enter');
    await task.waitFor({ state: 'detached' });
    await marked(page, 'Keyboard SDK', 'Installed');
  });
});

t.test('sources and logins', { ...needsChromium }, async (t) => {
  const open = await startVendor(t, [sdk('nova', 'Nova SDK')]);
  const closed = await startVendor(t, [sdk('secret', 'Partner SDK')], { login: 'partner:right horse' });
  const user = await customerOf(t, {});
  const page = await openUi(t, browser, user);
  const form = dialog(page, 'Add a source');
  const add = async (address, name) => {
    await form.getByLabel('Address').fill(address);
    await form.getByLabel('Name').fill(name);
    await press(form, 'Add');
  };

  await t.test('a source is added, and a wrong address is explained', async (t) => {
    await shows(page, 'There are no SDKs yet.');
    await auditScreen(t, page, 'no sdks');
    await page.getByRole('link', { name: 'Add a source' }).click();
    await press(page, 'Add a source');
    await add(`${open.url}/nothing`, 'Acme');
    t.match(await form.getByRole('alert').textContent(), `${open.url}/nothing`);
    await auditScreen(t, page, 'add a source');
    await add(open.url, 'Acme');
    await shows(page, 'Added Acme.');
    await press(page, 'Add a source');
    await add(closed.url, 'Partners');
    await button(page, 'Remove Partners').waitFor();
    t.match(await cells(page), [
      ['Acme', open.url],
      ['Partners', closed.url],
    ]);
    await auditScreen(t, page, 'sources');
  });

  const login = dialog(page, 'Partners (Members only)');
  const logIn = async (password) => {
    await login.getByLabel('User name').fill('partner');
    await login.getByLabel('Password').fill(password);
    await press(login, 'OK');
  };

  await t.test('Cancel leaves only the private repository out', async (t) => {
    await go(page, 'SDKs');
    await press(login, 'Cancel');
    await shows(page, 'Partners was left out.');
    t.same(await names(page), ['Nova SDK']);
    await select(page, 'Nova SDK').check();
    await press(page, 'Install');
    await press(page, 'Continue');
    await finish(dialog(page, 'Install'));
    t.same(await user.installed(), ['nova 1.0.0'], 'and it is not asked for again');
  });

  await t.test('a wrong password asks again, and the right one opens the repository', async (t) => {
    await press(page, 'Refresh');
    await login.waitFor();
    await page.reload();
    await logIn('wrong horse');
    await shows(login, 'refused that login');
    t.equal(await login.getByLabel('User name').inputValue(), 'partner');
    await auditScreen(t, page, 'login');
    await logIn('right horse');
    await marked(page, 'Partner SDK', 'New');
    await login.waitFor({ state: 'detached' });
    t.equal(await page.locator('.notice').count(), 0);
    t.notOk(open.requests.some(({ headers }) => headers.authorization));
  });

  await t.test('a source is removed, and what came from it stays', async (t) => {
    await go(page, 'Sources');
    await press(page, 'Remove Acme');
    await press(dialog(page, 'Remove Acme?'), 'Remove');
    await button(page, 'Remove Acme').waitFor({ state: 'detached' });
    t.same(
      (await user.client.sources()).map(({ name }) => name),
      ['Partners'],
    );
    await go(page, 'SDKs');
    await marked(page, 'Nova SDK', 'Installed');
    await press(page, 'Nova SDK');
    await shows(dialog(page, 'Nova SDK'), await user.client.path('nova'));
  });
});

t.test('of 10,000 SDKs, only those near the screen are drawn', { ...needsChromium }, async (t) => {
  const units = Array.from({ length: 10_000 }, (_, index) => ({
    id: `kit${index}`,
    name: `Kit ${String(index).padStart(4, '0')}`,
    category: `Family ${Math.floor(index / 1000)}`,
    description: index % 2500 === 7 ? 'Has a radio' : 'A board',
  }));
  const user = await customerOf(t, { Many: await writeRepository(temporaryFolder(t), units) });
  const page = await openUi(t, browser, user);
  await shows(page, '10,000 SDKs');
  await select(page, 'Kit 0000').check();
  await page.getByLabel('Search').focus();
  const rowInView = `document.elementFromPoint(innerWidth / 2, innerHeight / 2)?.closest('.rows')`;
  for (let tenths = 1; tenths <= 10; tenths++) {
    await page.evaluate(`scrollTo(0, document.body.scrollHeight * ${(tenths - 0.5) / 10})`);
    await eventually(() => page.evaluate(`Boolean(${rowInView})`));
    t.ok((await page.locator('*').count()) < 2000, `the page is small at ${tenths} tenths`);
  }
  await page.evaluate('scrollTo(0, document.body.scrollHeight)');
  await select(page, 'Kit 9999').check();
  await page.getByLabel('Search').fill('radio');
  await shows(page, '4 of 10,000 SDKs, 2 selected');
  await button(page, 'Kit 0007').waitFor();
  t.same(await names(page), ['Kit 0007', 'Kit 2507', 'Kit 5007', 'Kit 7507']);
  await page.getByLabel('Search').fill('');
  t.ok(await select(page, 'Kit 0000').isChecked());
});

t.test('the guards', async (t) => {
  const vendor = await startVendor(t, [sdk('nova', 'Nova SDK')]);
  const user = await customerOf(t, { Acme: vendor.url });
  const address = await startUi(t, user);
  const { origin, hostname, port, hash } = new URL(address);
  const secret = hash.replace('#secret=', '');
  const ask = (route, { bearer, method = 'POST', body = '[]', ...headers } = {}) =>
    new Promise((resolve, reject) => {
      if (bearer) headers.authorization = `Bearer ${bearer}`;
      http
        .request(origin + route, { method, headers, agent: false }, async (response) =>
          resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
        )
        .on('error', reject)
        .end(method === 'POST' ? body : undefined);
    });
  const status = async (...args) => (await ask(...args)).status;
  const answer = async (...args) => JSON.parse((await ask(...args)).body);

  t.equal(hostname, '127.0.0.1');
  t.equal(await status('/api/list'), 401, 'no secret');
  t.equal(await status('/api/open', { bearer: 'undefined' }), 401, 'a wrong secret');
  t.equal(await status('/api/list', { bearer: secret }), 401, 'the secret is good only for the exchange');
  t.equal(await status('/api/open', { bearer: secret, origin: 'http://other.example' }), 403);
  const key = (await answer('/api/open', { bearer: secret })).result;
  t.equal(await status('/api/open', { bearer: secret }), 401, 'a spent secret');
  t.match(await answer('/api/list', { bearer: key, origin }), { result: { sdks: [{ id: 'nova' }] } });

  const install = { bearer: key, body: '[["nova"]]' };
  for (const foreign of ['http://other.example', 'null', vendor.url, `http://localhost:${port}`])
    t.equal(await status('/api/install', { ...install, origin: foreign }), 403, `from ${foreign}`);
  for (const host of [`other.example:${port}`, `localhost:${port}`, hostname]) {
    t.equal(await status('/api/install', { ...install, host }), 403, `a call as ${host}`);
    t.equal(await status('/', { method: 'GET', host }), 403, `the page as ${host}`);
  }
  t.equal(await status('/api/list', { bearer: key, method: 'GET' }), 405);
  t.equal(await status('/web/..%2f..%2fpackage.json', { method: 'GET' }), 404);
  for (const [route, body] of [
    ['/api/constructor', '[]'],
    ['/api/list', '{}'],
    ['/api/list', '[broken'],
  ])
    t.match(await answer(route, { bearer: key, body }), { error: { code: 'BAD_USAGE' } }, `${route} ${body}`);
  const policy = (await ask('/', { method: 'GET' })).headers['content-security-policy'];
  t.match(policy, /default-src 'none'.*frame-ancestors 'none'/);
  t.notMatch(policy, 'unsafe');

  await t.test('a spent address shows nothing in another browser', { ...needsChromium }, async (t) => {
    const page = await newPage(t, browser, { expectedErrors: /401/ });
    await page.goto(address);
    t.match(await page.getByRole('alert').textContent(), /used in another browser.*sdkctl ui/);
    t.same([await names(page), page.url()], [[], `${origin}/#/`]);
  });

  await t.test('a page on another port cannot install, even with the key', { ...needsChromium }, async (t) => {
    const other = await startServer(t, (request, response) =>
      response
        .writeHead(200, { 'content-type': 'text/html' })
        .end(`<form method="post" enctype="text/plain" action="${origin}/api/install"><button>Send</button></form>`),
    );
    const page = await newPage(t, browser, { expectedErrors: /CORS|ERR_FAILED|40[34]/ });
    await page.goto(other.url);
    const outcomes = await page.evaluate(
      ([url, { bearer, body }]) =>
        Promise.all(
          ['cors', 'no-cors'].map((mode) =>
            fetch(url, { method: 'POST', mode, body, headers: { authorization: `Bearer ${bearer}` } }).then(
              ({ type }) => type,
              () => 'blocked',
            ),
          ),
        ),
      [`${origin}/api/install`, install],
    );
    t.same(outcomes, ['blocked', 'opaque']);
    await press(page, 'Send');
    await shows(page, 'Calls from other pages are refused');
  });

  t.equal((await answer('/api/activity', { bearer: key, body: '[0]' })).result.task, undefined, 'nothing was started');
});
