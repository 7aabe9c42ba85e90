// The real p2 reads /p2/, and plans from it what it would from each provider.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { element, writeElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { temporaryFolder, writeFiles } from '../support/commands.js';
import { corpus, director, needsCorpus, needsRealP2, realP2 } from '../support/reference.js';
import { contentXml, startVendor, unitXml } from '../support/repository.js';
import { serveFolder } from '../support/web-server.js';
import { listProvider } from './catalogs.js';
import { startLocalHub, unitsAt } from './local-hub.js';

const startHub = (t) => startLocalHub(t, { allowPrivateNetworks: true });

t.test('two vendors who share one library and differ in another both install', { ...needsRealP2 }, async (t) => {
  const hub = await startHub(t);
  const library = (id, version, requires) => ({
    id,
    version,
    sdk: false,
    requires,
    files: { [`${id}-${version}`]: '' },
  });
  for (const [name, version] of [
    ['acme', '2.6.0'],
    ['orbit', '2.8.0'],
  ]) {
    const vendor = await startVendor(t, [
      { id: name, requires: ['ui'] },
      library('ui', '1.0.0', ['io']),
      library('io', version),
    ]);
    t.same((await listProvider(hub, name, vendor.url)).clashes, []);
  }
  const installed = async (roots) => {
    const folder = temporaryFolder(t, 'eclipse');
    t.match(await director(folder, '-repository', `${hub.url}/p2/`, '-installIU', roots), { code: 0 });
    return fs.readdirSync(folder).filter((name) => /^(io|ui)-/.test(name));
  };
  t.same(await installed('acme'), ['io-2.6.0', 'ui-1.0.0']);
  t.same(await installed('orbit'), ['io-2.8.0', 'ui-1.0.0']);
  t.match(await installed('acme,orbit'), { length: 2 }, 'and together they agree on one version');
});

t.test(
  'real sites plan through the hub as they do alone',
  { skip: needsRealP2.skip || needsCorpus.skip },
  async (t) => {
    const hub = await startHub(t);
    const sites = await serveFolder(t, corpus('p2'));
    const names = ['dart4e-studio', 'circuitworkbench'];
    const [first, second] = await Promise.all(
      names.map(async (name) => (await realP2('units', corpus('p2', name))).stdout.trim().split('\n')),
    );
    for (const name of names)
      t.match(await listProvider(hub, name, `${sites.url}/${name}`), { clashes: { length: 0 } });
    const merged = await unitsAt(hub, '/p2');
    t.same(
      [...first, ...second].filter((unit) => !merged.includes(unit)),
      [],
      'no unit is lost',
    );

    const roots = [first, second.filter((unit) => !first.includes(unit))].flatMap((units, site) =>
      units
        .filter((_, index) => index % 3 === 0)
        .map((unit) => [corpus('p2', names[site]), unit.replace(/ (\S+)$/, '/$1')]),
    );
    const questions = roots.flatMap(([folder, root]) =>
      [folder, `${hub.url}/p2/`].map((repository) => `${root}\t${repository}\twin32,win32,x86_64\t${root}\n`),
    );
    const batch = path.join(writeFiles(temporaryFolder(t, 'batch'), { questions: questions.join('') }), 'questions');
    const answers = (await realP2('plan', '--batch', batch, '--ties')).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const plans = roots
      .map((_, index) => answers.slice(2 * index, 2 * index + 2))
      .filter(([alone]) => alone.optimum === 'unique');
    const differing = plans.filter(
      ([alone, through]) => `${alone.units}` !== `${through.units?.filter((unit) => !unit.startsWith('sdkhub.'))}`,
    );
    t.ok(plans.length > 50, `${plans.length} plans`);
    t.same(differing, []);
  },
);

const REQUIRED = "<required namespace='n' name='a' range='[1,2)' optional='true'><filter>(a=b)</filter></required>";
const TYPES = ['Version', 'Integer', 'Byte', 'Double', 'Character', 'List&lt;Long>'];
const EVERY_ELEMENT = `<unit id='odd' version='1.0.0' singleton='true'>
  <update id='odd' range='[0,1)' severity='0' uri='http://a/'/>
  <properties size='1'><property name='equinox.p2.update.range' value='1'/></properties>
  <provides size='1'><provided namespace='n' name='a' version='1'><properties size='1'>
    ${TYPES.map((type) => `<property name='p' value='1' type='${type}'/>`).join('')}</properties></provided></provides>
  <requires size='1'>${REQUIRED}<requiredProperties namespace='n' match='(a=b)' min='0' max='1'/>
    <required match='providedCapabilities.exists(x | x.name == $0)' matchParameters='["a"]' min='0' max='0'/></requires>
  <hostRequirements size='1'>${REQUIRED}</hostRequirements><metaRequirements size='1'>${REQUIRED}</metaRequirements>
  <filter>(a=b)</filter><artifacts size='1'><artifact classifier='binary' id='odd' version='1.0.0'/></artifacts>
  <touchpoint id='t' version='1'/>
  <touchpointData size='1'><instructions size='1'><instruction key='install' import='a'>a()</instruction></instructions></touchpointData>
  <licenses size='1'><license url='http://a/'>Terms</license></licenses><copyright uri='http://a/'>Acme</copyright>
  <changes size='1'><change><from>${REQUIRED}</from><to>${REQUIRED}</to></change></changes>
  <patchScope><scope><requires size='1'>${REQUIRED}</requires></scope></patchScope><lifeCycle>${REQUIRED}</lifeCycle>
</unit>`;

const ODD_TEXTS = [
  ...[
    undefined,
    '',
    'many',
    '-1',
    '300',
    '99999999999',
    '1.0.0.',
    '1.99999999999',
    '[1,)',
    '[2,1]',
    '\u00a01',
    'version',
  ],
  ...[
    "raw:1.'a\\'",
    'raw:1.{a,^b}',
    'raw:[1,99999999999]',
    'format(n.s):1.a',
    'a\'b"c',
    'file:a b',
    'a:b',
    '${a}',
    'List<',
    'a,b',
  ],
  ...[
    '(a=)',
    '(a= )',
    '(a=\\)',
    '(a=\\5c*)',
    '(a=*)',
    '(a=**)',
    '(a>=*)',
    '(a~=*)',
    '(&a=b)',
    '(!(a=b)(c=d))',
    '(\u00a0a=b)',
    '(a=\\\\*)',
  ],
  ...[
    'true',
    "id == 'a\\'",
    'id ~= /a*?/',
    'id ~= /\\/',
    'providedCapabilities.all(1 | 1.name == 5)',
    "version ~= '[1,)'",
  ],
  ...[
    "properties['a b'] == ''",
    "properties ~= filter('(a=b)')",
    "!(version < 'raw:1') || false",
    "[version('x')]",
    '[99999999999]',
  ],
];

/** Each is the unit above with one thing changed. */
function oddUnits() {
  const nodesOf = (node) => [node, ...node.children.flatMap(nodesOf)];
  const changes = nodesOf(parseXml(EVERY_ELEMENT, 'unit')).flatMap(({ attributes, text }, index) =>
    [
      ...Object.keys(attributes).flatMap((name) => ODD_TEXTS.map((odd) => (node) => (node.attributes[name] = odd))),
      ...(text ? ODD_TEXTS.map((odd) => (node) => (node.text = odd ?? '')) : []),
      (node) => (node.attributes['x:y'] = 'unbound'),
      (node) => (node.attributes['xmlns:xml'] = 'reserved'),
      (node) => node.children.push(element('x:y'), element('n'.repeat(2000))),
      (node) => node.children.push(...structuredClone(node.children)),
      (node) => (node.children = []),
    ].map((change) => ({ index, change })),
  );
  const seed = Number(process.env.SDKCTL_SEED ?? 1);
  const mixed = fc.sample(fc.subarray(changes, { minLength: 3, maxLength: 3 }), { seed, numRuns: 200 });
  const changed = [...changes.map((change) => [change]), ...mixed].map((some, number) => {
    const unit = parseXml(EVERY_ELEMENT, 'unit');
    const nodes = nodesOf(unit);
    for (const { index, change } of some) change(nodes[index]);
    unit.attributes.id &&= `${unit.attributes.id}.${number}`;
    return writeElement(unit);
  });
  const noise = fc.string({ unit: fc.constantFrom(...'ab2c *?\\&|!~<>=.,/\'"\t\u2003'), maxLength: 4 });
  const operators = fc.constantFrom('=', '=', '~=', '>=');
  const scrambled = fc
    .sample(fc.tuple(noise, operators, noise), { seed, numRuns: 1000 })
    .flatMap(([key, operator, value]) => [
      { filter: `(${key}${operator}${value})` },
      { requires: [{ match: `id ~= /${value}/ || id == '${key}'` }] },
      { requires: [{ match: `properties['${key}'] ~= /${value}/` }] },
    ]);
  return [...changed, ...scrambled.map((unit, number) => unitXml({ id: `scrambled.${number}`, sdk: false, ...unit }))];
}

t.test('nothing in one provider’s XML makes the merged index unreadable', { ...needsRealP2 }, async (t) => {
  const hub = await startHub(t);
  const odd = oddUnits();
  const descriptors = [
    "<artifact id='no.classifier' version='1'/>",
    "<artifact classifier='a' id='b' x:y='z'><properties size='x'/></artifact>",
  ];
  const folder = writeFiles(temporaryFolder(t), {
    'content.xml': contentXml([]).replace('<units>', () => `<units>${unitXml({ id: 'plain' })}${odd.join('')}`),
    'artifacts.xml': `<repository><mappings><rule filter='(id=*)' output='\${repoUrl}/a'/></mappings><artifacts>${descriptors.join('')}</artifacts></repository>`,
  });
  const vendor = await serveFolder(t, folder);
  t.match((await realP2('units', '--summary', vendor.url)).stdout, 'ERROR', 'p2 refuses the provider itself');
  await listProvider(hub, 'acme', (await startVendor(t, [{ id: 'nova', files: { 'nova.txt': '' } }])).url);
  t.match(await listProvider(hub, 'odd', vendor.url), { status: 'ok' });

  const served = (await hub.call('GET', '/p2/content.xml')).text.match(/<unit /g).length;
  t.ok(served > odd.length / 2, `${served} of ${odd.length} are served`);
  t.match((await realP2('units', '--summary', `${hub.url}/p2/`)).stdout, new RegExp(`\\b${served}\\b`));
  t.match(await director(temporaryFolder(t, 'eclipse'), '-repository', `${hub.url}/p2/`, '-installIU', 'nova'), {
    code: 0,
  });
});
