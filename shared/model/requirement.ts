import { filterHolds, type Attributes } from './filter.js';
import { describeRange, inRange, type VersionRange } from './range.js';
import type { Version } from './version.js';
import { matchesWildcard, ONE_CHARACTER, parseWildcard } from './wildcard.js';

/** The namespace in which a unit offers its own id. */
export const UNIT_NAMESPACE = 'unit';

export interface Capability {
  namespace: string;
  name: string;
  version: Version;
  attributes?: Attributes;
}

/** A test of a unit, or, below `someCapability`, of one of its capabilities. */
export type Condition =
  | { all: Condition[] }
  | { any: Condition[] }
  | { not: Condition }
  | { someCapability: Condition }
  | { field: 'name' | 'namespace'; equals?: string; like?: string }
  | { version: VersionRange }
  | { filter: string };

export interface NamedMatcher {
  namespace: string;
  name: string;
  range: VersionRange;
}

/** Says which units are meant: by a capability's name, by its attributes, or by any condition. */
export type Matcher = NamedMatcher | { namespace: string; where: string } | { condition: Condition };

export type Requirement = Matcher & {
  /** `conflict` forbids every match. The default is that one match must be there. */
  mode?: 'optional' | 'conflict';
  /** Does not bring a match in; something else must. */
  passive?: true;
  /** Where this is false, the requirement does not exist. */
  filter?: string;
};

interface Subject {
  id: string;
  version: Version;
  provides: Capability[];
  properties?: Record<string, string>;
}

export function matches(matcher: Matcher, unit: Subject): boolean {
  if ('condition' in matcher) return holds(matcher.condition, unit);
  return unit.provides.some(
    (capability) =>
      capability.namespace === matcher.namespace &&
      ('name' in matcher
        ? capability.name === matcher.name && inRange(matcher.range, capability.version)
        : filterHolds(matcher.where, attributesOf(capability))),
  );
}

function attributesOf({ namespace, name, version, attributes }: Capability): Attributes {
  return { ...attributes, [namespace]: name, version };
}

function holds(condition: Condition, unit: Subject, capability?: Capability): boolean {
  if ('all' in condition) return condition.all.every((part) => holds(part, unit, capability));
  if ('any' in condition) return condition.any.some((part) => holds(part, unit, capability));
  if ('not' in condition) return !holds(condition.not, unit, capability);
  if ('someCapability' in condition) return unit.provides.some((each) => holds(condition.someCapability, unit, each));
  if ('version' in condition) return inRange(condition.version, (capability ?? unit).version);
  if ('filter' in condition) {
    return filterHolds(condition.filter, capability ? attributesOf(capability) : (unit.properties ?? {}));
  }
  const actual = capability ? capability[condition.field] : unit.id;
  if (condition.like === undefined) return actual === condition.equals;
  return matchesWildcard(parseWildcard(condition.like, ONE_CHARACTER), actual);
}

/** Capability names of which every match has at least one, or undefined if the condition does not say. */
export function namesIn(condition: Condition, inCapability = false): string[] | undefined {
  if ('someCapability' in condition) return namesIn(condition.someCapability, true);
  if ('all' in condition) return condition.all.map((part) => namesIn(part, inCapability)).find(Boolean);
  if ('any' in condition) {
    const names = condition.any.map((part) => namesIn(part, inCapability));
    return names.every((each) => each !== undefined) ? names.flat() : undefined;
  }
  const isName = inCapability && 'field' in condition && condition.field === 'name';
  return isName && condition.equals !== undefined ? [condition.equals] : undefined;
}

export function describeMatcher(matcher: Matcher): string {
  if ('condition' in matcher) return namesIn(matcher.condition)?.join(' or ') ?? 'a unit that fits its expression';
  if ('where' in matcher) return `${matcher.namespace} ${matcher.where}`;
  const kind = matcher.namespace === UNIT_NAMESPACE ? '' : matcher.namespace;
  return [kind, matcher.name, describeRange(matcher.range)].filter(Boolean).join(' ');
}
