/** The chips and boards of a description. Properties keep the specification's names: `memory.IROM1.start`. */
import { groupBy, sum, unique, uniqueBy } from '../../collections.js';
import { limitExceeded, LIMITS } from '../../limits.js';
import { attribute, type XmlElement } from '../../xml/element.js';
import type { PackageDevice } from '../root-layout.js';
import { DEVICE_LEVELS, type Description } from './description.js';

type Pair = [key: string, value: string | undefined];

interface Chip {
  name: string;
  /** From its family down to itself. */
  levels: XmlElement[];
}

/** Each processor has one of these. */
const PER_PROCESSOR = ['processor', 'compile', 'debug'];
/** These are told apart by name. */
const NAMED = ['memory', 'algorithm', 'book'];

/** Only leaves can be selected: a device with variants is a group. */
function chipsBelow(levels: XmlElement[]): Chip[] {
  const level = levels.at(-1)!;
  const inner = level.children.filter(({ name }) => DEVICE_LEVELS.has(name));
  if (inner.length > 0) return inner.flatMap((each) => chipsBelow([...levels, each]));
  const name = attribute(level, level.name === 'variant' ? 'Dvariant' : 'Dname');
  return name ? [{ name, levels }] : [];
}

function chipsOf({ families }: Description): Chip[] {
  const chips = families.flatMap((family) => chipsBelow([family]));
  return uniqueBy(chips, ({ name }) => name);
}

export function deviceNames(description: Description): string[] {
  const boards = description.boards.flatMap((board) => attribute(board, 'name') ?? []);
  return unique([...chipsOf(description).map(({ name }) => name), ...boards]);
}

export function devicesOf(description: Description): PackageDevice[] {
  // Inheritance multiplies, so a small file could otherwise fill the memory.
  let spent = 0;
  const spend = (amount: number): void => {
    if ((spent += amount) > LIMITS.elementsPerIndex)
      throw limitExceeded(`The devices of ${description.id} have more than ${LIMITS.elementsPerIndex} properties`);
  };
  const propertiesOf = (levels: XmlElement[]): XmlElement[] => {
    const all = levels.flatMap((level) => description.propertiesOf(level));
    const values = sum(all.map(({ attributes, text }) => 1 + Object.keys(attributes).length + (text.length >> 6)));
    spend(values * Math.max(1, processorNames(all).length));
    return all;
  };
  const devices = new Map(chipsOf(description).map((chip) => [chip.name, toChip(chip, propertiesOf(chip.levels))]));
  const chips = new Map(devices);
  for (const element of description.boards) {
    const board = toBoard(element, propertiesOf([element]), chips);
    if (!board) continue;
    spend(Object.keys(board.properties!).length);
    const id = devices.has(board.id) ? `${board.id} ${attribute(element, 'vendor') ?? 'board'}` : board.id;
    if (!devices.has(id)) devices.set(id, { ...board, id });
  }
  return [...devices.values()];
}

function toChip({ name, levels }: Chip, properties: XmlElement[]): PackageDevice {
  const inherited = (key: string): string | undefined => levels.map((each) => attribute(each, key)).findLast(Boolean);
  const [vendor, vendorId] = inherited('Dvendor')?.split(':') ?? [];
  return {
    id: name,
    name,
    description: describe(properties),
    properties: toRecord([
      ['kind', 'chip'],
      ['vendor', vendor],
      ['vendorId', vendorId],
      ['family', inherited('Dfamily')],
      ['subFamily', inherited('DsubFamily')],
      ['variantOf', inherited('Dvariant') && inherited('Dname')],
      ...flatten(properties),
    ]),
  };
}

function toBoard(
  board: XmlElement,
  properties: XmlElement[],
  chips: Map<string, PackageDevice>,
): PackageDevice | undefined {
  const [name, revision] = [attribute(board, 'name'), attribute(board, 'revision')];
  if (!name) return undefined;
  const named = (kind: string): string[] =>
    ofKind(properties, kind)
      .flatMap(
        (each) => ['Dvariant', 'Dname', 'DsubFamily', 'Dfamily'].map((key) => attribute(each, key)).find(Boolean) ?? [],
      )
      .filter((chip) => chip !== 'NO_MCU');
  const mounted = named('mountedDevice');
  const ofChip = Object.entries(chips.get(mounted[0])?.properties ?? {}).filter(([key]) => key !== 'kind');
  const display = properties.find((each) => each.name === 'feature' && attribute(each, 'type') === 'GLCD');
  const [, width, height] = /^(\d{1,5})\.(\d{1,5})$/.exec(attribute(display, 'm') ?? '') ?? [];
  return {
    id: revision ? `${name} ${revision}` : name,
    name,
    description: describe(properties),
    screen: width ? { width: Number(width), height: Number(height) } : undefined,
    properties: toRecord([
      ['kind', 'board'],
      ['vendor', attribute(board, 'vendor')],
      ['revision', revision],
      ['uuid', attribute(board, 'uuid')],
      ['mountedDevices', mounted.join(', ')],
      ['compatibleDevices', named('compatibleDevice').join(', ')],
      ...flatten(properties),
      ...ofChip.map(([key, value]): Pair => [`chip.${key}`, value]),
    ]),
  };
}

const ofKind = (properties: XmlElement[], kind: string): XmlElement[] => properties.filter(({ name }) => name === kind);
const processorOf = (property: XmlElement): string | undefined => attribute(property, 'Pname');
const processorNames = (properties: XmlElement[]): string[] =>
  unique(properties.flatMap((each) => processorOf(each) ?? []));
const toRecord = (pairs: Pair[]): Record<string, string> =>
  Object.fromEntries(pairs.filter((pair): pair is [string, string] => Boolean(pair[1])));

function describe(properties: XmlElement[]): string {
  return unique(ofKind(properties, 'description').map(({ text }) => text.replace(/\s+/g, ' ')))
    .filter(Boolean)
    .join('\n');
}

/** `properties` run from the outermost level inwards, so of two pairs with one key the later one counts. */
function flatten(properties: XmlElement[]): Pair[] {
  const processors = processorNames(ofKind(properties, 'processor'));
  const perProcessor = PER_PROCESSOR.flatMap((kind) =>
    ofKind(properties, kind).flatMap((each) => pairsOf(each, processors)),
  );
  const named = NAMED.flatMap((kind) =>
    [...groupBy(ofKind(properties, kind), nameOf)].flatMap(([name, same]) => {
      const owners = processorNames(same);
      return same.flatMap((each) => pairsOf(each, owners.length > 0 ? unique([...owners, ...processors]) : [], name));
    }),
  );
  const features = ofKind(properties, 'feature').map(describeFeature);
  return [...perProcessor, ...named, ['features', features.join('; ')]];
}

function nameOf(property: XmlElement): string | undefined {
  return (attribute(property, 'name') ?? attribute(property, 'id'))?.replaceAll('\\', '/');
}

/** A property that names no processor applies to each of `processors`. */
function pairsOf(property: XmlElement, processors: string[], name?: string): Pair[] {
  const owner = processorOf(property);
  const keys = Object.keys(property.attributes).filter((key) => !['Pname', 'name', 'id'].includes(key));
  return (owner || processors.length === 0 ? [owner] : processors).flatMap((processor) =>
    keys.map((key): Pair => {
      const value = attribute(property, key);
      const isPath = key === 'header' || key === 'svd';
      return [
        [property.name, processor, name, key].filter(Boolean).join('.'),
        isPath ? value?.replaceAll('\\', '/') : value,
      ];
    }),
  );
}

function describeFeature(feature: XmlElement): string {
  const [type, n, m, name, processor] = ['type', 'n', 'm', 'name', 'Pname'].map((key) => attribute(feature, key));
  return [type, n, m, name && `(${name})`, processor && `on ${processor}`].filter(Boolean).join(' ');
}
