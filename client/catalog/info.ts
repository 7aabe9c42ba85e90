import { sum, unique } from '../../shared/collections.js';
import { hasCode } from '../../shared/errors.js';
import { filterHolds } from '../../shared/model/filter.js';
import { describePlatform, platformsFor } from '../../shared/model/platform.js';
import { describeMatcher, UNIT_NAMESPACE, type Requirement } from '../../shared/model/requirement.js';
import { narrowedTo, type Unit } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { acceptedDigests } from '../home/licenses.js';
import { Records } from '../home/profile.js';
import { createPool, shelfOf } from '../resolve/pool.js';
import type { Pool } from '../resolve/problem.js';
import { compareCandidates } from '../resolve/slice.js';
import { withCatalog, type Catalog, type Provider } from './catalog.js';
import { installedRows } from './installed.js';
import type { SdkDetails } from './catalog-types.js';
import { Standing } from './listing.js';
import { findOffers, parseSpec } from './specs.js';

export function info(context: Context, specText: string, options: { provider?: string } = {}): Promise<SdkDetails> {
  return withCatalog(context, async (catalog) => {
    const standing = new Standing(context);
    const spec = parseSpec(specText);
    spec.id = catalog.spellingOf(spec.id);
    await catalog.expand([spec.id], { deep: false, strict: true });
    const records = new Records(context.home);
    const installed = standing.installed.filter(({ member }) => member.id === spec.id);
    const copies = installed.map(({ member }) => records.get(member.record));
    const pool = createPool([shelfOf(copies), ...catalog.providers.map(({ units }) => units)]);
    const wanted = options.provider ? catalog.providerNamed(options.provider) : undefined;
    const { all, choices } = await findOffers({ catalog, pool, installed: copies }, spec, {
      provider: wanted,
      prereleases: true,
    });
    const units = choices.map(({ unit }) => unit);
    const provider = catalog.providerAt(choices[0].provider);
    const unit = (provider && standing.pick(units, provider)) ?? units[0];
    const needs = unit.requires.filter((requirement) => filterHolds(requirement.filter, context.environment));
    const withParts = [unit, ...partsNamedBy(needs, pool)].map((each) => narrowedTo(context.environment, each));
    const accepted = acceptedDigests(context.home);
    const locals = installedRows(context, installed);
    const row = provider ? standing.row(unit, provider) : locals[0];
    return {
      ...row,
      path: locals.find(({ version }) => version === row.installedVersion)?.path,
      vendor: unit.vendor ?? null,
      versions: all.map(({ unit: { version, filter } }) => ({
        version: version.text,
        platforms: filter ? platformsFor(filter).map(describePlatform) : [],
        fits: filterHolds(filter, context.environment),
      })),
      downloadSize: provider ? await sizeOf(withParts, provider, catalog) : null,
      requires: unique(needs.map((each) => describeMatcher(each) + (each.mode ? ` (${each.mode})` : ''))),
      licenses: unit.licenses.map(({ id, digest, text, url }) => ({ id, accepted: accepted.has(digest), text, url })),
      runsPrograms: withParts.some(({ install, configure, uninstall }) =>
        [...install, ...configure, ...uninstall].some((action) => action.type === 'run' && !action.optional),
      ),
      problem: unit.problem ?? null,
    };
  });
}

function partsNamedBy(needs: Requirement[], pool: Pool): Unit[] {
  return needs
    .filter((need) => !need.mode && 'name' in need && need.namespace === UNIT_NAMESPACE)
    .flatMap((need) => pool.matching(need).toSorted(compareCandidates).slice(0, 1))
    .map(({ unit }) => unit)
    .filter((unit) => !unit.sdk);
}

async function sizeOf(units: Unit[], provider: Provider, catalog: Catalog): Promise<number | null> {
  try {
    const artifacts = units.flatMap((unit) => unit.artifacts);
    const downloads = artifacts.every(({ download }) => download) ? undefined : await catalog.downloadsOf(provider);
    return sum(artifacts.map(({ key, download = downloads?.get(key) }) => download?.size ?? 0)) || null;
  } catch (error) {
    if (hasCode(error, 'CANCELLED')) throw error;
    return null;
  }
}
