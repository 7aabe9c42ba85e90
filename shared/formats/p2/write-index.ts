/** Writes p2 indexes from records: the XML of single units and artifacts, as read or built elsewhere. */
import { compressXz } from '../../archive/compression.js';
import { zipOneFile } from '../../archive/zip/writer.js';
import { escapeFilterValue } from '../../model/filter.js';
import { element, writeElement, type XmlElement } from '../../xml/element.js';
import { parseXml } from '../../xml/read.js';
import { artifactKeyOf, propertiesOf } from './names.js';

/** An artifact's record, and where its bytes are: at a path below the repository, or at a URL elsewhere. */
export type PlacedArtifact = { record: string } & ({ path: string } | { url: string });

const [PATH_PROPERTY, URL_PROPERTY] = ['sdkctl.path', 'sdkctl.url'];

export function list(name: string, items: XmlElement[]): XmlElement {
  return element(name, { size: String(items.length) }, items);
}

export function propertyList(properties: Iterable<[string, string | undefined]>): XmlElement {
  const present = [...properties].filter(([, value]) => value !== undefined);
  return list(
    'properties',
    present.map(([name, value]) => element('property', { name, value })),
  );
}

export function writeContentXml(title: string, unitRecords: string[]): string {
  const type = 'org.eclipse.equinox.internal.p2.metadata.repository.LocalMetadataRepository';
  return writeIndex("metadataRepository version='1.2.0'", { name: title, type }, '', 'units', unitRecords);
}

export function writeArtifactsXml(title: string, artifacts: PlacedArtifact[]): string {
  const rules = list('mappings', mappingRules(artifacts));
  const type = 'org.eclipse.equinox.p2.artifact.repository.simpleRepository';
  return writeIndex(
    "artifactRepository version='1.1.0'",
    { name: title, type },
    writeElement(rules, '  '),
    'artifacts',
    artifacts.map(withLocation),
  );
}

/**
 * p2 4.26 shows an artifact's properties to a rule's output but not to its filter. So the last rule takes the more
 * common kind of location, and each artifact of the other kind is picked out by its key.
 */
function mappingRules(artifacts: PlacedArtifact[]): XmlElement[] {
  const [rare, common] = [
    { members: artifacts.filter((each) => 'url' in each), output: `\${${URL_PROPERTY}}` },
    { members: artifacts.filter((each) => 'path' in each), output: `\${repoUrl}/\${${PATH_PROPERTY}}` },
  ].sort((a, b) => a.members.length - b.members.length);
  return [
    ...rare.members.map(({ record }) => element('rule', { filter: filterForKey(record), output: rare.output })),
    element('rule', { filter: '(classifier=*)', output: common.output }),
  ];
}

function filterForKey(record: string): string {
  const key = Object.entries<string>({ ...artifactKeyOf(parseXml(record, 'An artifact record')) });
  return `(&${key.map(([name, value]) => `(${name}=${escapeFilterValue(value)})`).join('')})`;
}

function writeIndex(
  instruction: string,
  attributes: Record<string, string>,
  head: string,
  listName: string,
  records: string[],
): string {
  const start = writeElement(element('repository', { ...attributes, version: '1' })).replace(/\/>\n$/, '>\n');
  const body = `  <${listName} size='${records.length}'>\n${records.join('')}  </${listName}>\n`;
  return `<?xml version='1.0' encoding='UTF-8'?>\n<?${instruction}?>\n${start}${head}${body}</repository>\n`;
}

/** Every artifact carries its own location, so that those of many repositories fit under one rule. */
function withLocation(artifact: PlacedArtifact): string {
  const record = parseXml(artifact.record, 'An artifact record');
  const properties = propertiesOf(record);
  for (const name of [PATH_PROPERTY, URL_PROPERTY, 'download.stats']) properties.delete(name);
  if ('path' in artifact) properties.set(PATH_PROPERTY, artifact.path);
  else properties.set(URL_PROPERTY, unescapeForP2(artifact.url));
  return writeElement({ ...record, children: [propertyList(properties)] }, '    ');
}

/** p2 escapes a rule's output itself. */
function unescapeForP2(url: string): string {
  try {
    return decodeURI(url);
  } catch {
    return url;
  }
}

export const INDEX_FORMS = ['xml', 'jar', 'xml.xz'] as const;
export type IndexForm = (typeof INDEX_FORMS)[number];

export async function encodeIndex(
  name: 'content' | 'artifacts',
  xml: string,
  form: IndexForm,
  how?: { quickly: boolean },
): Promise<Buffer> {
  const bytes = Buffer.from(xml);
  return form === 'xml' ? bytes : form === 'jar' ? zipOneFile(`${name}.xml`, bytes, how) : compressXz(bytes);
}

/** `p2.index`. Its `content.xml` means "the jar, else the XML". */
export function writeLayoutHint({ preferXz }: { preferXz: boolean }): string {
  const order = (name: string): string => `${preferXz ? `${name}.xml.xz,` : ''}${name}.xml,\\!`;
  return `version=1\nmetadata.repository.factory.order=${order('content')}\nartifact.repository.factory.order=${order('artifacts')}\n`;
}
