/**
 * How a repository's units lie in a snapshot. A unit has an outline, which is all that listing and solving read; rows in
 * the tables of capabilities and requirements; and contents, which only installing needs.
 */
import { deflateRawSync } from 'node:zlib';
import { unique, uniqueBy } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import { inRange } from '../../shared/model/range.js';
import type { Requirement } from '../../shared/model/requirement.js';
import { compareUnits, type Unit } from '../../shared/model/unit.js';
import type { Version } from '../../shared/model/version.js';
import { groupOf, Numbering, packGroups, packNames, packStarts } from './packed-tables.js';

export interface RepositoryHead {
  kind: 'repository';
  format: string;
  title?: string;
  unitCount: number;
  scopes?: string[];
}

/** The first records. The outlines follow, then the pages of contents, then the values that units share. */
export const RECORD = {
  head: 0,
  listed: 1,
  renaming: 2,
  devices: 3,
  names: 4,
  nameStarts: 5,
  nameBuckets: 6,
  ids: 7,
  unitsById: 8,
  capabilityStarts: 9,
  capabilities: 10,
  capabilitiesByName: 11,
  requirementStarts: 12,
  requirementsOfUnits: 13,
  requirements: 14,
  firstOutline: 15,
};

/** The columns of the two tables. A name or namespace is a number among the names; a version, attributes and a pattern are shared values. */
export const CAPABILITY = { unit: 0, name: 1, namespace: 2, version: 3, attributes: 4, width: 5 };
/**
 * The pattern is the requirement with an empty name, which many have in common. Most requirements fit just one unit of
 * their repository: `soleMatch` is its position plus one, or 0 where it takes a search.
 */
export const REQUIREMENT = { name: 0, pattern: 1, soleMatch: 2, width: 3 };

/** Keeps the writing linear, however many versions a repository holds. */
const MOST_CAPABILITIES_TRIED = 16;

/** Contents are compressed, so that a command that does not need them has little to read and checksum. */
export const UNITS_PER_PAGE = 128;

export const CONTENT_FIELDS = ['properties', 'artifacts', 'install', 'configure', 'uninstall'] as const;
export type Contents = Pick<Unit, (typeof CONTENT_FIELDS)[number]> & { licenses: number[] };
export type Outline = Omit<Unit, keyof Contents | 'provides' | 'requires'>;

export function* toRecords({ format, title, units }: UnitIndex & { format: string }): Generator<unknown> {
  const scopes = unique(units.flatMap(({ scope }) => scope ?? []));
  yield { kind: 'repository', format, title, unitCount: units.length, scopes } satisfies RepositoryHead;
  for (const field of ['listed', 'replaces'] as const)
    yield Uint32Array.from(units.keys()).filter((position) => units[position][field]);
  const withDevices = units.filter((unit) => unit.devices?.length).sort(compareUnits);
  yield uniqueBy(withDevices, ({ id }) => id).map(({ id, devices }) => [id, devices]);

  const shared = new Numbering<unknown>();
  yield* packTables(units, shared);
  for (const unit of units) yield outlineOf(unit);
  for (let first = 0; first < units.length; first += UNITS_PER_PAGE) {
    const page = units.slice(first, first + UNITS_PER_PAGE).map((unit) => contentsOf(unit, shared));
    yield deflateRawSync(JSON.stringify(page), { level: 1 });
  }
  yield* shared.values();
}

function packTables(units: Unit[], shared: Numbering<unknown>): unknown[] {
  const names = new Numbering<string>();
  const ids = new Uint32Array(units.map(({ id }) => names.numberOf(id)));
  const capabilityStarts = packStarts(units, ({ provides }) => provides.length);
  const capabilityNames = new Uint32Array(capabilityStarts[units.length]);
  const capabilities = new Uint32Array(capabilityNames.length * CAPABILITY.width);
  const requirementStarts = packStarts(units, ({ requires }) => requires.length);
  const requirementsOfUnits = new Uint32Array(requirementStarts[units.length]);
  const distinct = new Numbering<Requirement>();
  let [row, slot] = [0, 0];
  units.forEach(({ provides, requires }, position) => {
    for (const { namespace, name, version, attributes } of provides) {
      const at = row * CAPABILITY.width;
      capabilities[at + CAPABILITY.unit] = position;
      capabilities[at + CAPABILITY.name] = capabilityNames[row++] = names.numberOf(name);
      capabilities[at + CAPABILITY.namespace] = names.numberOf(namespace);
      capabilities[at + CAPABILITY.version] = shared.numberOf(version);
      capabilities[at + CAPABILITY.attributes] = shared.numberOf(attributes ?? null);
    }
    for (const requirement of requires) requirementsOfUnits[slot++] = distinct.numberOf(requirement);
  });
  const required = distinct.values();
  const requirements = packRequirements(required, names, shared);
  const allNames = names.values();
  const byName = packGroups(capabilityNames, allNames.length);
  noteSoleMatches(required, requirements, { capabilities, byName, names: allNames, shared: shared.values() });
  return [
    ...packNames(allNames),
    ...[ids, packGroups(ids, allNames.length)],
    ...[capabilityStarts, capabilities, byName],
    ...[requirementStarts, requirementsOfUnits, requirements],
  ];
}

function packRequirements(all: Requirement[], names: Numbering<string>, shared: Numbering<unknown>): Uint32Array {
  const table = new Uint32Array(all.length * REQUIREMENT.width);
  const patterns = new Map<string, number>();
  all.forEach((requirement, row) => {
    const at = row * REQUIREMENT.width;
    const pattern = 'name' in requirement ? { ...requirement, name: '' } : requirement;
    const text = JSON.stringify(pattern);
    if (!patterns.has(text)) patterns.set(text, shared.numberOf(pattern));
    table[at + REQUIREMENT.pattern] = patterns.get(text)!;
    if ('name' in requirement) table[at + REQUIREMENT.name] = names.numberOf(requirement.name);
  });
  return table;
}

function noteSoleMatches(
  required: Requirement[],
  table: Uint32Array,
  {
    capabilities,
    byName,
    names,
    shared,
  }: { capabilities: Uint32Array; byName: Uint32Array; names: string[]; shared: unknown[] },
): void {
  const cell = (row: number, column: number): number => capabilities[row * CAPABILITY.width + column];
  required.forEach((requirement, index) => {
    const at = index * REQUIREMENT.width;
    const name = table[at + REQUIREMENT.name];
    if (!('name' in requirement) || byName[name + 1] - byName[name] > MOST_CAPABILITIES_TRIED) return;
    const fitting = groupOf(byName, name).filter(
      (row) =>
        names[cell(row, CAPABILITY.namespace)] === requirement.namespace &&
        inRange(requirement.range, shared[cell(row, CAPABILITY.version)] as Version),
    );
    if (fitting.length === 1) table[at + REQUIREMENT.soleMatch] = cell(fitting[0], CAPABILITY.unit) + 1;
  });
}

const NOT_IN_OUTLINE = new Set<string>([...CONTENT_FIELDS, 'licenses', 'provides', 'requires']);

function outlineOf(unit: Unit): Outline {
  const outline: Record<string, unknown> = {};
  for (const field in unit) if (!NOT_IN_OUTLINE.has(field)) outline[field] = unit[field as keyof Unit];
  return outline as Outline;
}

function contentsOf(unit: Unit, shared: Numbering<unknown>): Contents {
  const { properties, artifacts, install, configure, uninstall } = unit;
  const licenses = unit.licenses.map((license) => shared.numberOf(license));
  return { properties, artifacts, install, configure, uninstall, licenses };
}
