/** Holds a lockfile's entries against what their providers list today. */
import { isDeepStrictEqual } from 'node:util';
import { unique } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import { claimedDigests, type Download } from '../../../shared/model/artifact.js';
import type { Environment } from '../../../shared/model/platform.js';
import { unitLabel, type Unit } from '../../../shared/model/unit.js';
import { displayUrl, withoutSecrets } from '../../../shared/net/urls.js';
import { listSome, quoteForShell } from '../../../shared/text/wording.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Context } from '../../context.js';
import type { UnitRecord } from '../../home/profile.js';
import { ArtifactCache } from '../../install/artifact-cache.js';
import { recordOf } from '../../install/planning/pin.js';
import { artifactsOf } from '../../install/planning/recipe.js';
import { LOCK_FILE } from '../find.js';
import type { ProjectFile } from '../project-file.js';
import { offersOf, withProviders } from './listed.js';

export interface LockEntry {
  locked: UnitRecord;
  environment: Environment;
}

/** What decides which files are installed, what runs and what is set. Names and descriptions may change freely. */
const ASPECTS: [name: string, of: (unit: Unit) => unknown, isOnlyInArchive?: true][] = [
  ['files', ({ artifacts }) => artifacts.map(({ key, fileName, place }) => ({ key, fileName, place }))],
  ['version', ({ version }) => version.key],
  ['capabilities', ({ provides }) => provides],
  ['folder', ({ place }) => place],
  ['PATH or variables', ({ shell }) => shell],
  ['extension', ({ extension }) => extension],
  ['actions', ({ configure, uninstall, hosts }) => ({ configure, uninstall, hosts })],
  ['actions', ({ install }) => install, true],
  ['requirements', ({ requires }) => requires, true],
  ['licenses', ({ licenses }) => licenses.map(({ digest }) => digest), true],
];

/** Throws on a difference. Returns notes on the entries that could not be compared. */
export async function auditLock(context: Context, project: ProjectFile, entries: LockEntry[]): Promise<string[]> {
  if (entries.length === 0) return [];
  let comparison: Comparison;
  try {
    comparison = await withProviders(
      context,
      project,
      entries.map(({ locked }) => locked.unit.id),
      (catalog) => compare(context, project, catalog, entries),
    );
  } catch (error) {
    if (!isUnreachable(error)) throw error;
    return [`${LOCK_FILE} was not compared with its providers: ${error.message}.`];
  }
  const { differing, unlisted, sealed } = comparison;
  const doubts: [string[], string][] = [
    [unlisted, 'Not compared, since no provider that could be read lists that version'],
    [sealed, 'Not compared in full, since only a download shows the checksum, licenses and requirements'],
  ];
  if (differing.length === 0)
    return doubts.flatMap(([labels, why]) => (labels.length > 0 ? [`${why}: ${listSome(unique(labels), 20)}.`] : []));
  const flags = unique(differing.map(({ unit }) => `--refresh ${quoteForShell(unit.id)}`));
  throw new SdkError('LOCK_MISMATCH', `${LOCK_FILE} differs from what its providers list`, {
    details: unique(differing.map(({ unit, difference }) => `${unitLabel(unit)}: ${difference}`)),
    hint: `Either the lockfile was edited, or a provider changed a release. Find out which. To take what they list:\n  sdkctl lock ${flags.join(' ')}`,
  });
}

function isUnreachable(error: unknown): error is SdkError {
  return error instanceof SdkError && [3, 5, 6].includes(error.exitCode);
}

interface Comparison {
  differing: { unit: Unit; difference: string }[];
  unlisted: string[];
  /** Those of which only the archive, which is not in the cache, tells the rest. */
  sealed: string[];
}

async function compare(
  context: Context,
  project: ProjectFile,
  catalog: Catalog,
  entries: LockEntry[],
): Promise<Comparison> {
  const comparison: Comparison = { differing: [], unlisted: [], sealed: [] };
  const pairs: [locked: UnitRecord, listed: UnitRecord][] = [];
  for (const { locked, environment } of entries) {
    const { unit } = locked;
    const offers = offersOf(catalog, unit);
    // Where its provider has dropped a version that another lists, that one must vouch for it.
    const offer =
      offers.find(({ provider }) => provider === locked.provider) ??
      (catalog.providerAt(locked.provider) && offers.at(0));
    // Without sources of its own, a project may have been locked from one that only a teammate has.
    const isUnknownProvider =
      project.sources.length > 0 && catalog.failures.length === 0 && !catalog.providerAt(locked.provider);
    const listed = offer && (await recordOf(offer, environment, catalog).catch(ignoreUnreachable));
    if (listed) pairs.push([locked, await unsealedIfCached(context, listed, locked)]);
    else if (offers.length > 0 && isUnknownProvider)
      comparison.differing.push({ unit, difference: `no source has its provider, ${displayUrl(locked.provider)}` });
    else comparison.unlisted.push(unitLabel(unit));
  }
  const listedLicenses = new Set(
    pairs.flatMap(([, { unit }]) => unit.licenses.map(({ id, digest }) => `${id} ${digest}`)),
  );
  for (const [locked, listed] of pairs) {
    if (listed.unit.sealed) comparison.sealed.push(unitLabel(locked.unit));
    const isRenamed =
      !listed.unit.sealed && locked.unit.licenses.some(({ id, digest }) => !listedLicenses.has(`${id} ${digest}`));
    const aspects = unique([...differingAspects(locked, listed), ...(isRenamed ? ['licenses'] : [])]).filter(
      (aspect) => aspect !== 'address' || listed.provider === locked.provider,
    );
    if (aspects.length > 0)
      comparison.differing.push({ unit: locked.unit, difference: `other ${listSome(aspects, 10)}` });
  }
  return comparison;
}

function ignoreUnreachable(error: unknown): undefined {
  if (isUnreachable(error)) return undefined;
  throw error;
}

/** Comparing is no reason to download an archive. */
async function unsealedIfCached(context: Context, listed: UnitRecord, locked: UnitRecord): Promise<UnitRecord> {
  const [artifact] = artifactsOf(locked);
  const file = listed.unit.sealed && artifact && new ArtifactCache(context).verifiedCopy(artifact);
  return file ? { ...listed, unit: await formatNamed(listed.format).unseal!(listed.unit, file) } : listed;
}

function differingAspects(locked: UnitRecord, listed: UnitRecord): string[] {
  // Through JSON, since a field that is absent on one side may be undefined on the other.
  const plain = (value: unknown): unknown => JSON.parse(JSON.stringify([value]));
  const inUnit = ASPECTS.filter(([, , isOnlyInArchive]) => !isOnlyInArchive || !listed.unit.sealed)
    .filter(([, of]) => !isDeepStrictEqual(plain(of(locked.unit)), plain(of(listed.unit))))
    .map(([name]) => name);
  const doesMoreThanUnpack = listed.unit.sealed && locked.unit.install.some(({ type }) => type !== 'unpack');
  return [
    ...(locked.format === listed.format ? [] : ['format']),
    ...locked.downloads.flatMap((each, index) =>
      listed.downloads[index] ? differingIn(each, listed.downloads[index]) : [],
    ),
    ...inUnit,
    ...(doesMoreThanUnpack ? ['actions'] : []),
  ];
}

function differingIn(locked: Download, listed: Download): string[] {
  const claimed = claimedDigests(locked);
  // One of the provider's digests must be in the entry, where each download is verified against it.
  const shared = claimedDigests(listed).flatMap(({ algorithm, hex }) =>
    claimed.filter((each) => each.algorithm === algorithm).map((each) => each.hex === hex),
  );
  const hasOtherBytes = shared.includes(false) || (listed.digest !== undefined && shared.length === 0);
  const addresses = listed.urls.map(withoutSecrets);
  return [
    ...(hasOtherBytes ? ['checksum'] : []),
    ...(locked.urls.every((url) => addresses.includes(url)) ? [] : ['address']),
  ];
}
