/** A provider's units and artifacts as rows, the same whether it is remote or hosted. */
import { compareText, groupBy, unique, uniqueBy } from '../../shared/collections.js';
import type { UnitIndex } from '../../shared/formats/format.js';
import { PROPERTY } from '../../shared/formats/p2/names.js';
import { foldDeviceName, partNumberPattern } from '../../shared/model/device-names.js';
import { describeMatcher, matches } from '../../shared/model/requirement.js';
import { CHANNELS, compareUnits, type Unit } from '../../shared/model/unit.js';
import { EVERYONE, isWider, joinAudiences } from '../access/audiences.js';
import { decideStandings, isCategory, NO_HISTORY, type History, type Standing } from '../access/part-levels.js';
import { secretFinder } from '../access/secrets.js';
import { mergingFacts } from '../merging/unit-facts.js';
import type { ArtifactRow, CatalogRow, Tables, UnitRow } from '../storage/tables.js';
import { checkKeyLengths, KEY_BYTES } from './key-lengths.js';
import { searchWords } from './search-words.js';

export type UnitContent = Omit<UnitRow, 'provider_id' | 'listed_at'>;
export type CatalogContent = Omit<CatalogRow, 'key' | 'provider_id' | 'provider'>;
export type ArtifactContent = Omit<ArtifactRow, 'provider_id' | 'id' | 'audience'>;

export const CONTENT_TABLES = ['artifacts', 'devices', 'licenses', 'details'] as const;

export type Content = { title: string | null; format: string; units: UnitContent[]; catalog: CatalogContent[] } & {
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
  history: History = NO_HISTORY,
): Content {
  const decide = decideStandings(index.units, history);
  const standings = new Map(index.units.map((unit) => [unit, decide(unit)]));
  const audienceOf = (unit: Unit): string => standings.get(unit)!.audience;
  const hasLevels = index.units.some(audienceOf);
  const secretsOf = hasLevels ? secretFinder(index.units, audienceOf) : undefined;
  const categoryOf = categoryFinder(hasLevels ? index.units : [], audienceOf);
  const mergingFactsOf = mergingFacts(index, artifacts);

  const sorted = index.units.toSorted(compareForCatalog);
  const units = sorted.map((unit, position): UnitContent => {
    const { audience, isWithdrawn } = standings.get(unit)!;
    const secrets = secretsOf?.(unit) ?? [];
    return {
      position,
      id: unit.id,
      version: unit.version.text,
      version_key: unit.version.key,
      name: unit.name ?? null,
      description: unit.description ?? null,
      url: unit.url ?? null,
      category: categoryOf(unit) ?? null,
      listed: unit.listed ? 1 : 0,
      deprecated: unit.deprecated ?? null,
      channel: unit.channel ?? 'stable',
      scope: unit.scope ?? null,
      facts: unit.listed ? JSON.stringify(factsOf(unit)) : null,
      audience,
      // Once more people have it, it stays with them.
      sent_for: history.sentFor(unit) && joinAudiences([history.sentFor(unit), audience]),
      secrets: secrets.length > 0 ? JSON.stringify(secrets) : null,
      withdrawn: isWithdrawn ? 1 : 0,
      record: index.records?.get(unit) ?? '',
      ...mergingFactsOf(unit, audience === EVERYONE && !isWithdrawn),
    };
  });
  checkKeyLengths(units, artifacts);
  const shown = showablePositions(units);
  const licenses = sorted.flatMap((unit) => (unit.listed ? unit.licenses : []));
  return {
    title: publicTitle(index.title, units),
    format: index.format,
    units,
    artifacts: withAudiences(artifacts, units, (row) => standings.get(sorted[row.position])!),
    catalog: shown.map((position) => catalogEntryOf(sorted[position], units[position])),
    devices: shown.flatMap((position) => devicesOf(sorted[position], position)),
    licenses: uniqueBy(licenses, ({ digest }) => digest).map(({ digest, text }) => ({ digest, text })),
    details: [],
  };
}

/** An artifact is for those who see a unit that names it. One that none names follows the units of its id. */
function withAudiences(
  artifacts: ArtifactContent[],
  units: UnitContent[],
  standingOf: (unit: UnitContent) => Standing,
): Content['artifacts'] {
  const hidden = units.some(({ audience }) => audience !== EVERYONE) ? units : [];
  const named = hidden.flatMap((unit) => (JSON.parse(unit.artifact_keys) as string[]).map((key) => ({ key, unit })));
  const [byKey, byId] = [groupBy(named, ({ key }) => key), groupBy(hidden, ({ id }) => id)];
  return artifacts.map((artifact) => {
    const id = artifact.key.split(',').slice(1, -1).join(',');
    const namesakes = byId.get(id) ?? [];
    const twins = namesakes.filter(({ version }) => artifact.key.endsWith(`,${version}`));
    const owners = byKey.get(artifact.key)?.map(({ unit }) => unit) ?? (twins.length > 0 ? twins : namesakes);
    return { ...artifact, id, audience: joinAudiences(owners.map((unit) => standingOf(unit).filesAudience)) };
  });
}

/** `pack` names a repository after its first SDK, which may be a hidden one. */
function publicTitle(title: string | undefined, units: UnitContent[]): string | null {
  const namesOf = ({ id, name }: UnitContent): string[] => (name ? [id, name] : [id]);
  const open = new Set(units.filter(({ audience }) => audience === EVERYONE).flatMap(namesOf));
  const secrets = units.flatMap((unit) => (unit.listed ? namesOf(unit) : [])).filter((name) => !open.has(name));
  return title === undefined || secrets.some((name) => title.includes(name)) ? null : title;
}

/** A hidden category does not give its name to a member that more people see. */
function categoryFinder(units: Unit[], audienceOf: (unit: Unit) => string): (unit: Unit) => string | undefined {
  const byName = groupBy(units.filter(isCategory), ({ name, id }) => name ?? id);
  return (unit) => {
    const isOwn = unit.properties?.[PROPERTY.pulsarCategory];
    const namesakes = isOwn || !unit.category ? undefined : byName.get(unit.category);
    const isSeen = (category: Unit): boolean => !isWider(audienceOf(unit), audienceOf(category));
    if (!namesakes || namesakes.some(isSeen)) return unit.category;
    const holds = (category: Unit): boolean =>
      isSeen(category) && category.requires.some((each) => matches(each, unit));
    return [...byName].find(([, categories]) => categories.some(holds))?.[0];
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

function catalogEntryOf(unit: Unit, { position, category }: UnitContent): CatalogContent {
  const { id, name, description, vendor, devices = [] } = unit;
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
