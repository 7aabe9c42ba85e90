/** One repository's units inside a snapshot. Listing reads only summaries; solving reads only the units it reaches. */
import { groupBy, remember, unique, uniqueBy } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import type { License } from '../../shared/model/license.js';
import type { Attributes } from '../../shared/model/filter.js';
import type { Capability, Requirement } from '../../shared/model/requirement.js';
import type { Version } from '../../shared/model/version.js';
import { CHANNELS, compareUnits, copyKey, type Channel, type Unit, type UnitSummary } from '../../shared/model/unit.js';
import { indexCapabilities, type Shelf } from '../resolve/pool.js';
import type { Candidate } from '../resolve/problem.js';
import type { Snapshot } from './snapshot.js';
import { displayUrl } from '../../shared/net/urls.js';
import type { Context } from '../context.js';

export interface RepositoryHead {
  kind: 'repository';
  format: string;
  title?: string;
  unitCount: number;
  scopes?: string[];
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
  devices: 7,
  firstUnit: 8,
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
  const scopes = unique(units.flatMap(({ scope }) => scope ?? []));
  yield { kind: 'repository', format, title, unitCount: units.length, scopes } satisfies RepositoryHead;
  yield units.filter((unit) => unit.listed).map(summarize);
  yield units.map(summarize);
  yield [...groupBy(positions, (position) => units[position].id)];
  for (const field of ['name', 'namespace'] as const)
    yield [...indexCapabilities(positions, (position) => units[position], field)];
  yield units.filter((unit) => unit.replaces).map(summarize);
  const withDevices = units.filter((unit) => unit.devices?.length).sort(compareUnits);
  yield uniqueBy(withDevices, ({ id }) => id).map(({ id, devices }) => [id, devices]);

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

function summarize(unit: Unit): UnitSummary {
  const { id, version, name, description, url, vendor, category, sdk, listed, filter } = unit;
  const { replaces, problem, deprecated, channel, scope, details } = unit;
  return {
    ...{ id, version, name, description, url, vendor, category, sdk, listed, filter },
    ...{ replaces, problem, deprecated, channel, scope, details },
  };
}

/** What a command makes of a repository's units. */
export type Outlook = Pick<Context, 'channel' | 'findings'>;

export class UnitStore implements Shelf {
  readonly head: RepositoryHead;
  readonly providers: string[];
  private readonly candidates: Candidate[] = [];
  private readonly records = new Map<number, unknown>();
  private readonly indexes = new Map<number, Map<string, number[]>>();

  private readonly expansions = new Map<string, UnitStore>();
  private readonly disowned = new Set<string | undefined>();

  constructor(
    private readonly snapshot: Snapshot,
    provider: string,
    private readonly outlook: Outlook,
  ) {
    this.head = snapshot.record(RECORD.head);
    this.providers = [provider];
  }

  listed(): UnitSummary[] {
    return this.shared<UnitSummary[]>(RECORD.listed).filter(this.isOffered);
  }

  summaries(): UnitSummary[] {
    return this.shared<UnitSummary[]>(RECORD.summaries).filter(this.isOffered);
  }

  /** The units that succeed others under a new id. */
  renaming(): UnitSummary[] {
    return this.shared<UnitSummary[]>(RECORD.renaming).filter(this.isOffered);
  }

  /** The stand-ins whose details have not been read. */
  unexpanded(): UnitSummary[] {
    return this.listed().filter(({ id, details }) => details && !this.expansions.has(id));
  }

  /** `details` holds the versions that the id's stand-in stood for. */
  expand(id: string, details: Snapshot): void {
    this.expansions.set(id, new UnitStore(details, this.providers[0], this.outlook));
  }

  disown(scopes: string[]): void {
    for (const scope of scopes) this.disowned.add(scope);
  }

  /** By id, of the newest version that names any. */
  deviceNames(): Map<string, string[]> {
    return new Map(
      [this, ...this.expansions.values()].flatMap((each) => each.shared<[string, string[]][]>(RECORD.devices)),
    );
  }

  /** The nearest later channel that has the id. */
  laterChannelOf(id: string): Channel | undefined {
    const channels = (this.index(RECORD.byId).get(id) ?? []).map((position) => this.candidate(position).unit.channel);
    return CHANNELS.slice(CHANNELS.indexOf(this.outlook.channel) + 1).find((channel) => channels.includes(channel));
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
    return this.offeredAt(Array.from({ length: this.head.unitCount }, (_, position) => position));
  }

  private index(record: number): Map<string, number[]> {
    return remember(this.indexes, record, () => new Map(this.snapshot.record<[string, number[]][]>(record)));
  }

  private lookUp(record: number, key: string): Candidate[] {
    return this.offeredAt(this.index(record).get(key) ?? []);
  }

  private readonly isOffered = ({ channel, scope }: UnitSummary): boolean =>
    (!channel || CHANNELS.indexOf(channel) <= CHANNELS.indexOf(this.outlook.channel)) && !this.disowned.has(scope);

  private offeredAt(positions: number[]): Candidate[] {
    const offered = positions.map((position) => this.candidate(position)).filter(({ unit }) => this.isOffered(unit));
    if (this.expansions.size === 0) return offered;
    return offered.flatMap((each) => this.expansions.get(each.unit.id)?.all() ?? each);
  }

  private candidate(position: number): Candidate {
    return (this.candidates[position] ??= {
      provider: this.providers[0],
      unit: this.complete(this.readUnit(position)),
    });
  }

  private complete(unit: Unit): Unit {
    if (unit.details) return { ...unit, problem: `its description, ${displayUrl(unit.details)}, could not be read` };
    const unsealed = unit.sealed && this.outlook.findings.unsealed.get(copyKey({ unit, provider: this.providers[0] }));
    return unsealed ? { ...unsealed, artifacts: unit.artifacts, sealed: undefined } : unit;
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
