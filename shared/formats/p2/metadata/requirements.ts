import { parseFilter, type Attributes, type Scalar } from '../../../model/filter.js';
import { UNIT_NAMESPACE, type Capability, type Matcher, type Requirement } from '../../../model/requirement.js';
import type { Patch } from '../../../model/unit.js';
import { LOWEST_VERSION, type Version } from '../../../model/version.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../../xml/element.js';
import { isTrue, meansNoFilter } from '../names.js';
import { parseMatch, toNamespace } from './expression.js';
import { detach, type Interner } from './interner.js';

export function readRequirements(list: XmlElement | undefined, interner: Interner): Requirement[] {
  if (!list) return [];
  const elements = list.children.filter(({ name }) => name === 'required' || name === 'requiredProperties');
  return elements.map((element) => {
    const filter = child(element, 'filter')?.text;
    return interner.requirement(element, filter, () => readRequirement(element, filter, interner));
  });
}

function readRequirement(element: XmlElement, filterText: string | undefined, interner: Interner): Requirement {
  const get = (name: string): string | undefined => interner.text(attribute(element, name));
  const written = attribute(element, 'namespace');
  const namespace = written && toNamespace(interner.namespace(written));
  const isNamed = element.name === 'required' && namespace !== undefined;
  let requirement: Requirement;
  if (isNamed)
    requirement = {
      namespace,
      name: detach(attribute(element, 'name') ?? ''),
      range: interner.range(attribute(element, 'range')),
    };
  else if (namespace) requirement = { namespace, where: checkedFilter(get('match') ?? '') };
  else requirement = { condition: parseMatch(get('match') ?? '', get('matchParameters')) };

  if (!isNamed && Number(get('max')) === 0) requirement.mode = 'conflict';
  else if (isNamed ? isTrue(attribute(element, 'optional')) : Number(get('min')) === 0) requirement.mode = 'optional';
  if (!isTrue(attribute(element, 'greedy') ?? 'true')) requirement.passive = true;
  if (filterText && !meansNoFilter(filterText)) requirement.filter = checkedFilter(interner.text(filterText));
  return requirement;
}

export function checkedFilter(text: string): string {
  parseFilter(text);
  return text;
}

export function readCapabilities(list: XmlElement | undefined, unitId: string, interner: Interner): Capability[] {
  return childrenNamed(list, 'provided').map((provided) => {
    const name = attribute(provided, 'name') ?? '';
    const capability: Capability = {
      namespace: toNamespace(interner.namespace(attribute(provided, 'namespace') ?? '')),
      name: name === unitId ? unitId : interner.text(name),
      version: lenientVersion(attribute(provided, 'version'), interner),
    };
    if (provided.children.length === 0) return capability;
    const properties = childrenNamed(child(provided, 'properties'), 'property');
    if (properties.length > 0) capability.attributes = readAttributes(properties, interner);
    return capability;
  });
}

/** As in p2, a capability whose version is malformed still exists, at 0.0.0. */
export function lenientVersion(text: string | undefined, interner: Interner): Version {
  try {
    return interner.version(text);
  } catch {
    return LOWEST_VERSION;
  }
}

function readAttributes(properties: XmlElement[], interner: Interner): Attributes {
  const convert = (type: string, text: string): Scalar => {
    if (type === 'Version') return lenientVersion(text, interner);
    if (type === 'Boolean') return isTrue(text);
    const isNumber = /^(Integer|Long|Short|Byte|Float|Double)$/.test(type) && Number.isFinite(Number(text));
    return isNumber ? Number(text) : interner.text(text);
  };
  return Object.fromEntries(
    properties.map((property) => {
      const [type, value] = [attribute(property, 'type') ?? '', attribute(property, 'value') ?? ''];
      const list = /^List(?:<(\w+)>)?$/.exec(type);
      const converted = list ? value.split(',').map((item) => convert(list[1], item.trim())) : convert(type, value);
      return [attribute(property, 'name') ?? '', converted];
    }),
  );
}

export function readPatch(unit: XmlElement, interner: Interner): Patch | undefined {
  const changes = child(unit, 'changes');
  if (!changes) return undefined;
  return {
    scopes: childrenNamed(child(unit, 'patchScope'), 'scope').map((scope) =>
      readRequirements(child(scope, 'requires'), interner),
    ),
    changes: childrenNamed(changes, 'change').map((change) => {
      const [from, to] = ['from', 'to'].map((side) => readRequirements(child(change, side), interner).at(0));
      if (from && !('name' in from)) throw new SyntaxError('a patch can change only requirements by name');
      return { from, to };
    }),
  };
}

/** What `<update>` says beyond "my own older versions", which are replaced with or without it. */
export function readReplaced(
  unit: XmlElement,
  properties: Map<string, string>,
  interner: Interner,
): Matcher | undefined {
  const update = child(unit, 'update');
  const match = interner.text(attribute(update, 'match'));
  if (match) return { condition: parseMatch(match, interner.text(attribute(update, 'matchParameters'))) };
  const name = attribute(update, 'id') ?? properties.get('equinox.p2.update.from');
  if (!name || name === attribute(unit, 'id')) return undefined;
  const range = interner.range(attribute(update, 'range') ?? properties.get('equinox.p2.update.range'));
  return { namespace: UNIT_NAMESPACE, name: interner.text(name), range };
}
