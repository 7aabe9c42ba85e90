/** Reads what unit-records.ts wrote, and decodes only what is asked for. A unit is known by its position. */
import { inflateRawSync } from 'node:zlib';
import { unique } from '../../shared/collections.js';
import type { Attributes } from '../../shared/model/filter.js';
import type { License } from '../../shared/model/license.js';
import { inRange, type VersionRange } from '../../shared/model/range.js';
import type { Capability, NamedMatcher, Requirement } from '../../shared/model/requirement.js';
import type { Unit } from '../../shared/model/unit.js';
import { groupOf, Names } from './packed-tables.js';
import type { Snapshot } from './snapshot.js';
import {
  CAPABILITY,
  CONTENT_FIELDS,
  RECORD,
  REQUIREMENT,
  UNITS_PER_PAGE,
  type Contents,
  type Outline,
  type RepositoryHead,
} from './unit-records.js';

export class PackedUnits {
  readonly head: RepositoryHead;
  private readonly firstPage: number;
  private readonly firstShared: number;
  private readonly tables: Uint32Array[] = [];
  private readonly pages: Contents[][] = [];
  private readonly sharedValues = new Map<number, unknown>();
  private decodedNames: Names | undefined;
  private decodedRequirements: Requirement[] | undefined;

  constructor(private readonly snapshot: Snapshot) {
    this.head = snapshot.record(RECORD.head);
    this.firstPage = RECORD.firstOutline + this.head.unitCount;
    this.firstShared = this.firstPage + Math.ceil(this.head.unitCount / UNITS_PER_PAGE);
  }

  all(): number[] {
    return Array.from({ length: this.head.unitCount }, (_, position) => position);
  }

  marked(mark: 'listed' | 'renaming'): number[] {
    return Array.from(this.table(RECORD[mark]));
  }

  deviceNames(): [id: string, devices: string[]][] {
    return this.snapshot.record(RECORD.devices);
  }

  ids(): string[] {
    return unique(this.table(RECORD.ids)).map((number) => this.names.at(number));
  }

  withId(id: string): number[] {
    return groupOf(this.table(RECORD.unitsById), this.names.numberOf(id));
  }

  withCapability(name: string): number[] {
    return this.ownersOf(this.rowsNamed(name), () => true);
  }

  withNamespace(namespace: string): number[] {
    const table = this.table(RECORD.capabilities);
    const number = this.names.numberOf(namespace) ?? -1;
    const rows: number[] = [];
    for (let at = table.indexOf(number); at >= 0; at = table.indexOf(number, at + 1))
      if (at % CAPABILITY.width === CAPABILITY.namespace) rows.push(Math.floor(at / CAPABILITY.width));
    return this.ownersOf(rows, () => true);
  }

  /** The one unit that fits, if this is a requirement from here for which that was noted. */
  soleMatch(matcher: NamedMatcher): number | undefined {
    return NamedRequirement.soleMatchIn(this, matcher);
  }

  /** Those for which `matches` holds, found without decoding any unit. */
  matching({ namespace, name, range }: NamedMatcher): number[] {
    const table = this.table(RECORD.capabilities);
    return this.ownersOf(
      this.rowsNamed(name),
      (at) =>
        this.names.at(table[at + CAPABILITY.namespace]) === namespace &&
        inRange(range, this.shared(table[at + CAPABILITY.version])),
    );
  }

  outline(position: number): Outline {
    return this.snapshot.record(RECORD.firstOutline + position);
  }

  unit(position: number): Unit {
    return new LazyUnit(this, position) as unknown as Unit;
  }

  requires(position: number): Requirement[] {
    const starts = this.table(RECORD.requirementStarts);
    const rows = this.table(RECORD.requirementsOfUnits);
    const requires = new Array<Requirement>(starts[position + 1] - starts[position]);
    for (let index = 0; index < requires.length; index++)
      requires[index] = this.requirement(rows[starts[position] + index]);
    return requires;
  }

  provides(position: number): Capability[] {
    const starts = this.table(RECORD.capabilityStarts);
    const table = this.table(RECORD.capabilities);
    return Array.from({ length: starts[position + 1] - starts[position] }, (_, index): Capability => {
      const at = (starts[position] + index) * CAPABILITY.width;
      return {
        namespace: this.names.at(table[at + CAPABILITY.namespace]),
        name: this.names.at(table[at + CAPABILITY.name]),
        version: this.shared(table[at + CAPABILITY.version]),
        attributes: this.shared<Attributes | null>(table[at + CAPABILITY.attributes]) ?? undefined,
      };
    });
  }

  licenses(position: number): License[] {
    return this.contents(position).licenses.map((number) => this.shared(number));
  }

  contents(position: number): Contents {
    const page = Math.floor(position / UNITS_PER_PAGE);
    this.pages[page] ??= JSON.parse(
      inflateRawSync(this.snapshot.bytes(this.firstPage + page)).toString(),
    ) as Contents[];
    return this.pages[page][position % UNITS_PER_PAGE];
  }

  /** Units that share a requirement get the same object, so that the solver looks it up once. */
  private requirement(row: number): Requirement {
    const table = this.table(RECORD.requirements);
    const decoded = (this.decodedRequirements ??= new Array<Requirement>(table.length / REQUIREMENT.width));
    if (decoded[row]) return decoded[row];
    const at = row * REQUIREMENT.width;
    const pattern = this.shared<Requirement>(table[at + REQUIREMENT.pattern]);
    if (!('name' in pattern)) return (decoded[row] = pattern);
    const name = this.names.at(table[at + REQUIREMENT.name]);
    return (decoded[row] = new NamedRequirement(name, pattern, this, table[at + REQUIREMENT.soleMatch] - 1));
  }

  private rowsNamed(name: string): number[] {
    return groupOf(this.table(RECORD.capabilitiesByName), this.names.numberOf(name));
  }

  /** `fits` is given where a capability's row starts. */
  private ownersOf(rows: number[], fits: (at: number) => boolean): number[] {
    const table = this.table(RECORD.capabilities);
    const owners: number[] = [];
    let last = -1;
    for (const row of rows) {
      const owner = table[row * CAPABILITY.width + CAPABILITY.unit];
      if (owner !== last && fits(row * CAPABILITY.width)) owners.push((last = owner));
    }
    return owners;
  }

  private get names(): Names {
    return (this.decodedNames ??= new Names(
      this.snapshot.record(RECORD.names),
      this.table(RECORD.nameStarts),
      this.table(RECORD.nameBuckets),
    ));
  }

  private table(record: number): Uint32Array {
    return (this.tables[record] ??= this.snapshot.numbers(record));
  }

  private shared<Value>(number: number): Value {
    let value = this.sharedValues.get(number);
    if (value === undefined) this.sharedValues.set(number, (value = this.snapshot.record(this.firstShared + number)));
    return value as Value;
  }
}

class NamedRequirement {
  readonly namespace: string;
  readonly name: string;
  readonly range: VersionRange;
  readonly mode: Requirement['mode'];
  readonly passive: Requirement['passive'];
  readonly filter: Requirement['filter'];
  readonly #units: PackedUnits;
  readonly #soleMatch: number;

  constructor(name: string, pattern: Requirement & NamedMatcher, units: PackedUnits, soleMatch: number) {
    this.namespace = pattern.namespace;
    this.name = name;
    this.range = pattern.range;
    this.mode = pattern.mode;
    this.passive = pattern.passive;
    this.filter = pattern.filter;
    this.#units = units;
    this.#soleMatch = soleMatch;
  }

  static soleMatchIn(units: PackedUnits, matcher: NamedMatcher): number | undefined {
    return #units in matcher && matcher.#units === units && matcher.#soleMatch >= 0 ? matcher.#soleMatch : undefined;
  }
}

/** Its getters are its own and enumerable, so a copy of it, or its JSON, is the whole unit. */
class LazyUnit {
  static readonly #getters = Object.entries<(this: LazyUnit) => unknown>({
    provides() {
      return (this.#provides ??= this.#units.provides(this.#position));
    },
    licenses() {
      return this.#units.licenses(this.#position);
    },
    ...Object.fromEntries(
      CONTENT_FIELDS.map((field) => [
        field,
        function (this: LazyUnit) {
          return this.#units.contents(this.#position)[field];
        },
      ]),
    ),
  }).map(([field, get]) => ({ field, descriptor: { get, enumerable: true } }));

  readonly #units: PackedUnits;
  readonly #position: number;
  #provides: Capability[] | undefined;
  readonly requires: Requirement[];

  constructor(units: PackedUnits, position: number) {
    this.#units = units;
    this.#position = position;
    this.requires = units.requires(position);
    for (const { field, descriptor } of LazyUnit.#getters) Object.defineProperty(this, field, descriptor);
    Object.assign(this, units.outline(position));
  }
}
