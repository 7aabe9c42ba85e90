/** Copies chosen SDKs, with all that they need, into a repository that installs with no network. */
import path from 'node:path';
import { sum, uniqueBy } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import { hashFile, statIfPresent } from '../../shared/files/files.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { PROVIDER_PROPERTIES_FILE } from '../../shared/formats/provider-list.js';
import { downloadKey } from '../../shared/model/artifact.js';
import { describePlatform, platformOf, withPlatform, type Environment } from '../../shared/model/platform.js';
import { compareUnits, copyKey, unitKey, unitLabel } from '../../shared/model/unit.js';
import { runAll } from '../../shared/parallel.js';
import { withCatalog, type Catalog } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import { Records, type UnitRecord } from '../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from '../install/artifact-cache.js';
import { examine } from '../install/examine.js';
import { Installed, locate, recordOf } from '../install/planning/pin.js';
import { Requests } from '../install/planning/requests.js';
import { exclusively } from '../install/transaction/recover.js';
import { LOCK_FILE } from '../projects/find.js';
import { selectLocked } from '../projects/mirror-lock.js';
import type { MirrorOptions, MirrorResult } from './authoring-types.js';
import { listInMirror, mirrorNatively } from './mirror-native.js';
import { RepositoryFolder } from './repository-folder.js';
import { signerFor } from './signing.js';

/** With no spec, or the path of a lockfile, it copies what that locks. */
export async function mirror(context: Context, specs: string[], options: MirrorOptions): Promise<MirrorResult> {
  const out = path.resolve(context.cwd, options.out);
  const isLockfile = specs.length <= 1 && specs.every((spec) => path.basename(spec) === LOCK_FILE);
  if (isLockfile && (options.platforms || options.provider !== undefined)) {
    throw new SdkError('BAD_USAGE', 'A lockfile says its own platforms and providers', {
      hint: 'Leave out --platform and --provider, or name the SDKs to copy.',
    });
  }
  const locked = isLockfile ? await selectLocked(context, specs.at(0)) : undefined;
  const environments = options.platforms?.map((text) => withPlatform(context.environment, text)) ?? [
    context.environment,
  ];
  const platforms = locked?.platforms ?? environments.map((each) => describePlatform(platformOf(each)));
  const copy = async (catalog: Catalog): Promise<MirrorResult | undefined> => {
    const chosen = await (locked?.records(catalog) ??
      chooseUnits(context, catalog, specs, environments, options.provider));
    // What a sealed unit requires shows only in its archive, and then the choice is made again.
    if (
      await examine(
        context,
        chosen.filter(({ unit }) => unit.sealed),
      )
    )
      return undefined;
    const native = chosen.filter(({ format }) => formatNamed(format).writeMirror);
    const rest = uniqueBy(
      chosen.filter((record) => !native.includes(record)),
      copyKey,
    );
    if (rest.length === 0 && options.sign !== undefined)
      throw new SdkError('BAD_USAGE', 'Only a p2 mirror can be signed', { hint: 'Leave out --sign.' });
    const parts = native.length > 0 ? [await mirrorNatively(context, catalog, native, { ...options, out })] : [];
    if (rest.length > 0) parts.push(await mirrorAsP2(context, catalog, rest, out, options));
    // A p2 index at the top hides the list from whoever names only the folder.
    const isMixed = ['p2.index', PROVIDER_PROPERTIES_FILE].every((name) => statIfPresent(path.join(out, name)));
    if (isMixed) listInMirror(out, 'p2', '.');
    const [files, bytes] = (['files', 'bytes'] as const).map((key) => sum(parts.map(({ copied }) => copied[key])));
    const address = isMixed ? path.join(out, PROVIDER_PROPERTIES_FILE) : out;
    return { out, address, platforms, units: parts.flatMap(({ units }) => units), copied: { files, bytes } };
  };
  // Downloads pass through the home's cache, which only one command may fill at a time.
  return exclusively(context, 'sdkctl mirror', async () => {
    for (;;) {
      const result = await withCatalog(locked ? { ...context, channel: 'canary' } : context, copy, locked?.sources);
      if (result) return result;
    }
  });
}

/** Beside other formats, the repository gets a folder of its own, unless it was there first. */
async function mirrorAsP2(
  context: Context,
  catalog: Catalog,
  chosen: UnitRecord[],
  out: string,
  options: MirrorOptions,
): Promise<Pick<MirrorResult, 'units' | 'copied'>> {
  const isGuest = statIfPresent(path.join(out, PROVIDER_PROPERTIES_FILE)) && !statIfPresent(path.join(out, 'p2.index'));
  const folder = isGuest ? path.join(out, 'p2') : out;
  const repository = await RepositoryFolder.open(folder, context.network);
  const sign = signerFor(context, folder, options);
  const units: MirrorResult['units'] = [];
  for (const { unit, provider } of chosen) {
    const record = (await catalog.recordsOf(catalog.providerAt(provider)!, 'units')).get(unitKey(unit))!;
    units.push({ id: unit.id, version: unit.version.text, added: repository.addUnit(unit, record) });
  }
  const copied = await copyArtifacts(context, catalog, chosen, repository);
  await repository.save('Mirror', sign);
  if (isGuest) listInMirror(out, 'p2', 'p2');
  return { units, copied };
}

/** Each spec must install by itself. They need not fit together, but where they do, that set is taken too. */
async function chooseUnits(
  context: Context,
  catalog: Catalog,
  specs: string[],
  environments: Environment[],
  provider: string | undefined,
): Promise<UnitRecord[]> {
  const chosen: UnitRecord[] = [];
  const elsewhere = new Map<string, unknown[]>(specs.map((spec) => [spec, []]));
  for (const environment of environments) {
    const requests = new Requests(
      context,
      new Installed({ environment, folders: [] }, new Records(context.home)),
      catalog,
    );
    const take = async (some: string[]): Promise<void> => {
      const { needs, notes } = await requests.install(some, provider, specs);
      for (const candidate of needs.keys()) chosen.push(await recordOf(candidate, environment, catalog));
      for (const message of some.length === 1 ? notes : []) context.report({ type: 'note', message });
    };
    const fitting: string[] = [];
    for (const spec of elsewhere.keys()) {
      try {
        await take([spec]);
        fitting.push(spec);
      } catch (error) {
        if (!hasCode(error, 'WRONG_PLATFORM') || elsewhere.get(spec)!.push(error) === environments.length) throw error;
        context.report({
          type: 'warning',
          message: `${spec} is not for ${describePlatform(platformOf(environment))}, and is left out there.`,
        });
      }
    }
    await (fitting.length > 1 ? take(fitting) : undefined)?.catch((error: unknown) => {
      if (!hasCode(error, 'CONFLICT')) throw error;
    });
  }
  return chosen.sort((a, b) => compareUnits(a.unit, b.unit));
}

async function copyArtifacts(
  context: Context,
  catalog: Catalog,
  chosen: UnitRecord[],
  repository: RepositoryFolder,
): Promise<MirrorResult['copied']> {
  const wanted = [];
  for (const candidate of chosen) {
    for (const [index, reference] of candidate.unit.artifacts.entries()) {
      const { download: offered, provider } = await locate(candidate, reference, catalog);
      const download = { ...candidate.downloads[index], urls: offered.urls };
      const record = (await catalog.recordsOf(provider, 'artifacts')).get(reference.key)!;
      const present = repository.fileOf(reference.key);
      const isThere =
        present && (!download.digest || hashFile(present, download.digest.algorithm) === download.digest.hex);
      if (!isThere) wanted.push({ ...reference, ...download, record, label: unitLabel(candidate.unit) });
    }
  }
  const cache = new ArtifactCache(context);
  const distinct = uniqueBy(wanted, downloadKey);
  const obtained = await runAll(distinct, { atOnce: PARALLEL_DOWNLOADS, signal: context.signal }, (artifact, signal) =>
    cache.obtain(artifact, { signal }),
  );
  const files = new Map(distinct.map((artifact, index) => [downloadKey(artifact), obtained[index]]));
  for (const artifact of wanted)
    repository.addArtifact(artifact.record, files.get(downloadKey(artifact))!, artifact.label);
  return { files: obtained.length, bytes: sum(obtained.map((file) => statIfPresent(file)!.size)) };
}
