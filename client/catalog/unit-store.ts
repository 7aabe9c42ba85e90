/** One repository's units inside a snapshot. Listing reads only summaries; solving reads only the units it reaches. */
import { groupBy, remember } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import type { License } from '../../shared/model/license.js';
import type { Attributes } from '../../shared/model/filter.js';
import type { Capability, Requirement } from '../../shared/model/requirement.js';
import type { Version } from '../../shared/model/version.js';
import type { Unit, UnitSummary } from '../../shared/model/unit.js';
import { indexCapabilities, type Shelf } from '../resolve/pool.js';
import type { Candidate } from '../resolve/problem.js';
import type { Snapshot } from './snapshot.js';

export interface RepositoryHead {
  kind: 'repository';
  format: string;
  title?: string;
  unitCount: number;
}

/** The first records. The units follow, then the values that they share. */
const RECORD = {
  head: 0,
  listed: 1,
  summaries: 2,
  byId: 3,
  byCapability: 4,
  byNamespace: 5,
  renaming: 6,
  firstUnit: 7,
};

/** Numbers stand for shared records. Capabilities are by far the most numerous thing, so they are tuples. */
type StoredCapability = [namespace: number, name: string, version: number, attributes?: Attributes];
type StoredUnit = Omit<Unit, 'requires' | 'licenses' | 'provides'> & {
  requires: number[];
  licenses: number[];
  provides: StoredCapability[];
};
type Shared = Requirement | License | Version | string;

export function* toRecords({ format, title, units }: UnitIndex & { format: string }): Generator<unknown> {
  const positions = units.map((_, position) => position);
  yield { kind: 'repository', format, title, unitCount: units.length } satisfies RepositoryHead;
  yield units.filter((unit) => unit.listed).map(summarize);
  yield units.map(summarize);
  yield [...groupBy(positions, (position) => units[position].id)];
  for (const field of ['name', 'namespace'] as const)
    yield [...indexCapabilities(positions, (position) => units[position], field)];
  yield units.filter((unit) => unit.replaces).map(summarize);

  const shared = new Map<Shared, number>();
  const share = (value: Shared): number => remember(shared, value, () => RECORD.firstUnit + units.length + shared.size);
  const store = ({ namespace, name, version, attributes }: Capability): StoredCapability =>
    attributes ? [share(namespace), name, share(version), attributes] : [share(namespace), name, share(version)];
  for (const unit of units) {
    yield {
      ...unit,
      provides: unit.provides.map(store),
      requires: unit.requires.map(share),
      licenses: unit.licenses.map(share),
    } satisfies StoredUnit;
  }
  yield* shared.keys();
}

function summarize({
  id,
  version,
  name,
  description,
  url,
  vendor,
  category,
  sdk,
  listed,
  filter,
  replaces,
  problem,
}: Unit): UnitSummary {
  return { id, version, name, description, url, vendor, category, sdk, listed, filter, replaces, problem };
}

export class UnitStore implements Shelf {
  readonly head: RepositoryHead;
  readonly providers: string[];
  private readonly candidates: Candidate[] = [];
  private readonly records = new Map<number, unknown>();
  private readonly indexes = new Map<number, Map<string, number[]>>();

  constructor(
    private readonly snapshot: Snapshot,
    provider: string,
  ) {
    this.head = snapshot.record(RECORD.head);
    this.providers = [provider];
  }

  listed(): UnitSummary[] {
    return this.shared(RECORD.listed);
  }

  summaries(): UnitSummary[] {
    return this.shared(RECORD.summaries);
  }

  /** The units that succeed others under a new id. */
  renaming(): UnitSummary[] {
    return this.shared(RECORD.renaming);
  }

  ids(): Iterable<string> {
    return this.index(RECORD.byId).keys();
  }

  withId(id: string): Candidate[] {
    return this.lookUp(RECORD.byId, id);
  }

  withCapability(name: string): Candidate[] {
    return this.lookUp(RECORD.byCapability, name);
  }

  withNamespace(namespace: string): Candidate[] {
    return this.lookUp(RECORD.byNamespace, namespace);
  }

  all(): Candidate[] {
    return Array.from({ length: this.head.unitCount }, (_, position) => this.candidate(position));
  }

  private index(record: number): Map<string, number[]> {
    return remember(this.indexes, record, () => new Map(this.snapshot.record<[string, number[]][]>(record)));
  }

  private lookUp(record: number, key: string): Candidate[] {
    return (this.index(record).get(key) ?? []).map((position) => this.candidate(position));
  }

  private candidate(position: number): Candidate {
    return (this.candidates[position] ??= { provider: this.providers[0], unit: this.readUnit(position) });
  }

  private readUnit(position: number): Unit {
    const stored = this.snapshot.record<StoredUnit>(RECORD.firstUnit + position);
    return Object.assign(stored, {
      provides: stored.provides.map(([namespace, name, version, attributes]): Capability => ({
        namespace: this.shared(namespace),
        name,
        version: this.shared(version),
        attributes,
      })),
      requires: stored.requires.map((record) => this.shared<Requirement>(record)),
      licenses: stored.licenses.map((record) => this.shared<License>(record)),
    });
  }

  private shared<Value>(record: number): Value {
    let value = this.records.get(record);
    if (value === undefined) this.records.set(record, (value = this.snapshot.record(record)));
    return value as Value;
  }
}
