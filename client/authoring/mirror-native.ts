/** The part of a mirror that is written in other formats' own indexes, for their own clients too. */
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { groupBy, sum, uniqueBy } from '../../shared/collections.js';
import { makeFolder, readIfPresent, statIfPresent, writeAtomically } from '../../shared/files/files.js';
import type { MirroredPackage } from '../../shared/formats/format.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { PROVIDER_PROPERTIES_FILE, writeProviderProperties } from '../../shared/formats/provider-list.js';
import { contentKey, downloadKey } from '../../shared/model/artifact.js';
import { unitKey, unitLabel } from '../../shared/model/unit.js';
import { parseAddress } from '../../shared/net/urls.js';
import { runAll } from '../../shared/parallel.js';
import { readProperties } from '../../shared/text/properties.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import type { UnitRecord } from '../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from '../install/artifact-cache.js';
import { artifactsOf } from '../install/planning/recipe.js';
import type { MirrorResult } from './authoring-types.js';

/** `records` may hold one unit several times, once for each platform. */
export async function mirrorNatively(
  context: Context,
  catalog: Catalog,
  records: UnitRecord[],
  { out, baseUrl }: { out: string; baseUrl?: string },
): Promise<Pick<MirrorResult, 'units' | 'copied'>> {
  const base = (baseUrl === undefined ? pathToFileURL(out) : parseAddress(baseUrl, context.cwd)).href.replace(
    /\/*$/,
    '/',
  );
  const cache = new ArtifactCache(context);
  const wanted = uniqueBy(records.flatMap(artifactsOf), downloadKey);
  const obtained = await runAll(
    wanted,
    { atOnce: PARALLEL_DOWNLOADS, signal: context.signal },
    async (artifact, signal) => context.findings.files.get(contentKey(artifact)) ?? cache.obtain(artifact, { signal }),
  );
  const files = new Map(wanted.map((artifact, index) => [downloadKey(artifact), obtained[index]]));
  const toPackage = (copies: UnitRecord[]): MirroredPackage => {
    const [{ provider, unit: narrowed }] = copies;
    const { unit } = catalog
      .providerAt(provider)!
      .units.withId(narrowed.id)
      .find((each) => unitKey(each.unit) === unitKey(narrowed))!;
    const byKey = new Map(copies.flatMap(artifactsOf).map((each) => [each.key, files.get(downloadKey(each))!]));
    const artifacts = unit.artifacts.filter(({ key }) => byKey.has(key));
    return { unit: { ...unit, artifacts }, files: artifacts.map(({ key }) => byKey.get(key)!) };
  };

  const units: MirrorResult['units'] = [];
  makeFolder(out);
  for (const [format, some] of groupBy(records, (record) => record.format)) {
    const packages = [...groupBy(some, ({ unit }) => unitLabel(unit)).values()].map(toPackage);
    const { index, added } = await formatNamed(format).writeMirror!(out, packages, base);
    listInMirror(out, format, index);
    const isAdded = new Set(added.map(unitKey));
    units.push(
      ...packages.map(({ unit }) => ({ id: unit.id, version: unit.version.text, added: isAdded.has(unitKey(unit)) })),
    );
  }
  return { units, copied: { files: obtained.length, bytes: sum(obtained.map((file) => statIfPresent(file)!.size)) } };
}

/** The list of a mirror's indexes is what lets one address stand for all of its formats. */
export function listInMirror(out: string, format: string, index: string): void {
  const file = path.join(out, PROVIDER_PROPERTIES_FILE);
  const present = readIfPresent(file) ?? Buffer.alloc(0);
  if (readProperties(present).has(`${format}.name`)) return;
  const entry = writeProviderProperties([{ name: format, url: index, artifactsUrl: index }]);
  writeAtomically(file, `${present.toString().trimEnd()}\n${entry}`.trimStart());
}
