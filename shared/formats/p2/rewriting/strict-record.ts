/**
 * p2 refuses a whole repository over one odd unit: a size that is no number, an unbound prefix, a missing attribute.
 * So where many providers share one index, each record is built anew from just what p2 is known to read.
 */
import { attribute, child, element, type XmlElement } from '../../../xml/element.js';
import { parseMatch } from '../metadata/expression.js';
import { isTrue, meansNoFilter } from '../names.js';
import { strictArtifactVersion, strictFilter, strictRange, strictVersion } from './strict-text.js';
import { quote, writeMatch } from './write-match.js';

type Attributes = XmlElement['attributes'];

interface Shape {
  attributes?: (written: XmlElement) => Attributes;
  text?: (written: XmlElement) => string;
  /** Of each name, only the first counts. */
  single?: Record<string, Shape>;
  repeated?: Record<string, Shape>;
  /** An element for which this is false means nothing to p2. */
  counts?: (written: XmlElement) => boolean;
}

/** Throws a `SyntaxError` for a unit that has no such form. */
export function strictUnit(written: XmlElement): XmlElement {
  return rebuild(written, UNIT);
}

export function strictArtifact(written: XmlElement): XmlElement {
  return rebuild(written, { ...ARTIFACT_KEY, single: { properties: PROPERTIES } });
}

function rebuild(written: XmlElement, { attributes, text, single = {}, repeated = {} }: Shape): XmlElement {
  if (text) return element(written.name, attributes?.(written), text(written));
  const children: XmlElement[] = [];
  for (const each of written.children) {
    const { name } = each;
    const isFirst = Object.hasOwn(single, name) && child(written, name) === each;
    const shape = isFirst ? single[name] : Object.hasOwn(repeated, name) ? repeated[name] : undefined;
    if (shape && (shape.counts?.(each) ?? true)) children.push(rebuild(each, shape));
  }
  return element(written.name, attributes?.(written), children);
}

function needed(written: XmlElement, name: string): string {
  return attribute(written, name) ?? fail(`a <${written.name}> has no ${name}`);
}

function fail(reason: string): never {
  throw new SyntaxError(reason);
}

function flags(written: XmlElement, ...names: string[]): Attributes {
  const given = names.filter((name) => attribute(written, name));
  return Object.fromEntries(given.map((name) => [name, String(isTrue(attribute(written, name)))]));
}

function integer(written: XmlElement, name: string): string | undefined {
  const text = attribute(written, name);
  if (text === undefined || (/^\d+$/.test(text) && Number(text) < 2 ** 31)) return text;
  return fail(`the ${name} of a <${written.name}> is no whole number`);
}

/** As in p2, a malformed version in these places is 0.0.0. */
function lenientVersion(written: XmlElement): string {
  try {
    return strictVersion(attribute(written, 'version') ?? '');
  } catch {
    return '0.0.0';
  }
}

function matchOf(written: XmlElement): Attributes {
  return writeMatch(parseMatch(needed(written, 'match'), attribute(written, 'matchParameters')));
}

const bodyOf = ({ text }: XmlElement): string => text;

const INTEGER_BITS: Record<string, bigint> = { Byte: 8n, Short: 16n, Integer: 32n, Long: 64n };

function typedValue(type: string, text: string): string {
  if (type === 'Version') return strictVersion(text);
  const isInteger = Object.hasOwn(INTEGER_BITS, type);
  const fits = isInteger
    ? /^-?\d+$/.test(text) && BigInt.asIntN(Number(INTEGER_BITS[type]), BigInt(text)) === BigInt(text)
    : /^(Float|Double)$/.test(type)
      ? /^-?\d+(\.\d+)?(e-?\d+)?$/i.test(text)
      : type !== 'Character' || text !== '';
  return fits ? text : fail(`"${text}" is not of the type ${type}`);
}

const PROPERTIES: Shape = {
  repeated: {
    property: {
      counts: (written) => attribute(written, 'name') !== undefined,
      attributes(written) {
        const [name, value = ''] = [attribute(written, 'name'), attribute(written, 'value')];
        return { name, value: name === 'equinox.p2.update.range' ? strictRange(value) : value };
      },
    },
  },
};

const TYPED_PROPERTY: Shape = {
  attributes(written) {
    const [name, value = '', type] = [needed(written, 'name'), attribute(written, 'value'), attribute(written, 'type')];
    if (!type?.startsWith('List')) return { name, value: typedValue(type ?? '', value), type };
    const [, itemType = ''] = /^List(?:<(\w+)>)?$/.exec(type) ?? fail(`${type} is not a type`);
    const items = value.split(',').map((item) => typedValue(itemType, item.trim()));
    return { name, value: items.join(','), type };
  },
};

const PROVIDED: Shape = {
  attributes(written) {
    const namespace = needed(written, 'namespace');
    // p2 keeps a capability's name under the key of its namespace, beside its version.
    if (namespace === 'version') fail('a capability cannot have the namespace "version"');
    return { namespace, name: needed(written, 'name'), version: lenientVersion(written) };
  },
  single: { properties: { repeated: { property: TYPED_PROPERTY } } },
};

const FILTER: Shape = {
  counts: ({ text }) => text.trim() !== '' && !meansNoFilter(text),
  text: ({ text }) => strictFilter(text),
};

const REQUIREMENT_PARTS = { filter: FILTER, description: { text: bodyOf } };

const cardinalityOf = (written: XmlElement): Attributes => ({
  min: integer(written, 'min'),
  max: integer(written, 'max'),
  ...flags(written, 'greedy'),
});

const NAMED_REQUIREMENT: Shape = {
  attributes: (written) => ({
    namespace: needed(written, 'namespace'),
    name: needed(written, 'name'),
    range: strictRange(attribute(written, 'range') ?? ''),
    ...flags(written, 'optional', 'multiple', 'greedy'),
  }),
  single: REQUIREMENT_PARTS,
};

const REQUIRED: Shape = {
  attributes: (written) =>
    attribute(written, 'namespace')
      ? NAMED_REQUIREMENT.attributes!(written)
      : { ...matchOf(written), ...cardinalityOf(written) },
  single: REQUIREMENT_PARTS,
};

const REQUIRES: Shape = {
  repeated: {
    required: REQUIRED,
    requiredProperties: {
      attributes: (written) => ({
        namespace: needed(written, 'namespace'),
        match: strictFilter(needed(written, 'match')),
        ...cardinalityOf(written),
      }),
      single: REQUIREMENT_PARTS,
    },
  },
};

const CHANGE_SIDE: Shape = { single: { required: NAMED_REQUIREMENT } };

const CHANGE: Shape = {
  counts: ({ children }) =>
    children.some((side) => /^(from|to)$/.test(side.name) && side.children.some(({ name }) => name === 'required')),
  single: { from: CHANGE_SIDE, to: CHANGE_SIDE },
};

const ARTIFACT_KEY: Shape = {
  attributes(written) {
    const [classifier, id] = [needed(written, 'classifier'), needed(written, 'id')];
    // p2 writes a key as one text, with commas between its parts.
    if (`${classifier}${id}`.includes(',')) fail(`the artifact ${id} has a comma in its name`);
    return { classifier, id, version: strictArtifactVersion(attribute(written, 'version') ?? '') };
  },
};

/** p2 only warns about a malformed `uri`. */
const LINKED_TEXT: Shape = {
  attributes: (written) => ({
    uri: attribute(written, 'uri') ?? attribute(written, 'url')?.replaceAll(' ', '%20'),
  }),
  text: bodyOf,
};

const UPDATE: Shape = {
  counts: (written) => Boolean(attribute(written, 'id') ?? attribute(written, 'match')),
  attributes: (written) => ({
    ...(attribute(written, 'match')
      ? matchOf(written)
      : { id: attribute(written, 'id'), range: strictRange(attribute(written, 'range') ?? '') }),
    severity: attribute(written, 'severity') === '1' ? '1' : '0',
    description: attribute(written, 'description'),
  }),
};

const INSTRUCTION: Shape = {
  counts: (written) => attribute(written, 'key') !== undefined,
  attributes: (written) => ({ key: attribute(written, 'key'), import: attribute(written, 'import') }),
  text: bodyOf,
};

const UNIT: Shape = {
  attributes(written) {
    const [id, version] = [needed(written, 'id'), strictVersion(attribute(written, 'version') ?? '')];
    // A hub may have to name the unit in a match expression.
    for (const text of [id, version]) quote(text);
    if (`${id}${version}`.includes('$')) fail(`the director cannot list ${id}, whose name has a dollar sign`);
    return { id, version, ...flags(written, 'singleton') };
  },
  single: {
    update: UPDATE,
    properties: PROPERTIES,
    provides: { repeated: { provided: PROVIDED } },
    requires: REQUIRES,
    hostRequirements: { repeated: { required: REQUIRED } },
    metaRequirements: { repeated: { required: REQUIRED } },
    filter: FILTER,
    artifacts: { repeated: { artifact: ARTIFACT_KEY } },
    touchpoint: {
      attributes: (written) => ({ id: attribute(written, 'id') ?? 'null', version: lenientVersion(written) }),
    },
    touchpointData: { repeated: { instructions: { repeated: { instruction: INSTRUCTION } } } },
    licenses: { repeated: { license: LINKED_TEXT } },
    copyright: LINKED_TEXT,
    changes: { repeated: { change: CHANGE } },
    patchScope: { repeated: { scope: { single: { requires: REQUIRES } } } },
    lifeCycle: { single: { required: REQUIRED } },
  },
};
