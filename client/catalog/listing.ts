import { compareText, groupBy, uniqueBy } from '../../shared/collections.js';
import { filterHolds } from '../../shared/model/filter.js';
import { matches, UNIT_NAMESPACE } from '../../shared/model/requirement.js';
import { compareUnits, type UnitSummary } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { describeFailure, withCatalog, type Catalog, type Provider } from './catalog.js';
import { installedRows, installedUnits, listInstalled, toRow, type InstalledUnit } from './installed.js';
import type { ListedSdk, Listing, ListOptions, ProviderSummary } from './catalog-types.js';
import { NO_PROVIDER } from '../resolve/problem.js';

export async function list(context: Context, options: ListOptions = {}): Promise<Listing> {
  const isLocal = options.installed && !options.updates && options.device === undefined;
  const listing = isLocal
    ? listInstalled(context, options)
    : await withCatalog(options.all ? { ...context, channel: 'canary' } : context, async (catalog) =>
        forDevice(context, catalog, listCatalog(context, catalog, options), options.device),
      );
  const words = options.search?.toLowerCase().split(/\s+/) ?? [];
  const isWanted = (row: ListedSdk): boolean => {
    if ((options.updates && row.state !== 'update') || (options.installed && row.state === 'new')) return false;
    const text =
      words.length > 0 ? [row.id, row.name, row.description, row.category, row.provider].join('\n').toLowerCase() : '';
    return words.every((word) => text.includes(word));
  };
  return { ...listing, sdks: listing.sdks.filter(isWanted) };
}

async function forDevice(context: Context, catalog: Catalog, listing: Listing, device?: string): Promise<Listing> {
  if (device === undefined) return listing;
  const found = await (await import('./device-search.js')).findByDevice(context, catalog, device);
  const byName = new Map([...found].map(([{ name }, devices]) => [name, devices]));
  const sdks = listing.sdks.map((row) => ({ ...row, devices: byName.get(row.provider)?.get(row.id) }));
  return { ...listing, sdks: sdks.filter(({ devices }) => devices) };
}

/** Says how an offered unit stands to what is installed. */
export class Standing {
  readonly installed: InstalledUnit[];
  private readonly byId: Map<string, InstalledUnit[]>;

  constructor(private readonly context: Context) {
    this.installed = installedUnits(context);
    this.byId = groupBy(this.installed, ({ member }) => member.id);
  }

  /** The installed units that this one is, or would succeed. An SDK belongs to its provider. */
  counterparts(unit: UnitSummary, provider: Provider): InstalledUnit[] {
    const { replaces } = unit;
    const isRenamed = ({ member: { id, version } }: InstalledUnit): boolean =>
      matches(replaces!, { id, version, provides: [{ namespace: UNIT_NAMESPACE, name: id, version }] });
    const related = this.byId.get(unit.id) ?? (replaces ? this.installed.filter(isRenamed) : []);
    return related.filter(({ member }) => !member.sdk || [provider.url, NO_PROVIDER].includes(member.provider));
  }

  /** What is installed for another platform gets its updates for that one. */
  fits(unit: UnitSummary, provider: Provider): boolean {
    return filterHolds(unit.filter, this.counterparts(unit, provider)[0]?.environment ?? this.context.environment);
  }

  /** The version to show for an id: the newest that fits, and a pre-release only if there is nothing else. */
  pick<Summary extends UnitSummary>(versions: Summary[], provider: Provider): Summary | undefined {
    const fitting = versions.filter((unit) => this.fits(unit, provider)).sort(compareUnits);
    return fitting.find((unit) => !unit.version.prerelease && !unit.problem) ?? fitting[0];
  }

  row(unit: UnitSummary, provider: Provider): ListedSdk {
    const counterparts = this.counterparts(unit, provider).map(({ member }) => member);
    const same = counterparts.find(({ id, version }) => id === unit.id && version.key === unit.version.key);
    const [newest] = counterparts;
    const isNewer = newest && (newest.id !== unit.id || newest.version.key < unit.version.key);
    const isUpdate = isNewer && !unit.version.prerelease && !unit.problem && this.fits(unit, provider);
    return toRow(unit, provider.name, same ? 'installed' : isUpdate ? 'update' : 'new', same ?? newest);
  }
}

function listCatalog(context: Context, catalog: Catalog, { all }: ListOptions): Listing {
  const standing = new Standing(context);
  const sdks: ListedSdk[][] = [];
  const providers: ProviderSummary[] = [];
  const shown = new Set<InstalledUnit>();
  for (const provider of catalog.providers) {
    const { units, name, url } = provider;
    const picks = [...groupBy(units.listed(), (unit) => unit.id).values()].map((versions) =>
      standing.pick(versions, provider),
    );
    const fitting = picks.filter((unit) => unit !== undefined);
    providers.push({
      name,
      url,
      title: units.head.title ?? null,
      sdks: fitting.length,
      otherPlatforms: picks.length - fitting.length,
      units: units.head.unitCount,
    });
    if (all) {
      sdks.push(
        units
          .summaries()
          .toSorted(compareUnits)
          .map((unit) => standing.row(unit, provider)),
      );
      continue;
    }
    // A unit that was asked for by name can have an update although its repository does not list it.
    const named = standing.installed.flatMap(({ member, folder }) =>
      member === folder.owner && !member.sdk
        ? (standing.pick(
            units.withId(member.id).map(({ unit }) => unit),
            provider,
          ) ?? [])
        : [],
    );
    const rows = uniqueBy([...fitting, ...named], (unit) => unit.id).flatMap((unit) => {
      const row = standing.row(unit, provider);
      const counterparts = standing.counterparts(unit, provider);
      // What is installed is newer than what is on offer, so it is listed below in its own right.
      if (row.state === 'new' && counterparts.length > 0) return [];
      for (const each of counterparts) shown.add(each);
      return [row];
    });
    sdks.push(
      rows.sort(
        (a, b) =>
          compareText(a.category ?? '', b.category ?? '') || compareText(a.name.toLowerCase(), b.name.toLowerCase()),
      ),
    );
  }
  const isInScope = ({ member }: InstalledUnit): boolean =>
    !context.repositories || catalog.providerAt(member.provider) !== undefined;
  const unlisted = standing.installed.filter(
    (each) => !all && each.member === each.folder.owner && !shown.has(each) && isInScope(each),
  );
  const skipped = catalog.failures.map((failure) => ({
    source: failure.name,
    message: describeFailure(failure),
    stale: failure.stale,
  }));
  return { sdks: [...sdks.flat(), ...installedRows(context, unlisted)], skipped, providers };
}
