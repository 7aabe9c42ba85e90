// Large p2 repositories, shaped like two real ones. The same size gives the same bytes. They hold no artifacts.
import fs from 'node:fs';
import path from 'node:path';
import { writeFiles } from '../support/commands.js';
import { escapeXml, zipOf } from '../support/repository.js';

const IU = 'org.eclipse.equinox.p2.iu';
const LICENSE = `Terms of use\n${'The content is offered as it is, and "use" means any use of it.\n'.repeat(100)}`;
const LANGUAGES = ['cs', 'da', 'de', 'es', 'et', 'fr', 'it', 'ja', 'ko', 'pt_BR', 'ru', 'zh'];
const BUNDLES_PER_PACK = 43;
const BUNDLES_PER_FEATURE = 5;

/** The unit to resolve in a release train. It reaches about a seventh of the units. */
export const TRAIN_ROOT = 'Modeling';

/** Like babel-2010: very many small fragments, and a feature for every 45 units. */
export function writeTranslations(folder, { units = 25_191 } = {}) {
  const version = '3.6.0.v20100430043401';
  const records = times(Math.ceil(units / (BUNDLES_PER_PACK + 2)), (pack) => {
    const [project, language] = [Math.floor(pack / LANGUAGES.length), LANGUAGES[pack % LANGUAGES.length]];
    const fragments = times(BUNDLES_PER_PACK, (part) => {
      const host = `org.example.project${project}.component${part}.ui`;
      const provides = [['osgi.fragment', host]];
      const requires = [{ namespace: 'osgi.bundle', name: host, range: '0.0.0', greedy: false }];
      return { id: `${host}.nl_${language}`, version, provides, requires };
    });
    const id = `org.example.nls_project${project}_${language}`;
    return [...featureXml(id, version, fragments.map(exactly)), ...fragments.map(bundleXml)];
  });
  return writeContent(folder, 'Translations', records.flat().slice(0, units));
}

/** Like simrel-2018-12: bundles that export packages, import those of earlier ones, and come in features. */
export function writeReleaseTrain(folder, { units = 7_872 } = {}) {
  const features = Math.max(1, Math.floor((units - 1) / (BUNDLES_PER_FEATURE + 3)));
  let seed = 1;
  const below = (limit) => (seed = (seed * 48_271) % 2_147_483_647) % limit;
  const bundleId = (number) => `org.example.train.part${number}`;
  const versionOf = (number, minor = 1) => `1.${minor}.${number % 7}.v20181204-${1000 + (number % 900)}`;
  const featureId = (number) => `org.example.train.tool${number}`;
  const bundle = (number, minor) => ({
    id: bundleId(number),
    version: versionOf(number, minor),
    provides: times(6, (each) => ['java.package', `${bundleId(number)}.api${each}`]),
    // As in a real train, most of what is needed lies in a small core.
    requires: times(Math.min(number, 7), (each) => {
      const name = bundleId(below(Math.min(number, Math.ceil(features / 2))));
      const need = each % 2 ? ['java.package', `${name}.api${below(6)}`] : ['osgi.bundle', name];
      const optional = each === 6 ? { optional: true, greedy: false } : {};
      return { namespace: need[0], name: need[1], range: '[1.0.0,2.0.0)', ...optional };
    }),
  });
  const records = times(features, (feature) => {
    const first = feature * BUNDLES_PER_FEATURE;
    const bundles = times(BUNDLES_PER_FEATURE, (each) => bundle(first + each));
    const own = featureXml(featureId(feature), versionOf(feature), bundles.map(exactly));
    return [...own, ...[...bundles, bundle(first, 0)].map(bundleXml)];
  });
  const root = unitXml({
    id: TRAIN_ROOT,
    version: '1.0.0',
    properties: { 'org.eclipse.equinox.p2.type.category': true },
    requires: times(Math.ceil(features / 10), (each) => ({
      namespace: IU,
      name: `${featureId(each * 10)}.feature.group`,
      range: '0.0.0',
    })),
  });
  return writeContent(folder, 'Release train', [root, ...records.flat()]);
}

/** The real repository of that name in `repositories`, or else one like it in `scratch`. Gives `{ folder, label }`. */
export async function realOrGenerated(name, { scratch, repositories }) {
  if (repositories && fs.existsSync(path.join(repositories, name)))
    return { folder: path.join(repositories, name), label: name };
  const write = { 'babel-2010': writeTranslations, 'simrel-2018-12': writeReleaseTrain }[name];
  return { folder: await write(path.join(scratch, name)), label: `a repository like ${name}` };
}

function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

function exactly({ id, version }) {
  return { namespace: IU, name: id, range: `[${version},${version}]` };
}

function bundleXml({ id, version, provides, requires }) {
  const manifest = `Bundle-Vendor: Example\nBundle-SymbolicName: ${id};singleton:=true\nBundle-Name: The ${id} bundle\nManifest-Version: 1.0\nBundle-Version: ${version}`;
  return unitXml({
    id,
    version,
    provides: [['osgi.bundle', id], ['org.eclipse.equinox.p2.eclipse.type', 'bundle', '1.0.0'], ...provides],
    requires,
    rest: payload('osgi.bundle', id, version, tag('instruction', { key: 'manifest' }, text(manifest))),
  });
}

function featureXml(id, version, requires) {
  const jar = { id: `${id}.feature.jar`, version };
  const properties = { 'org.eclipse.equinox.p2.description': '%about', 'df_LT.about': `All that belongs to ${id}.` };
  const legal = list('licenses', [tag('license', { uri: 'https://example.org/terms' }, text(LICENSE))]);
  const zipped = tag('instruction', { key: 'zipped' }, ['true']);
  return [
    unitXml({
      id: `${id}.feature.group`,
      version,
      properties: { ...properties, 'org.eclipse.equinox.p2.type.group': true },
      requires: [...requires, exactly(jar)],
      rest: legal,
    }),
    unitXml({ ...jar, properties, rest: [...payload('org.eclipse.update.feature', id, version, zipped), ...legal] }),
  ];
}

function payload(classifier, id, version, instruction) {
  return [
    ...list('artifacts', [tag('artifact', { classifier, id, version })]),
    ...tag('touchpoint', { id: 'org.eclipse.equinox.p2.osgi', version: '1.0.0' }),
    ...list('touchpointData', [list('instructions', [instruction])]),
  ];
}

function unitXml({ id, version, properties, provides = [], requires = [], rest = [] }) {
  const all = {
    'org.eclipse.equinox.p2.name': `About ${id}`,
    'org.eclipse.equinox.p2.provider': 'Example',
    ...properties,
  };
  const toProperty = ([name, value]) => tag('property', { name, value });
  const toProvided = ([namespace, name, own = version]) => tag('provided', { namespace, name, version: own });
  const toRequired = (requirement) => tag('required', requirement);
  return tag('unit', { id, version }, [
    ...tag('update', { id, range: `[0.0.0,${version})`, severity: 0 }),
    ...list('properties', Object.entries(all).map(toProperty)),
    ...list('provides', [[IU, id], ...provides].map(toProvided)),
    ...list('requires', requires.map(toRequired)),
    ...rest,
  ]).join('\n    ');
}

/** Elements are arrays of lines, indented as p2 indents them. */
function tag(name, attributes, lines = []) {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}='${escapeXml(value)}'`);
  const start = `<${name}${pairs.join('')}`;
  return lines.length === 0 ? [`${start}/>`] : [`${start}>`, ...lines.map((line) => `  ${line}`), `</${name}>`];
}

function list(name, elements) {
  return elements.length === 0 ? [] : tag(name, { size: elements.length }, elements.flat());
}

function text(content) {
  return [escapeXml(content).replaceAll('\n', '&#xA;')];
}

async function writeContent(folder, title, records) {
  const content = `<?xml version='1.0' encoding='UTF-8'?>
<?metadataRepository version='1.1.0'?>
<repository name='${title}' type='org.eclipse.equinox.internal.p2.metadata.repository.LocalMetadataRepository' version='1'>
  <units size='${records.length}'>
    ${records.join('\n    ')}
  </units>
</repository>
`;
  return writeFiles(folder, { 'content.jar': await zipOf({ 'content.xml': content }) });
}
