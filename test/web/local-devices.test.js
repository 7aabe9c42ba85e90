// The Devices and New project pages of `sdkctl ui`, in Chromium.
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { Client } from '../../dist/client.js';
import { auditScreen, launchChromium, needsChromium } from '../support/browser.js';
import { eventually, temporaryFolder, writeFiles } from '../support/commands.js';
import { codeBlocks } from '../support/manual.js';
import { writeRepository } from '../support/repository.js';
import { openUi } from '../support/ui.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

const browser = needsChromium.skip ? undefined : await launchChromium();
t.teardown(() => browser?.close());

const MARKUP = '<img src=x onerror=alert(1)>';
const REFUSALS = /status of 4\d\d/;
const SKIN =
  '<device name="Tiny"><display><rectangle><width>128</width><height>64</height></rectangle></display></device>';

const BLINKY = `name = "Blinky"
description = "Blinks a light. ${MARKUP}"
device = { apis = ["NovaOS-4"] }
page = [
  { name = "basics", title = "Basics", description = "Name the program." },
  { name = "sound", title = "Sound" },
]
variable = [
  { name = "main", label = "Class", required = true, pattern = '[A-Z]\\w*', help = "Starts with a capital." },
  { name = "title", label = "Title", default = "\${main} on \${device.name}" },
  { name = "sound", label = "Play a sound", default = false },
  { name = "tone", label = "Tone", page = "sound", when = "sound", required = true, choices = ["low=Low", "high=${MARKUP}"] },
]
[[section]]
folder = "files"
conditions = { sounds = "sound" }
`;

const withExtension = (id, extension, files = {}) => ({
  id,
  files: { ...files, 'sdkctl-extension.json': JSON.stringify(extension) },
});

const SDKS = [
  withExtension(
    'nova',
    {
      devices: [{ id: 'dongle', name: `Dongle ${MARKUP}`, apis: ['Bluetooth-5.2'] }],
      sdkProviders: [{ id: 'acme.nova', module: 'provider.mjs' }],
    },
    { 'provider.mjs': codeBlocks('docs/extensions.md', 'js')[0] },
  ),
  withExtension(
    'boards',
    {
      devices: [
        { id: 'big', name: 'Big', apis: ['NovaOS-4'] },
        { id: 'wide', name: 'Wide', apis: ['NovaOS-5'] },
        { id: 'old', name: 'Old', apis: ['NovaOS-3'] },
        { id: 'spare', name: 'Spare' },
      ],
      templates: ['blinky'],
    },
    {
      'blinky/template.toml': BLINKY,
      'blinky/files/README': '${title}',
      'blinky/files/src/${main}.c': 'int main;',
      'blinky/files/sounds/${tone}.wav': '',
    },
  ),
  withExtension(
    'rival',
    { templates: ['blinky'] },
    { 'blinky/template.toml': 'name = "Blinky"\nneeds = ["driver"]', 'blinky/files/rival': '${sdk.id}' },
  ),
  { id: 'driver', files: { 'driver.txt': '' } },
];

/** Sets up through the library, which starts no process. */
async function userWith(t, ids) {
  const user = await newUser(t);
  const client = new Client({ home: user.home });
  await client.addSource(await writeRepository(temporaryFolder(t), SDKS));
  if (ids.length > 0) await client.install(ids, { yes: true });
  const at = (name) => path.join(user.folder, name);
  return { ...user, client, at, read: (name) => fs.readFileSync(at(name), 'utf8') };
}

async function open(t, user, tab) {
  const page = await openUi(t, browser, user, { expectedErrors: REFUSALS });
  const role = (kind) => (name) => page.getByRole(kind, { name, exact: true });
  const ui = {
    page,
    link: role('link'),
    button: role('button'),
    checkbox: role('checkbox'),
    field: role('textbox'),
    select: role('combobox'),
    radio: (name) => page.getByRole('radio', { name }),
    sees: (text) => page.getByText(text).first().waitFor(),
    step: (name) => page.getByRole('heading', { name }).waitFor(),
    /** Presses a button of the open dialog, and waits for that button to go. */
    async finish(name) {
      const button = page.getByRole('dialog').getByRole('button', { name, exact: true });
      await button.click();
      await button.waitFor({ state: 'hidden' });
    },
  };
  await ui.link(tab).click();
  return ui;
}

/** Waits for the page to show `expected`, and reports what it shows instead if it never does. */
async function shows(t, read, expected, message) {
  await eventually(async () => JSON.stringify(await read()) === JSON.stringify(expected)).catch(() => {});
  t.same(await read(), expected, message);
}

const hasFocus = (locator) => locator.evaluate((element) => element.matches(':focus'));

async function tabTo(page, locator) {
  await locator.waitFor();
  for (let presses = 0; !(await hasFocus(locator)); presses++) {
    if (presses === 40) throw new Error(`Tab does not reach ${locator}`);
    await page.keyboard.press('Tab');
  }
}

const treeOf = (page) => () =>
  page
    .locator('main details')
    .evaluateAll((branches) =>
      branches.map((branch) =>
        [...branch.querySelectorAll('summary, li strong')].map((each) => each.textContent.trim()),
      ),
    );

const filesOf = (page) => async () =>
  (await page.getByRole('list', { name: 'Files' }).getByRole('listitem').allTextContents()).sort();

t.test('empty pages, Manual Install, and changing an imported device', { ...needsChromium }, async (t) => {
  const user = await userWith(t, []);
  writeFiles(user.folder, { 'skins/tiny.xml': SKIN });
  const { page, link, button, field, sees, finish } = await open(t, user, 'New project');
  await sees('There is no template yet');
  await auditScreen(t, page, 'new project, empty');
  await link('Devices').click();
  await sees('There is no device yet');
  await auditScreen(t, page, 'devices, empty');

  const pathField = page.getByLabel('Path of a device file');
  await button('Manual Install').click();
  await pathField.fill('skin');
  await auditScreen(t, page, 'manual install');
  await button('Import').click();
  t.match(await page.getByRole('alert').textContent(), /skin does not exist.*Give a device file/);
  await finish('Close');
  await button('Manual Install').click();
  t.equal(await pathField.inputValue(), 'skin', 'a wrong path is there to correct');
  await pathField.fill(' skins ');
  await button('Import').click();
  await sees('1 added');
  await finish('Close');
  await shows(t, treeOf(page), [['MicroEmulator imported', 'Tiny']]);

  await button('Edit Tiny').click();
  await field('Name').fill(MARKUP);
  await field('Screen width').fill('wide');
  await field('APIs, separated by commas').fill('MIDP-2.0, CLDC-1.1');
  await button('Save').click();
  t.match(await page.getByRole('alert').textContent(), /must be a whole number.*Correct it/);
  await auditScreen(t, page, 'edit device');
  await field('Screen width').fill('96');
  await finish('Save');
  await sees('96 × 64 · MIDP-2.0 · CLDC-1.1');
  await button(`Duplicate ${MARKUP}`).click();
  await finish('Duplicate');
  await shows(t, treeOf(page), [['MicroEmulator imported', MARKUP, `${MARKUP} (copy)`]], 'markup stays text');

  await button(`Delete ${MARKUP} (copy)`).click();
  await finish('Cancel');
  await button(`Delete ${MARKUP}`).click();
  await finish('Delete');
  await shows(t, treeOf(page), [['MicroEmulator imported', `${MARKUP} (copy)`]]);
  t.match((await user.client.listDevices()).devices, [{ screen: { width: 96 }, apis: ['MIDP-2.0', 'CLDC-1.1'] }]);
});

t.test('a provider’s devices', { ...needsChromium }, async (t) => {
  const user = await userWith(t, ['nova']);
  const { page, button, checkbox, field, finish } = await open(t, user, 'Devices');
  const dongle = `Dongle ${MARKUP}`;
  const showsBoards = (names, message) =>
    shows(
      t,
      treeOf(page),
      [
        ['nova', dongle],
        ['Nova SDK', ...names],
      ],
      message,
    );
  const allowed = async (name) => {
    const verbs = ['Edit', 'Duplicate', 'Delete'];
    const states = await Promise.all(verbs.map((verb) => button(`${verb} ${name}`).isEnabled()));
    return verbs.filter((_, index) => states[index]);
  };
  await showsBoards(['Nova N1']);

  await tabTo(page, button('Make Nova N1 the default'));
  await page.keyboard.press('Enter');
  await showsBoards(['Nova N1 *']);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await field('Name').fill('Bench');
  await page.keyboard.press('Enter');
  await showsBoards(['Nova N1 *', 'Bench'], 'the keyboard is enough to choose the default and to duplicate');
  await shows(t, () => hasFocus(button('Duplicate Nova N1')), true, 'the focus comes back from the dialog');
  t.same(await Promise.all([dongle, 'Nova N1', 'Bench'].map(allowed)), [[], ['Duplicate'], ['Edit', 'Delete']]);

  const visible = checkbox(`${dongle} is visible`);
  await visible.uncheck();
  await visible.check();
  await visible.uncheck();
  await checkbox('Bench is visible').uncheck();
  await button('Edit Bench').click();
  await field('Description').fill('On the desk');
  await button('Save').click();
  t.match(await page.getByRole('alert').textContent(), 'Cannot edit Bench: only the name can be changed');
  await field('Description').fill('');
  await field('Name').fill('Desk');
  await finish('Save');
  await showsBoards(['Nova N1 *', 'Desk']);
  await shows(t, async () => (await user.client.listDevices()).hidden, 2, 'the last click on a check box counts');
  await auditScreen(t, page, 'devices');
  await user.client.setDeviceHidden('dongle', false);
  await shows(t, () => visible.isChecked(), true, 'the check box follows another command');

  await button('Delete Desk').click();
  await auditScreen(t, page, 'delete device');
  await finish('Delete');
  await showsBoards(['Nova N1 *']);

  const data = path.join(user.home, 'data/nova/acme.nova');
  writeFiles(data, { plugged: '[{ "id": "usb", "name": "Plugged in" }]' });
  fs.renameSync(path.join(data, 'plugged'), path.join(data, 'boards.json'));
  await showsBoards(['Nova N1 *', 'Plugged in'], 'the tree follows the provider');
  await page.locator('summary', { hasText: 'Nova SDK' }).click();
  t.notOk(await checkbox('Nova N1 is visible').isVisible(), 'a branch folds');
});

t.test('new projects', { ...needsChromium }, async (t) => {
  const user = await userWith(t, ['boards', 'rival']);
  await user.client.setDefaultDevice('old');
  await user.client.setDeviceHidden('spare', true);
  const index = await serveFolder(
    t,
    writeFiles(temporaryFolder(t), {
      'list.xml': '<template-index><template name="Console tool" url="tool.xml"/></template-index>',
      'tool.xml':
        '<project-template name="tool"><file url="tool.txt" dest="$Name$.txt"/><variable name="Name" default="grep">File name</variable></project-template>',
      'tool.txt': 'tool',
    }),
  );
  await user.succeeds('templates', 'add', `${index.url}/list.xml`);
  writeFiles(user.folder, { 'app/README': 'mine' });
  const { page, button, checkbox, field, select, radio, sees, step, finish } = await open(t, user, 'New project');
  const problems = () => page.getByRole('alert').allTextContents();
  const blinky = radio('Blinky from boards');
  const closeResult = async (folder) => {
    await sees(`Created ${user.at(folder)}`);
    await page.getByPlaceholder('my-app').waitFor();
    await finish('Close');
  };

  await t.test('a device, a template, its pages, and files that are already there', async (t) => {
    await sees('Old lacks NovaOS-4');
    t.ok(await blinky.isDisabled());
    await shows(
      t,
      () => select('Device').locator('option').allTextContents(),
      ['The default: Old', 'Big (boards)', 'Wide (boards)', 'Old (boards)'],
      'a hidden device is not offered',
    );
    await select('Device').selectOption({ label: 'Wide (boards)' });
    await page.getByText(`Blinks a light. ${MARKUP}`).click();
    await field('Folder').fill('app/README');
    await auditScreen(t, page, 'new project');
    await button('Next').click();
    t.match(await page.getByRole('alert').textContent(), /README is a file.*Name a folder/);
    await button('Back').click();
    await field('Folder').fill('app');
    await button('Next').click();

    await step('Basics · Step 1 of 2');
    t.same(await problems(), [], 'an untouched field is not yet wrong');
    await button('Next').click();
    await shows(t, problems, ['Class is required']);
    t.ok(await hasFocus(field('Class')));
    await field('Class').fill('Lamp');
    await shows(t, () => field('Title').inputValue(), 'Lamp on Wide', 'a default follows an answer and the device');
    await field('Class').fill('lamp');
    await page.keyboard.press('Enter');
    await shows(t, problems, ['Class must match [A-Z]\\w*, not "lamp"'], 'Enter does not outrun validation');
    await auditScreen(t, page, 'template page');
    await field('Class').fill('Lamp');
    await checkbox('Play a sound').check();
    await button('Next').click();

    await step('Sound · Step 2 of 3');
    await button('Next').click();
    await shows(t, problems, ['Tone is required']);
    t.same(await select('Tone').locator('option').allTextContents(), ['Choose…', 'Low', MARKUP]);
    await select('Tone').selectOption('high');
    await button('Next').click();
    await shows(t, filesOf(page), [
      'README conflict',
      'sdkctl.toml create',
      'sounds/high.wav create',
      'src/Lamp.c create',
    ]);
    t.ok(await button('Create').isDisabled());
    await auditScreen(t, page, 'project files');
    t.same(fs.readdirSync(user.at('app')), ['README'], 'the preview writes nothing');

    for (const heading of ['Sound', 'Basics']) {
      await button('Back').click();
      await step(heading);
    }
    await button('Back').click();
    await button('Next').click();
    t.equal(await field('Class').inputValue(), 'Lamp', 'answers outlast the way back');
    await checkbox('Play a sound').uncheck();
    await button('Next').click();
    await checkbox('Keep the files that are already there').check();
    await shows(t, filesOf(page), ['README keep', 'sdkctl.toml create', 'src/Lamp.c create']);
    await button('Create').click();
    await closeResult('app');
    t.same([user.read('app/README'), user.read('app/src/Lamp.c')], ['mine', 'int main;']);
    t.equal(await field('Folder').inputValue(), '', 'the form starts over');
  });

  await t.test('by keyboard alone', async (t) => {
    const { keyboard } = page;
    await page.reload();
    await sees('Old lacks NovaOS-4');
    await page.locator('option', { hasText: 'Big' }).waitFor({ state: 'attached' });
    await tabTo(page, select('Device'));
    await keyboard.press('ArrowDown');
    await eventually(() => blinky.isEnabled());
    await tabTo(page, blinky);
    await keyboard.press('Space');
    await keyboard.press('Tab');
    await keyboard.type('typed\n');
    await step('Basics');
    await keyboard.press('Tab');
    await keyboard.type('Keys\n');
    await shows(t, filesOf(page), ['README create', 'sdkctl.toml create', 'src/Keys.c create']);
    await tabTo(page, button('Create'));
    await keyboard.press('Enter');
    await sees(`Created ${user.at('typed')}`);
    await page.getByPlaceholder('my-app').waitFor();
    await keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'hidden' });
    t.equal(user.read('typed/README'), 'Keys on Big');
  });

  await t.test('another vendor’s template of the same id, which needs an SDK', async (t) => {
    await radio(/Blinky from rival.*Needs driver/).check();
    await field('Folder').fill('other');
    await button('Next').click();
    await button('Create').click();
    await button('Continue').waitFor();
    await finish('Cancel');
    await finish('Close');
    t.notOk(fs.existsSync(user.at('other')));
    await button('Create').click();
    await button('Continue').click();
    await closeResult('other');
    t.equal(user.read('other/rival'), 'rival');
    t.ok(fs.existsSync(path.join(user.home, 'sdks/driver')));
  });

  await t.test('a template of an index, and an answer that leads out of the project', async (t) => {
    await radio('Console tool').check();
    await field('Folder').fill('tool');
    await button('Next').click();
    await field('Name').fill('../out');
    await button('Next').click();
    t.match(await page.getByRole('alert').textContent(), '../out.txt');
    t.ok(await button('Create').isDisabled());
    const calls = [];
    page.on('request', (request) => calls.push(path.posix.basename(request.url())));
    await Promise.all([page.waitForResponse('**/previewProject'), button('Try again').click()]);
    t.notOk(calls.includes('createProject'), 'trying the preview again does not create');
    await auditScreen(t, page, 'project files, refused');
    await button('Back').click();
    await field('Name').fill('sed');
    await button('Next').click();
    await button('Create').click();
    await closeResult('tool');
    t.equal(user.read('tool/sed.txt'), 'tool');
  });
});
