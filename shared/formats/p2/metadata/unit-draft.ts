/** Reads one `<unit>`. What needs the whole repository, translation and categories, is left to `read-units.ts`. */
import { append, unique } from '../../../collections.js';
import { messageOf } from '../../../errors.js';
import { safeName } from '../../../files/safe-name.js';
import { fillTemplate, type Action } from '../../../model/action.js';
import type { ArtifactReference } from '../../../model/artifact.js';
import type { Unit } from '../../../model/unit.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../xml/element.js';
import {
  artifactKeyOf,
  CLASSIFIER,
  ECLIPSE_TOUCHPOINT,
  formatArtifactKey,
  isTrue,
  NATIVE_TOUCHPOINT,
  propertiesOf,
  PROPERTY,
  type ArtifactKey,
} from '../names.js';
import { parseVersion } from '../versions/version.js';
import { toActions, toTemplate } from './actions.js';
import { toPieces } from './instruction-syntax.js';
import { detach, type Interner } from './interner.js';
import {
  checkedFilter,
  lenientVersion,
  readCapabilities,
  readPatch,
  readReplaced,
  readRequirements,
} from './requirements.js';

export interface UnitDraft {
  /** Its texts may still be `%keys`. */
  unit: Unit;
  licenses: { text: string; url?: string }[];
  /** By `locale.key`, for the wanted locales only. */
  translations?: Map<string, string>;
  kind?: 'group' | 'category';
  partial: boolean;
  record?: string;
}

const TOUCHPOINT_VERSION = parseVersion('1');
const LOCALIZED = /^([a-z]{2}(?:_[A-Z]{2}\w*)?)\./;
const COPIED_TO_FIELDS = new Set<string>([
  PROPERTY.name,
  PROPERTY.description,
  PROPERTY.provider,
  PROPERTY.descriptionUrl,
  PROPERTY.devices,
]);

export function readUnitDraft(element: XmlElement, locales: string[], interner: Interner): UnitDraft {
  const properties = propertiesOf(element);
  const property = (name: string): string | undefined => interner.text(properties.get(name) || undefined);
  const name = properties.get(PROPERTY.name);
  const id = detach(attribute(element, 'id') ?? '');
  const { artifacts, install, configure, uninstall } = readPayload(element, property(PROPERTY.root), interner);
  const unit: Unit = {
    id,
    version: lenientVersion(attribute(element, 'version'), interner),
    name: name ? detach(name) : undefined,
    description: property(PROPERTY.description),
    url: property(PROPERTY.pulsarUrl) ?? property(PROPERTY.docUrl) ?? property(PROPERTY.descriptionUrl),
    vendor: property(PROPERTY.provider),
    category: property(PROPERTY.pulsarCategory),
    sdk: properties.has(PROPERTY.pulsarType) || undefined,
    extension: property(PROPERTY.extension)?.replace(/^\$\{installFolder\}[\\/]/, ''),
    shell: readShell(properties),
    singleton: isTrue(attribute(element, 'singleton') ?? 'true'),
    provides: readCapabilities(child(element, 'provides'), id, interner),
    requires: [],
    licenses: [],
    artifacts,
    install,
    configure,
    uninstall,
  };
  const devices = readList(properties.get(PROPERTY.devices));
  if (devices.length > 0) unit.devices = devices;
  const written = property(PROPERTY.version);
  if (written?.startsWith(`${unit.version.text}+`)) unit.version = { ...unit.version, text: written };
  try {
    readConstraints(element, unit, properties, interner);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    unit.problem = messageOf(error);
  }
  const draft: UnitDraft = {
    unit,
    licenses: childrenNamed(child(element, 'licenses'), 'license').map((license) => ({
      text: interner.text(license.text),
      url: interner.text(attribute(license, 'uri') ?? attribute(license, 'url')),
    })),
    kind: isTrue(properties.get(PROPERTY.category))
      ? 'category'
      : isTrue(properties.get(PROPERTY.group))
        ? 'group'
        : undefined,
    partial: isTrue(properties.get(PROPERTY.partial)),
  };
  for (const [name, value] of properties) {
    if (COPIED_TO_FIELDS.has(name)) continue;
    const locale = LOCALIZED.exec(name)?.[1];
    if (locale && locales.includes(locale))
      (draft.translations ??= new Map()).set(interner.text(name), interner.text(value));
    else if (!locale) (unit.properties ??= {})[name] = interner.text(value);
  }
  return draft;
}

function readConstraints(element: XmlElement, unit: Unit, properties: Map<string, string>, interner: Interner): void {
  interner.version(attribute(element, 'version'));
  const filter = child(element, 'filter')?.text;
  if (filter) unit.filter = checkedFilter(interner.text(unit.sdk ? expandPlatformLists(filter) : filter));
  const [requires, hosts, meta, lifeCycle] = ['requires', 'hostRequirements', 'metaRequirements', 'lifeCycle'].map(
    (name) => readRequirements(child(element, name), interner),
  );
  const all = requires.concat(hosts, meta, lifeCycle);
  unit.requires = all.length > 1 ? unique(all) : all;
  if (hosts.length > 0) unit.hosts = hosts;
  const patch = readPatch(element, interner);
  if (patch) unit.patch = patch;
  const replaces = readReplaced(element, properties, interner);
  if (replaces) unit.replaces = replaces;
}

function readList(value: string | undefined): string[] {
  if (value === undefined) return [];
  return value
    .split(',')
    .map((each) => fillTemplate(toTemplate(toPieces(each), undefined), { folder: '.', artifact: '' }))
    .filter(Boolean);
}

function readShell(properties: Map<string, string>): Unit['shell'] {
  if (![...properties.keys()].some((name) => name === PROPERTY.bin || name.startsWith(PROPERTY.variablePrefix)))
    return undefined;
  const bin = readList(properties.get(PROPERTY.bin));
  const variables = [...properties]
    .filter(([name]) => name.startsWith(PROPERTY.variablePrefix))
    .map(
      ([name, value]) =>
        [
          name.slice(PROPERTY.variablePrefix.length),
          toTemplate(toPieces(value), properties.get(PROPERTY.root)),
        ] as const,
    );
  return bin.length + variables.length > 0 ? { bin, variables: Object.fromEntries(variables) } : undefined;
}

/** Pulsar's generator writes `(osgi.os=linux,win32)` for "any of these". */
function expandPlatformLists(filter: string): string {
  return filter.replace(/\(\s*(osgi\.(?:os|ws|arch))=(\w+(?:,\s*\w+)+)\)/g, (_, key: string, values: string) => {
    return `(|${values
      .split(',')
      .map((value) => `(${key}=${value.trim()})`)
      .join('')})`;
  });
}

type Payload = Pick<Unit, 'artifacts' | 'install' | 'configure' | 'uninstall'>;

function readPayload(element: XmlElement, root: string | undefined, interner: Interner): Payload {
  const touchpointElement = child(element, 'touchpoint');
  const touchpoint = attribute(touchpointElement, 'id')?.replace(/^null$/, '');
  const instructions = instructionsByKey(element);
  // A fragment's actions run under its host's touchpoint.
  const scope = { root, hasTouchpoint: Boolean(touchpoint || child(element, 'hostRequirements')?.children.length) };
  const actions = (key: string): Action[] =>
    instructions.get(key)?.flatMap((each) => toActions(interner.text(each.text), attribute(each, 'import'), scope)) ??
    [];

  const install = actions('collect').concat(actions('install'));
  const version = lenientVersion(attribute(touchpointElement, 'version'), interner);
  if (
    touchpoint &&
    (![NATIVE_TOUCHPOINT, ECLIPSE_TOUCHPOINT].includes(touchpoint) || version.key > TOUCHPOINT_VERSION.key)
  ) {
    install.unshift({ type: 'unknown', reason: `the touchpoint ${touchpoint} ${version.text} is unknown` });
  }
  const unpacked = instructions.get('zipped')?.some((each) => isTrue(each.text)) ?? false;
  // As in p2, a unit without a touchpoint downloads nothing.
  const artifacts = touchpoint ? childrenNamed(child(element, 'artifacts'), 'artifact') : [];
  return {
    artifacts: artifacts.map((artifact) => toReference(artifactKeyOf(artifact, interner.versionText), unpacked)),
    install,
    configure: actions('configure'),
    // `pack` makes folders during an uninstall only to get p2 to remove the links to them.
    uninstall: actions('unconfigure')
      .concat(actions('uninstall'))
      .filter(({ type }) => !root || type !== 'mkdir'),
  };
}

function instructionsByKey(unit: XmlElement): Map<string | undefined, XmlElement[]> {
  const byKey = new Map<string | undefined, XmlElement[]>();
  for (const block of childrenNamed(child(unit, 'touchpointData'), 'instructions'))
    for (const each of childrenNamed(block, 'instruction')) append(byKey, attribute(each, 'key'), each);
  return byKey;
}

function toReference(parts: ArtifactKey, unpacked: boolean): ArtifactReference {
  const key = formatArtifactKey(parts);
  const isFeature = parts.classifier === CLASSIFIER.feature;
  if (!isFeature && parts.classifier !== CLASSIFIER.bundle) return { key, fileName: detach(safeName(parts.id)) };
  // Eclipse finds a plug-in by this very name, so it is not made safe here; the installer refuses one that is not.
  const jar = [parts.id, '_', parts.version, '.jar'].join('');
  const unpack = unpacked || isFeature;
  const path = `${isFeature ? 'features' : 'plugins'}/${unpack ? jar.slice(0, -'.jar'.length) : jar}`;
  return { key, fileName: safeName(jar), place: { path, unpack } };
}
