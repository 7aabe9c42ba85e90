/** What each public p2 provider lists, as `/p2/` starts from it. */
import { groupBy } from '../../shared/collections.js';
import { Interner } from '../../shared/formats/p2/metadata/interner.js';
import { readUnitDraft } from '../../shared/formats/p2/metadata/unit-draft.js';
import { strictUnit } from '../../shared/formats/p2/rewriting/strict-record.js';
import type { Matcher } from '../../shared/model/requirement.js';
import { UnitFinder } from '../../shared/model/unit-finder.js';
import type { Unit } from '../../shared/model/unit.js';
import type { XmlElement } from '../../shared/xml/element.js';
import { parseXml } from '../../shared/xml/read.js';
import { EVERYONE } from '../access/audiences.js';
import { redactRecord, secretsKeptFrom } from '../access/secrets.js';
import { visibleArtifacts, visibleUnits } from '../access/visibility.js';
import { unitKeyOfRow, type ArtifactRow, type Database, type UnitRow } from '../storage/tables.js';

const UNIT_COLUMNS = [
  'provider_id',
  'id',
  'version',
  'version_key',
  'listed',
  'problem',
  'secrets',
  'reserves',
  'artifact_keys',
  'listed_at',
  'record',
] as const;

export type ListedArtifact = Pick<ArtifactRow, 'key' | 'record' | 'url' | 'path' | 'blob'>;

export interface Listing {
  id: string;
  name: string;
  copies: Copy[];
  artifacts: Map<string, ListedArtifact>;
}

/** The provider that first listed an id, in any format, and may no longer do so. */
export interface Owner {
  provider_id: string;
  name: string;
  reserved_at: number | null;
  /** The key of the highest version of the id that it lists as an SDK. */
  highestListed?: string;
}

/** One provider's copy of a unit. Its record is parsed only when it is needed. */
export class Copy {
  /** The same for all providers' copies of one id and version. */
  readonly key: string;
  readonly artifactKeys: string[];
  private parsed?: Unit;

  constructor(
    readonly row: Pick<UnitRow, (typeof UNIT_COLUMNS)[number]>,
    readonly listing: Listing,
    readonly owner: Owner | undefined,
    private readonly interner: Interner,
  ) {
    this.key = unitKeyOfRow(row);
    this.artifactKeys = JSON.parse(row.artifact_keys) as string[];
  }

  get ownsId(): boolean {
    return this.owner?.provider_id === this.listing.id;
  }

  get unit(): Unit {
    return (this.parsed ??= readUnitDraft(this.toElement(), [], this.interner).unit);
  }

  /** A new tree with each call, which the caller may change. Without a `problem`, p2 can read it. */
  toElement(): XmlElement {
    const { record, problem, secrets } = this.row;
    if (problem) return parseXml(record, 'A unit record');
    return strictUnit(parseXml(redactRecord(record, secretsKeptFrom(EVERYONE, secrets)), 'A unit record'));
  }
}

/** Finds copies as `UnitFinder` finds units. */
export class CopyFinder {
  private readonly copies: Map<Unit, Copy>;
  private readonly finder: UnitFinder;

  constructor(copies: Copy[]) {
    this.copies = new Map(copies.map((copy) => [copy.unit, copy]));
    this.finder = new UnitFinder([...this.copies.keys()]);
  }

  matching(matcher: Matcher): Copy[] {
    return this.finder.matching(matcher).map((unit) => this.copies.get(unit)!);
  }
}

/** In the order in which the providers were added. */
export async function readListings(snapshot: Database, interner = new Interner()): Promise<Listing[]> {
  const providers = await snapshot.selectFrom('providers').select(['id', 'name']).orderBy('position').execute();
  const units = await visibleUnits(snapshot, null)
    .where('providers.format', '=', 'p2')
    .select(UNIT_COLUMNS.map((name) => `units.${name}` as const))
    .orderBy('units.provider_id')
    .orderBy('units.position')
    .execute();
  const artifacts = await visibleArtifacts(snapshot, null)
    .where('providers.format', '=', 'p2')
    .select(['provider_id', 'artifacts.key', 'record', 'artifacts.url', 'path', 'blob'])
    .orderBy('artifacts.provider_id')
    .orderBy('artifacts.key')
    .execute();
  const owners = await snapshot
    .selectFrom('owners')
    .innerJoin('providers', 'providers.id', 'owners.provider_id')
    .select(['owners.id', 'owners.provider_id', 'providers.name', 'owners.reserved_at'])
    .execute();
  const ownersById = new Map<string, Owner>(owners.map((owner) => [owner.id, owner]));
  for (const { id, provider_id, version_key, listed } of units) {
    const owner = ownersById.get(id);
    if (listed && owner?.provider_id === provider_id && version_key >= (owner.highestListed ?? ''))
      owner.highestListed = version_key;
  }
  const unitsByProvider = groupBy(units, (row) => row.provider_id);
  const artifactsByProvider = groupBy(artifacts, (row) => row.provider_id);
  return providers.map((provider) => {
    const ownArtifacts = artifactsByProvider.get(provider.id) ?? [];
    const listing: Listing = { ...provider, copies: [], artifacts: new Map(ownArtifacts.map((row) => [row.key, row])) };
    for (const row of unitsByProvider.get(provider.id) ?? [])
      listing.copies.push(new Copy(row, listing, ownersById.get(row.id), interner));
    return listing;
  });
}
