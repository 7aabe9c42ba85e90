/** A provider's units and artifacts as rows, the same whether it is remote or hosted. */
import { createHash } from 'node:crypto';
import { compareText, groupBy, unique, uniqueBy } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import { foldDeviceName, partNumberPattern } from '../../shared/model/device-names.js';
import { describeMatcher } from '../../shared/model/requirement.js';
import { CHANNELS, compareUnits, type Unit } from '../../shared/model/unit.js';
import { decideAudiences, EVERYONE, type Release } from '../access/audiences.js';
import type { ArtifactRow, CatalogRow, Database, ProviderRow, Tables, UnitRow } from '../storage/tables.js';
import { inBatches, nextRevision } from '../storage/transactions.js';
import { checkKeyLengths, KEY_BYTES } from './key-lengths.js';
import { claimIds } from './ownership.js';
import { searchWords } from './search-words.js';

export type UnitContent = Omit<UnitRow, 'provider_id'>;
type CatalogContent = Omit<CatalogRow, 'key' | 'provider_id' | 'provider'>;
export type ArtifactContent = Omit<ArtifactRow, 'provider_id' | 'id' | 'audience'>;

const CONTENT_TABLES = ['units', 'artifacts', 'devices', 'licenses', 'details'] as const;

export type Content = { title: string | null; format: string; catalog: CatalogContent[] } & {
  [Table in (typeof CONTENT_TABLES)[number]]: Omit<Tables[Table], 'provider_id'>[];
};

/** What an SDK's page shows beside the columns, free of any format. */
export interface UnitFacts {
  filter?: string;
  requires: string[];
  licenses: { id: string; digest: string }[];
}

export const NO_CONTENT: Content = {
  title: null,
  format: 'p2',
  units: [],
  catalog: [],
  artifacts: [],
  devices: [],
  licenses: [],
  details: [],
};

/** `index` must have been read with `keepRecords`. */
export function toContent(
  index: UnitIndex & { format: string },
  artifacts: ArtifactContent[],
  withdrawn: Release[] = [],
): Content {
  const audiences = decideAudiences(index, withdrawn);
  const sorted = index.units.toSorted(compareForCatalog);
  const licenses = sorted.flatMap((unit) => (unit.listed ? unit.licenses : []));
  const units = sorted.map((unit, position): UnitContent => {
    return {
      position,
      id: unit.id,
      version: unit.version.text,
      version_key: unit.version.key,
      name: unit.name ?? null,
      description: unit.description ?? null,
      url: unit.url ?? null,
      category: unit.category ?? null,
      listed: unit.listed ? 1 : 0,
      problem: unit.problem ?? null,
      deprecated: unit.deprecated ?? null,
      channel: unit.channel ?? 'stable',
      scope: unit.scope ?? null,
      facts: unit.listed ? JSON.stringify(factsOf(unit)) : null,
      ...audiences.ofUnit(unit),
      record: index.records?.get(unit) ?? '',
    };
  });
  checkKeyLengths(units, artifacts);
  const shown = showablePositions(units);
  return {
    title: index.title ?? null,
    format: index.format,
    units,
    artifacts: artifacts.map((artifact) => ({
      ...artifact,
      id: artifact.key.split(',').slice(1, -1).join(','),
      audience: audiences.ofArtifact(artifact.key),
    })),
    catalog: shown.map((position) => catalogEntryOf(sorted[position], position)),
    devices: shown.flatMap((position) => devicesOf(sorted[position], position)),
    licenses: uniqueBy(licenses, ({ digest }) => digest).map(({ digest, text }) => ({ digest, text })),
    details: [],
  };
}

/** The first version of an id is the one to show: the newest of its most stable channel. */
function compareForCatalog(a: Unit, b: Unit): number {
  const rank = ({ channel = 'stable' }: Unit): number => CHANNELS.indexOf(channel);
  return compareText(a.id, b.id) || rank(a) - rank(b) || compareUnits(a, b);
}

function factsOf({ filter, requires, licenses }: Unit): UnitFacts {
  return {
    filter,
    requires: unique(requires.map((need) => describeMatcher(need) + (need.mode ? ` (${need.mode})` : ''))),
    licenses: licenses.map(({ id, digest }) => ({ id, digest })),
  };
}

/** A caller is shown the first version that it may see, so those behind one that everyone sees are never shown. */
function showablePositions(units: UnitContent[]): number[] {
  const offered = units.filter(({ listed, withdrawn }) => listed && !withdrawn);
  return [...groupBy(offered, ({ id }) => id).values()].flatMap((versions) => {
    const firsts = uniqueBy(versions, ({ audience }) => audience);
    const open = firsts.findIndex(({ audience }) => audience === EVERYONE);
    return (open < 0 ? firsts : firsts.slice(0, open + 1)).map(({ position }) => position);
  });
}

function catalogEntryOf(unit: Unit, position: number): CatalogContent {
  const { id, name, description, category, vendor, devices = [] } = unit;
  return {
    position,
    id,
    unread: unit.details ? 1 : 0,
    words: searchWords([id, name, description, category, vendor].join(' ')).join(' '),
    devices: unique(devices.map(foldDeviceName)).join(' '),
  };
}

function devicesOf({ devices = [] }: Unit, position: number): Content['devices'] {
  return unique(devices).map((name) => {
    const pattern = partNumberPattern(name) ?? null;
    return {
      unit_position: position,
      name,
      folded: foldDeviceName(name),
      pattern,
      stem: pattern?.split('_')[0].slice(0, KEY_BYTES) ?? null,
    };
  });
}

export function artifactAt(url: string, key: string, record: string): ArtifactContent {
  return { key, record, url, path: null, blob: null, size: null };
}

/** The same content keeps its revision, so that clients' copies stay valid. */
export async function replaceContent(transaction: Database, provider: ProviderRow, content: Content): Promise<void> {
  const fingerprint = fingerprintOf(content);
  if (fingerprint === provider.fingerprint) return;
  for (const table of CONTENT_TABLES) {
    await transaction.deleteFrom(table).where('provider_id', '=', provider.id).execute();
    const owned = content[table].map((row) => ({ ...row, provider_id: provider.id }));
    for (const rows of inBatches(owned)) await transaction.insertInto(table).values(rows).execute();
  }
  await replaceCatalog(transaction, provider, content.catalog);
  await claimIds(transaction, provider.id);
  const hasLevels = content.units.some(({ audience }) => audience !== EVERYONE);
  const revision = await nextRevision(transaction, { isPublic: !provider.private });
  await transaction
    .updateTable('providers')
    .set({ title: content.title, format: content.format, fingerprint, revision, has_levels: hasLevels ? 1 : 0 })
    .where('id', '=', provider.id)
    .execute();
}

async function replaceCatalog(transaction: Database, provider: ProviderRow, entries: CatalogContent[]): Promise<void> {
  await transaction.deleteFrom('catalog').where('provider_id', '=', provider.id).execute();
  const last = await transaction.selectFrom('catalog').select('key').orderBy('key', 'desc').limit(1).executeTakeFirst();
  const firstKey = (last?.key ?? 0) + 1;
  const owner = { provider_id: provider.id, provider: provider.name };
  const owned = entries.map((entry, index) => ({ ...entry, ...owner, key: firstKey + index }));
  for (const rows of inBatches(owned)) await transaction.insertInto('catalog').values(rows).execute();
}

function fingerprintOf(content: Content): string {
  const hash = createHash('sha256').update(JSON.stringify([content.title, content.format]));
  for (const table of [...CONTENT_TABLES, 'catalog'] as const)
    for (const row of content[table]) hash.update(JSON.stringify(row));
  return hash.digest('hex');
}
