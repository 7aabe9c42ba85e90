/** One repository's units as a command sees them: on its channel, and with the details that it has read. */
import { keepIf } from '../../shared/collections.js';
import type { Matcher } from '../../shared/model/requirement.js';
import { CHANNELS, copyKey, type Channel, type Unit, type UnitSummary } from '../../shared/model/unit.js';
import { displayUrl } from '../../shared/net/urls.js';
import type { Context } from '../context.js';
import type { Shelf } from '../resolve/pool.js';
import type { Candidate } from '../resolve/problem.js';
import { PackedUnits } from './packed-units.js';
import type { Snapshot } from './snapshot.js';
import type { RepositoryHead } from './unit-records.js';

/** What a command makes of a repository's units. */
export type Outlook = Pick<Context, 'channel' | 'findings'>;

export class UnitStore implements Shelf {
  readonly head: RepositoryHead;
  readonly providers: string[];
  private readonly packed: PackedUnits;
  private readonly outlines: UnitSummary[];
  private readonly candidates: Candidate[];
  /** By position, the answer to every requirement that only this unit fits. */
  private readonly alone: Candidate[][];
  private readonly expansions = new Map<string, UnitStore>();
  private readonly disowned = new Set<string | undefined>();

  constructor(
    snapshot: Snapshot,
    provider: string,
    private readonly outlook: Outlook,
  ) {
    this.packed = new PackedUnits(snapshot);
    this.head = this.packed.head;
    this.outlines = new Array<UnitSummary>(this.head.unitCount);
    this.alone = new Array<Candidate[]>(this.head.unitCount);
    this.candidates = new Array<Candidate>(this.head.unitCount);
    this.providers = [provider];
  }

  listed(): UnitSummary[] {
    return this.summariesAt(this.packed.marked('listed'));
  }

  summaries(): UnitSummary[] {
    return this.summariesAt(this.packed.all());
  }

  /** The units that succeed others under a new id. */
  renaming(): UnitSummary[] {
    return this.summariesAt(this.packed.marked('renaming'));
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
    if (scopes.length > 0) this.alone.length = 0;
  }

  /** By id, of the newest version that names any. */
  deviceNames(): Map<string, string[]> {
    return new Map([this, ...this.expansions.values()].flatMap((each) => each.packed.deviceNames()));
  }

  /** The nearest later channel that has the id. */
  laterChannelOf(id: string): Channel | undefined {
    const channels = this.packed.withId(id).map((position) => this.candidate(position).unit.channel);
    return CHANNELS.slice(CHANNELS.indexOf(this.outlook.channel) + 1).find((channel) => channels.includes(channel));
  }

  ids(): Iterable<string> {
    return this.packed.ids();
  }

  withId(id: string): Candidate[] {
    return this.offeredAt(this.packed.withId(id));
  }

  withCapability(name: string): Candidate[] {
    return this.offeredAt(this.packed.withCapability(name));
  }

  withNamespace(namespace: string): Candidate[] {
    return this.offeredAt(this.packed.withNamespace(namespace));
  }

  /** The tables know nothing of what details and archives have told since. */
  matching(matcher: Matcher): Candidate[] | undefined {
    const isAsStored = this.expansions.size === 0 && this.outlook.findings.unsealed.size === 0;
    if (!isAsStored || !('name' in matcher)) return undefined;
    const sole = this.packed.soleMatch(matcher);
    return sole === undefined
      ? this.offeredAt(this.packed.matching(matcher))
      : (this.alone[sole] ??= this.offeredAt([sole]));
  }

  all(): Candidate[] {
    return this.offeredAt(this.packed.all());
  }

  private summariesAt(positions: number[]): UnitSummary[] {
    return positions
      .map((position) => (this.outlines[position] ??= this.packed.outline(position)))
      .filter(this.isOffered);
  }

  private readonly isOffered = ({ channel, scope }: UnitSummary): boolean =>
    (!channel || CHANNELS.indexOf(channel) <= CHANNELS.indexOf(this.outlook.channel)) && !this.disowned.has(scope);

  private offeredAt(positions: number[]): Candidate[] {
    const offered = keepIf(
      positions.map((position) => this.candidate(position)),
      ({ unit }) => this.isOffered(unit),
    );
    if (this.expansions.size === 0) return offered;
    return offered.flatMap((each) => this.expansions.get(each.unit.id)?.all() ?? each);
  }

  private candidate(position: number): Candidate {
    return (this.candidates[position] ??= {
      provider: this.providers[0],
      unit: this.complete(this.packed.unit(position)),
    });
  }

  private complete(unit: Unit): Unit {
    if (unit.details) return { ...unit, problem: `its description, ${displayUrl(unit.details)}, could not be read` };
    const unsealed = unit.sealed && this.outlook.findings.unsealed.get(copyKey({ unit, provider: this.providers[0] }));
    return unsealed ? { ...unsealed, artifacts: unit.artifacts, sealed: undefined } : unit;
  }
}
