/** A unit that everyone sees may name one that is hidden. Those who lack the level get the unit without that name. */
import { groupBy } from '../../shared/collections.js';
import { Interner } from '../../shared/formats/p2/metadata/interner.js';
import { readReplaced } from '../../shared/formats/p2/metadata/requirements.js';
import { IU_NAMESPACE, propertiesOf } from '../../shared/formats/p2/names.js';
import {
  removeChild,
  removeUpdate,
  requirementElementsOf,
} from '../../shared/formats/p2/rewriting/requirement-elements.js';
import { writeMatch } from '../../shared/formats/p2/rewriting/write-match.js';
import { describeMatcher, matches, namesIn, type Matcher } from '../../shared/model/requirement.js';
import type { Unit } from '../../shared/model/unit.js';
import { element, writeElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { declaredAudience, isWider, joinAudiences, splitAudience } from './audiences.js';
import { isCategory } from './part-levels.js';

export interface Secret {
  /** As `describeMatcher` gives it. */
  matcher: string;
  /** Who may see what it names. */
  audience: string;
  /** The unit cannot be installed without it, so a requirement that nothing meets takes its place. */
  isNeeded: boolean;
}

/** The levels that a caller has on a repository, as one audience. */
export type Clearance = string | 'all';

export const UNNAMED = 'an SDK of another permission level';

/** Installers quote the name, so it carries the next step. */
const NAMED_PLACEHOLDER = { namespace: IU_NAMESPACE, name: `${UNNAMED} (log in, or ask for it)`, range: '0.0.0' };
const HAS_NAME = { field: 'name', equals: NAMED_PLACEHOLDER.name } as const;
/** Nothing can meet it, whatever name it takes. A patch's changes must be by name, and get the other form. */
const PLACEHOLDER = writeMatch({ someCapability: { all: [HAS_NAME, { not: HAS_NAME }] } });

export function secretFinder(units: Unit[], audienceOf: (unit: Unit) => string): (unit: Unit) => Secret[] {
  const byId = groupBy(units, ({ id }) => id);
  const audiencesNamedBy = (matcher: Matcher, owner: Unit): string[] => {
    const names = 'name' in matcher ? [matcher.name] : 'condition' in matcher ? namesIn(matcher.condition) : [];
    return (names ?? []).flatMap((name) => {
      const versions = byId.get(name) ?? [];
      const fitting = versions.filter((each) => matches(matcher, each));
      const meant = fitting.length > 0 ? fitting : versions;
      // A library's name is no secret, and the user's Eclipse may have it from elsewhere.
      const isSecret = isCategory(owner) || meant.some((each) => each.listed || declaredAudience(each));
      return isSecret ? [joinAudiences(meant.map(audienceOf))] : [];
    });
  };
  return (unit) => {
    const { requires, replaces, patch } = unit;
    const patched = [...(patch?.scopes.flat() ?? []), ...(patch?.changes.flatMap(({ from, to }) => [from, to]) ?? [])];
    const needed = new Set<Matcher | undefined>(
      isCategory(unit) ? [] : [...requires.filter(({ mode }) => !mode), ...patched],
    );
    return [...requires, ...patched, replaces]
      .filter((matcher) => matcher !== undefined)
      .flatMap((matcher) =>
        audiencesNamedBy(matcher, unit)
          .filter((audience) => isWider(audienceOf(unit), audience))
          .map((audience) => ({ matcher: describeMatcher(matcher), audience, isNeeded: needed.has(matcher) })),
      );
  };
}

/** `stored` is a unit's column. */
export function secretsKeptFrom(clearance: Clearance, stored: string | null): Secret[] {
  if (stored === null || clearance === 'all') return [];
  return (JSON.parse(stored) as Secret[]).filter(
    ({ audience }) => !splitAudience(audience).some((level) => clearance.includes(level)),
  );
}

export function redactRecord(record: string, secrets: Secret[]): string {
  if (secrets.length === 0) return record;
  const [unit, interner] = [parseXml(record, 'A unit record'), new Interner()];
  const secretsIn = (matcher: Matcher): Secret[] => secrets.filter((each) => each.matcher === describeMatcher(matcher));
  for (const { list, written, requirement } of requirementElementsOf(unit, interner)) {
    const found = secretsIn(requirement);
    if (found.length === 0) continue;
    const filter = written.children.filter(({ name }) => name === 'filter');
    if (requirement.mode || !found.some(({ isNeeded }) => isNeeded)) removeChild(list, written);
    else
      Object.assign(
        written,
        element('required', /^(from|to)$/.test(list.name) ? NAMED_PLACEHOLDER : PLACEHOLDER, filter),
      );
  }
  const replaced = readReplaced(unit, propertiesOf(unit), interner);
  if (replaced && secretsIn(replaced).length > 0) removeUpdate(unit);
  return writeElement(unit, '    ');
}
