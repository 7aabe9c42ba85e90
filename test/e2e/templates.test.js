import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import t from 'tap';
import { walkTree } from '../../shared/files/files.js';
import { projectRoot, temporaryFolder, writeFiles } from '../support/commands.js';
import { codeBlocks } from '../support/manual.js';
import { zipOf } from '../support/repository.js';
import { describeTree } from '../support/sdk-project.js';
import { newUser } from '../support/user.js';
import { serveFolder } from '../support/web-server.js';

t.jobs = 2;
const PNG = Buffer.from('89504e470d0a1a0a0000246e2400', 'hex');
const sets = (answers) => Object.entries(answers).flatMap(([name, value]) => ['--set', `${name}=${value}`]);

async function userWith(t, files) {
  const user = await newUser(t);
  writeFiles(user.folder, files);
  const at = (name) => path.join(user.folder, name);
  const filesIn = (name) =>
    [...walkTree(at(name))]
      .filter((entry) => entry.stats.isFile() && entry.path !== '.sdkctl-answers.json')
      .map((entry) => entry.path);
  return { ...user, at, filesIn, read: (name) => fs.readFileSync(at(name), 'utf8') };
}

const CLOCK = {
  'plugin/plugin.properties': 'template.clock.name=Clock\n',
  'plugin/templates_3.1/clock/java/Old.java': '',
  'plugin/templates_3.5/clock/bin/res/i.png': PNG,
  'plugin/templates_3.5/clock/java/$main$.java':
    'package $packageName$;\n%if sound\nimport javax.microedition.media.Manager;\n%endif\npublic class $main$ { String price = "$$1"; }\n',
};

t.test('a PDE section, from a folder or an archive', async (t) => {
  const user = await userWith(t, {
    ...CLOCK,
    'plugin.zip': await zipOf(CLOCK),
    'old/.classpath': '<classpath><classpathentry kind="src" path="code"/></classpath>',
  });
  const answers = sets({ packageName: 'org.demo', main: 'Clock', sound: false });
  t.match(
    (await user.succeeds('new', 'plugin/templates_3.5/clock', 'app', ...answers, '--dry-run')).stdout,
    /create +src\/org\/demo\/Clock\.java\n +create +sdkctl\.toml\nSkipped: The Java class/,
  );
  t.notOk(fs.existsSync(user.at('app')));
  await user.succeeds('new', 'plugin.zip', 'app', ...answers);
  t.same(user.filesIn('app'), ['res/i.png', 'sdkctl.toml', 'src/org/demo/Clock.java']);
  t.same(fs.readFileSync(user.at('app/res/i.png')), PNG);
  t.equal(user.read('app/src/org/demo/Clock.java'), 'package org.demo;\npublic class Clock { String price = "$1"; }\n');
  t.match((await user.succeeds('new', 'plugin', 'old', '--set', 'main=A')).stderr, 'sound has no value');
  t.ok(user.filesIn('old').includes('code/old/A.java'));

  t.test('the class compiles', { skip: spawnSync('javac', ['-version']).error && 'javac is absent' }, async (t) => {
    t.equal(
      spawnSync('javac', ['-d', '../classes', 'src/org/demo/Clock.java'], {
        cwd: user.at('app'),
        env: { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' },
      }).status,
      0,
    );
    t.ok(fs.existsSync(user.at('classes/org/demo/Clock.class')));
  });
});

t.test('a descriptor stands in for a section’s class, and sections combine', async (t) => {
  const user = await userWith(t, {
    ...CLOCK,
    'plugin/templates_3.5/clock/sounds/tick.txt': 'tick',
    'plugin/templates_3.5/clock.toml':
      'dependencies = ["org.eclipse.ui"]\nconditions = { sounds = "sound" }\n[[variable]]\nname = "main"\ndefault = "Clock"\n[[variable]]\nname = "sound"\ndefault = false\n',
    'plugin/templates/notes/$pluginId$.txt': '$pluginName$',
  });
  t.match((await user.error(2, 'new', 'plugin', '9My-App.ui')).hint, '--select: clock or notes');
  await user.succeeds('new', 'plugin', '9My-App.ui', '--select', 'clock', '--select', 'notes');
  t.same(user.filesIn('9My-App.ui'), [
    '9My-App.ui.txt',
    'META-INF/MANIFEST.MF',
    'res/i.png',
    'sdkctl.toml',
    'src/myapp/ui/Clock.java',
  ]);
  t.match(
    user.read('9My-App.ui/META-INF/MANIFEST.MF'),
    'Bundle-SymbolicName: 9My-App.ui\nRequire-Bundle: org.eclipse.ui\n',
  );
});

t.test('an MTJ template joins a suite, also through its source folder', async (t) => {
  const user = await userWith(t, {
    'mtj/plugin.xml':
      '<plugin><extension point="any"><template id="ping" name="Ping" overview="One HTTP request" description="Fetches a URL." permissions="javax.microedition.io.Connector.http" provider="org.demo.PingProvider"/></extension></plugin>',
    'mtj/templates/ping/java/Main.template':
      'package $package_name$; public class $class_name$ extends MIDlet { String u = "$url$"; }',
    'mtj/templates/ping/resources/img/a.png': PNG,
    'suite/suite.jad': 'MIDlet-1: Old, , Old\r\nMIDlet-Permissions: a.b\r\n',
  });
  t.match(
    (await user.error(2, 'new', 'mtj', 'suite', '--set', 'package_name=1x')).message,
    /package_name.*must be a Java package name[^]*class_name.*is required/,
  );
  t.match(
    (await user.json('new', 'mtj', 'suite', ...sets({ package_name: 'org.demo', class_name: 'Ping', url: 'http://h' })))
      .skipped,
    [/org.demo.PingProvider/],
  );
  await user.succeeds('new', 'mtj/plugin.xml', 'suite/src', '--set', 'class_name=Bare', '--format', 'mtj');
  t.same(user.filesIn('suite'), ['img/a.png', 'src/Bare.java', 'src/org/demo/Ping.java', 'suite.jad']);
  t.equal(user.read('suite/src/Bare.java'), 'public class Bare extends MIDlet { String u = "$url$"; }');
  t.equal(
    user.read('suite/suite.jad'),
    'MIDlet-1: Old, , Old\r\nMIDlet-2: Ping, , org.demo.Ping\r\nMIDlet-3: Bare, , Bare\r\nMIDlet-Permissions: a.b, javax.microedition.io.Connector.http\r\n',
  );
});

t.test('a ProTeWiz index at a URL, directly and as an added index', async (t) => {
  const { url } = await serveFolder(
    t,
    writeFiles(temporaryFolder(t), {
      'base/list.xml':
        '<template-index><template name="Console tool" url="tool.xml"/><template name="Loop" url="loop.xml"/></template-index>',
      'base/tool.xml': `<project-template name="tool"><description>One class with a main method.</description>
      <nature id="org.demo.lintNature"/> <buildpath varpath="SDK_LIBS/cli.jar"/><file url="files/Tool.java" dest="src/$Dir$/$Tool$.java"/>
      <variable name="Tool" default="Grep">Class name</variable><variable name="Pkg" default="org.demo.cli">Package</variable>
      <variable name="Dir" source="Pkg" regex="\\." replacement="/">Package folder</variable></project-template>`,
      'base/loop.xml':
        '<project-template><variable name="A" source="B"/><variable name="B" source="A"/></project-template>',
      'base/files/Tool.java': 'class $Tool$ { int $x$, $; }',
    }),
  );
  const user = await userWith(t, {});
  await user.succeeds('new', `${url}/base/tool.xml`, 'R&D');
  t.equal(user.read('R&D/src/org/demo/cli/Grep.java'), 'class Grep { int $x$, $; }');
  t.match(user.read('R&D/.project'), /<name>R&amp;D<\/name>[^]*<nature>org.demo.lintNature<\/nature>/);
  t.match(user.read('R&D/.classpath'), '<classpathentry kind="var" path="SDK_LIBS/cli.jar"/>');
  await user.succeeds('templates', 'add', `${url}/base/list.xml`);
  t.match((await user.json('templates')).templates[0], {
    id: 'tool',
    name: 'Console tool',
    description: 'One class with a main method.',
  });
  t.match((await user.json('new', 'Console tool', 'b', '--set', 'Pkg=a.b')).files[0], { path: 'src/a/b/Grep.java' });
  t.match(await user.json('new', '--update', 'b'), { template: 'tool' }, 'an index’s template is found again');
  t.match((await user.error(2, 'new', 'loop', 'c')).message, 'A -> B -> A');
});

const ATF = {
  'atf/plugin.xml': `<plugin><extension point="org.eclipse.atf.templates.wizardModel"><model targetWizard="org.demo.PageWizard" title="Demo page"><variables>
    <variable name="proj" type="Project" displayName="Project" required="true" defaultSelected="true"><projectFilter class="org.demo.Filter"/></variable>
    <variable name="page" type="String" displayName="Page" required="true"/><variable name="dir" type="String" displayName="Folder" defaultValue="web/\${page}"/>
    <variable name="lib" type="RelativePath" displayName="Library" to="web/lib"/><variable name="skin" type="StringOptions" displayName="Skin" options="day, night"/></variables>
    <pages><page name="p1" title="Basics"><description>Name the page.</description><variableRef name="page"/><variableRef name="dir"/><variableRef name="proj"/></page></pages>
    <finish><operation type="CreateFile" project="\${proj}" location="\${dir}" name="\${page}.html"><template path="/template/file/page.html.template"/></operation>
    <operation type="CreateFile" project="\${proj}" location="" name="skin.css"><template path="/template/\${skin}.css"/></operation></finish></model></extension>
    <extension point="org.eclipse.atf.templates.snippetModel"><model targetSnippet="button"><variables><variable name="text" type="String" displayName="Text" defaultValue="OK"/></variables>
    <dialog title="Button"><variableRef name="text"/></dialog><template path="/snippets/button.template"/></model></extension></plugin>`,
  'atf/template/file/page.html.template': '${page} of ${proj} uses ${lib}',
  'atf/template/day.css': 'day',
  'atf/template/night.css': 'night',
  'atf/snippets/button.template': '<button>${text}</button>',
};

t.test('an ATF wizard; existing files; and paths that lead out', async (t) => {
  const user = await userWith(t, { ...ATF, 'answers.json': '\ufeff{ "page": "shop", "skin": "night" }' });
  t.match(
    (await user.error(2, 'new', 'atf', 'site', '--set', 'skin=pink')).message,
    /page \(Page\) is required\nskin \(Skin\) must be day or night/,
  );
  t.match((await user.json('new', 'atf', 'site', '--answers', 'answers.json')).skipped, [/org.demo.Filter/]);
  t.same([user.read('site/web/shop/shop.html'), user.read('site/skin.css')], ['shop of site uses ../lib', 'night']);

  fs.symlinkSync(user.at('atf'), user.at('site/out'));
  const before = describeTree(user.folder + '/site');
  t.match((await user.error(2, 'new', 'atf', 'site', '--set', 'page=cart')).message, 'skin.css');
  for (const dir of ['../up', 'out', '.git/hooks', user.at('absolute')])
    await user.error(7, 'new', 'atf', 'site', '--force', ...sets({ page: 'x', dir }));
  await user.error(2, 'new', 'atf', 'site', '--force', ...sets({ page: 'x', dir: 'web/shop/shop.html' }));
  t.same(describeTree(user.folder + '/site'), before);
  await user.succeeds('new', 'atf', 'site', '--set', 'page=cart', '--skip-existing');
  t.equal(user.read('site/skin.css'), 'night');
  await user.succeeds('new', 'atf', 'site', '--set', 'page=cart', '--force');
  t.equal(user.read('site/skin.css'), 'day');
});

t.test('a failure while writing leaves nothing behind', async (t) => {
  const user = await userWith(t, {
    'long/template.toml': '[[variable]]\nname = "n"',
    'long/files/a/first': '',
    'long/files/z/${n}': '',
  });
  await user.error(1, 'new', 'long', 'deep/app', '--set', `n=${'x'.repeat(300)}`);
  t.notOk(fs.existsSync(user.at('deep')));
});

t.test('snippets are printed or inserted', async (t) => {
  const user = await userWith(t, { ...ATF, 'form.html': '<form>\r\n</form>\r\n' });
  t.equal((await user.succeeds('snippet', 'atf/plugin.xml')).stdout, '<button>OK</button>\n');
  await user.succeeds('snippet', 'atf', '--set', 'text=Save', '--into', 'form.html', '--marker', '</form>');
  await user.error(2, 'snippet', 'atf', '--into', 'form.html', '--line', '9');
  t.equal(user.read('form.html'), '<form>\r\n<button>Save</button>\r\n</form>\r\n');
});

t.test('the manual’s personality is built, checked, packed, installed and used', async (t) => {
  const answers = codeBlocks('docs/templates.md', 'toml')[1];
  const user = await userWith(t, {
    'widgets.toml': answers,
    'lib/w.js': 'w(`${appName}`)',
    'bad.toml': `${answers}\n[[pages]]\nname = "look"\n[[snippets]]\nname = "button"\ncontent = "<% go(); %>"`,
  });
  t.match(
    (await user.error(2, 'templates', 'init', 'bad', '--answers', 'bad.toml')).message,
    /two pages are named look[^]*look has no variable[^]*two snippets are named button[^]*:1: "go\(\);" is Java/,
  );
  await user.succeeds('templates', 'init', 'widgets', '--answers', 'widgets.toml');
  await user.succeeds('templates', 'check', 'widgets');
  await user.succeeds('pack', 'widgets', '--out', 'repo');
  await user.succeeds('install', 'acme.widgets', '--repo', 'repo');
  await user.succeeds('new', 'acme.widgets', 'shop');
  t.same(
    [user.read('shop/web/shop.html'), user.read('shop/web/lib/w.js')],
    ['<body class="day">shop</body>', 'w(`${appName}`)'],
  );
  t.match((await user.json('snippet')).snippets, [{ id: 'button' }]);
});

t.test('the manual’s template uses every kind of step', async (t) => {
  const xdp = (body) =>
    `<xdp:xdp xmlns:xdp="http://ns.adobe.com/xdp/"><template xmlns="http://www.xfa.org/schema/xfa-template/2.8/"><subform name="lib">${body}</subform></template></xdp:xdp>`;
  const user = await userWith(t, {
    'tool/template.toml': codeBlocks('docs/templates.md', 'toml')[0],
    'tool/files/${folder}/main.c': '// includes\n${board}\n',
    'tool/files/sounds/beep': '',
    'tool/files/form.xdp': xdp(
      '<subform name="Slot"><extras><text name="insertionPoint">contact</text></extras></subform>',
    ),
    'tool/parts.xdp': xdp('<subform name="Phone"><field name="number"/></subform>'),
    'skin.xml':
      '<device name="Tiny"><display><rectangle><width>128</width><height>64</height></rectangle></display></device>',
  });
  await user.succeeds('devices', 'import', 'skin.xml');
  t.match((await user.error(3, 'new', 'tool', 'app', '--device', 'Tiny')).hint, 'sdkctl install');
  await user.succeeds(
    'pack',
    ...['nova-4.1', 'probe-driver'].map((sdk) => path.join(projectRoot, 'fixtures/acme', sdk)),
    '--out',
    'repo',
  );
  await user.succeeds('new', 'tool', 'app', '--set', 'sound=yes', '--repo', 'repo', '--yes', '--accept-licenses');
  t.equal(user.read('app/com/acme/main.c'), '#include <sound.h>\n// includes\nn1\n');
  t.equal(user.read('app/build.properties'), 'sdk.version=4.1.0\n');
  t.match(user.read('app/form.xdp'), '<subform name="Slot"><field name="number"/></subform>');
  t.match((await user.json('templates', '--device', 'Tiny')).templates, [
    { id: 'blinky', fits: false, reason: 'Tiny lacks NovaOS-4' },
  ]);
  t.match((await user.error(2, 'new', 'blinky', 'b', '--device', 'Tiny')).hint, 'n1');

  await user.succeeds('new', 'blinky', 'hello', '--set', 'interval=7');
  await user.succeeds('new', '--update', 'hello', '--device', 'n2');
  t.equal(user.read('hello/hello.nova'), 'say Hello from hello on Nova N2 Mini\nsay Blinking every 7 ms\n');
});

t.test('an update takes a newer template, and leaves the user’s changes alone', async (t) => {
  const version = (number, names) => Object.fromEntries(names.map((name) => [`t/files/${name}`, `${number} \${who}`]));
  const user = await userWith(t, {
    't/template.toml': '[[variable]]\nname = "who"',
    ...version(1, ['plain', 'edited', 'deleted', 'dropped']),
  });
  await user.succeeds('new', './t', 'app', '--set', 'who=Ada');
  for (const name of ['app/deleted', 't/files/dropped']) fs.rmSync(user.at(name));
  writeFiles(user.folder, { 'app/edited': 'mine', ...version(2, ['plain', 'edited', 'deleted', 'added']) });
  for (let round = 0; round < 2; round++) await user.succeeds('new', '--update', { cwd: user.at('app') });
  t.same(user.filesIn('app'), ['added', 'edited', 'plain', 'sdkctl.toml']);
  t.same(
    ['added', 'edited', 'plain'].map((name) => user.read(`app/${name}`)),
    ['2 Ada', 'mine', '2 Ada'],
  );
});
