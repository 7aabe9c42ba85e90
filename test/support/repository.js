// Writes p2 repositories by hand, sharing no code with the product's reader or writer.
import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
import { temporaryFolder, writeFiles } from './commands.js';
import { serveFolder } from './web-server.js';

export const escapeXml = (text) => String(text).replace(/[&<>']/g, (character) => `&#${character.charCodeAt(0)};`);

/** A value is the content, or `{ link }`. Content that starts with `#!` is executable. */
export function zipOf(files, options = {}) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(files)) {
    const mode = typeof content.link === 'string' ? 0o120777 : String(content).startsWith('#!') ? 0o100755 : 0o100644;
    zip.addBuffer(Buffer.from(typeof content.link === 'string' ? content.link : content), name, {
      mode,
      mtime: new Date(2020, 0, 1),
      ...options,
    });
  }
  zip.end(options);
  return buffer(zip.outputStream);
}

/** `id`, `id range`, or an object with `name`, `range`, `filter` and any further attributes. */
function requirementXml(requirement) {
  const [name, range] = typeof requirement === 'string' ? requirement.split(' ') : [];
  const { filter, ...given } = name ? { name, range } : requirement;
  const attributes = given.match
    ? given
    : { namespace: 'org.eclipse.equinox.p2.iu', ...given, range: given.range ?? '0.0.0' };
  const text = Object.entries(attributes)
    .map(([key, value]) => ` ${key}='${escapeXml(value)}'`)
    .join('');
  return `<required${text}>${filter ? `<filter>${escapeXml(filter)}</filter>` : ''}</required>`;
}

export const UNZIP = 'unzip(source:@artifact, target:${installFolder})';

/** A unit is an SDK unless `sdk: false`. With `files` or `bytes` it has an artifact, which is unzipped by default. */
export function unitXml(unit) {
  const {
    id,
    version = '1.0.0',
    sdk = true,
    singleton = true,
    requires = [],
    provides = [],
    classifier = 'binary',
  } = unit;
  const hasArtifact = Boolean(unit.files ?? unit.bytes);
  const properties = {
    'org.eclipse.equinox.p2.name': unit.name,
    'org.eclipse.equinox.p2.description': unit.description,
    'org.eclipse.pulsar.type': sdk ? 'ziparchive' : undefined,
    'org.eclipse.pulsar.category.name': unit.category,
    'org.eclipse.pulsar.documentation.url': unit.url,
    ...unit.properties,
  };
  const instructions = {
    install: unit.install ?? (hasArtifact ? UNZIP : undefined),
    uninstall: unit.uninstall,
    ...unit.instructions,
  };
  const each = (object, write) =>
    Object.entries(object)
      .filter(([, value]) => value !== undefined)
      .map(write)
      .join('');
  return `<unit id='${escapeXml(id)}' version='${escapeXml(version)}' singleton='${singleton}'>
    <properties>${each(properties, ([name, value]) => `<property name='${name}' value='${escapeXml(value)}'/>`)}</properties>
    <provides>${[id, ...provides].map((name) => `<provided namespace='org.eclipse.equinox.p2.iu' name='${escapeXml(name)}' version='${escapeXml(version)}'/>`).join('')}</provides>
    <requires>${requires.map(requirementXml).join('')}</requires>
    ${unit.hosts ? `<hostRequirements>${unit.hosts.map(requirementXml).join('')}</hostRequirements>` : ''}
    ${unit.filter ? `<filter>${escapeXml(unit.filter)}</filter>` : ''}
    ${hasArtifact ? `<artifacts><artifact classifier='${classifier}' id='${escapeXml(id)}' version='${escapeXml(version)}'/></artifacts>` : ''}
    <touchpoint id='${unit.touchpoint ?? 'org.eclipse.equinox.p2.native'}' version='1.0.0'/>
    <touchpointData><instructions>${each(instructions, ([key, body]) => `<instruction key='${key}'>${escapeXml(body)}</instruction>`)}</instructions></touchpointData>
    ${unit.license ? `<licenses><license>${escapeXml(unit.license)}</license></licenses>` : ''}
    ${unit.xml ?? ''}
  </unit>\n`;
}

export function contentXml(units, title = 'Test repository') {
  return `<?xml version='1.0' encoding='UTF-8'?>\n<?metadataRepository version='1.1.0'?>
<repository name='${escapeXml(title)}' type='org.eclipse.equinox.internal.p2.metadata.repository.LocalMetadataRepository' version='1'>
<units>${units.map(unitXml).join('')}</units></repository>\n`;
}

export function compositeXml(children, { atomic = false } = {}) {
  return `<?xml version='1.0'?><repository name='Composite' version='1.0.0'>
<properties><property name='p2.atomic.composite.loading' value='${atomic}'/></properties>
<children>${children.map((location) => `<child location='${escapeXml(location)}'/>`).join('')}</children></repository>`;
}

/** Artifacts go to `binary/<id>_<version>`. `artifactProperties` replaces the size and SHA-256; `unlisted` omits all. */
export async function writeRepository(folder, units, { title, output = '${repoUrl}/binary/${id}_${version}' } = {}) {
  let descriptors = '';
  for (const unit of units.filter((each) => (each.files ?? each.bytes) && !each.unlisted)) {
    const { id, version = '1.0.0', classifier = 'binary' } = unit;
    const bytes = unit.files ? await zipOf(unit.files) : Buffer.from(unit.bytes);
    writeFiles(folder, { [`binary/${id}_${version}`]: bytes });
    const properties = unit.artifactProperties ?? {
      'download.size': bytes.length,
      'download.checksum.sha-256': createHash('sha256').update(bytes).digest('hex'),
    };
    const list = Object.entries(properties).map(
      ([name, value]) => `<property name='${name}' value='${escapeXml(value)}'/>`,
    );
    descriptors += `<artifact classifier='${classifier}' id='${escapeXml(id)}' version='${escapeXml(version)}'><properties>${list.join('')}</properties></artifact>\n`;
  }
  return writeFiles(folder, {
    'content.xml': contentXml(units, title),
    'artifacts.xml': `<?xml version='1.0' encoding='UTF-8'?>\n<?artifactRepository version='1.1.0'?>
<repository name='Artifacts' type='org.eclipse.equinox.p2.artifact.repository.simpleRepository' version='1'>
<mappings><rule filter='(classifier=*)' output='${escapeXml(output)}'/></mappings><artifacts>${descriptors}</artifacts></repository>\n`,
  });
}

/** A repository on a static host. `publish` adds units, or replaces those of the same id and version. */
export async function startVendor(t, units = [], options = {}) {
  const folder = temporaryFolder(t);
  const published = new Map();
  const publish = (...added) => {
    for (const unit of added) published.set(`${unit.id} ${unit.version ?? '1.0.0'}`, unit);
    return writeRepository(folder, [...published.values()], options);
  };
  await publish(...units);
  return Object.assign(await serveFolder(t, folder, options), { folder, publish });
}
