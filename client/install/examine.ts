/** Fetches artifacts to learn what no index says. The caller then plans again, with what was learned. */
import { uniqueBy } from '../../shared/collections.js';
import { hashFile } from '../../shared/files/files.js';
import { runAll } from '../../shared/parallel.js';
import type { Context } from '../context.js';
import type { UnitRecord } from '../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from './artifact-cache.js';
import { artifactsOf } from './planning/recipe.js';
import { contentKey, downloadKey } from '../../shared/model/artifact.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { copyKey, type Unit } from '../../shared/model/unit.js';

/** Finds the SHA-256 of each artifact that has none, and looks into sealed units. Returns whether there was anything to learn. */
export async function examine(context: Context, records: UnitRecord[]): Promise<boolean> {
  const { findings, signal } = context;
  const cache = new ArtifactCache(context);
  const unhashed = records.flatMap(artifactsOf).filter(({ sha256 }) => !sha256);
  await runAll(uniqueBy(unhashed, downloadKey), { atOnce: PARALLEL_DOWNLOADS, signal }, async (artifact, stop) => {
    const file = await cache.obtain(artifact, { signal: stop });
    const sha256 = hashFile(file);
    findings.sha256.set(downloadKey(artifact), sha256);
    // A lockfile will name it by its SHA-256, and keep the published digest beside that.
    const locked = {
      urls: artifact.urls,
      digest: { algorithm: 'sha256', hex: sha256 } as const,
      locked: { published: artifact.digest },
    };
    findings.files.set(contentKey(locked), file);
  });
  const sealed = records.filter((record) => record.unit.sealed && !findings.unsealed.has(copyKey(record)));
  for (const record of sealed) {
    const [artifact] = artifactsOf(record);
    const sha256 = artifact.sha256 ?? findings.sha256.get(downloadKey(artifact));
    const file = findings.files.get(`sha256-${sha256}`) ?? (await cache.obtain(artifact, { signal }));
    findings.unsealed.set(copyKey(record), await formatNamed(record.format).unseal!(record.unit, file));
  }
  return unhashed.length + sealed.length > 0;
}

/** The units whose archives hold licenses that their records lack, each with just those. */
export async function withUndeclaredLicenses(context: Context, records: UnitRecord[]): Promise<Unit[]> {
  const { findings, signal } = context;
  const cache = new ArtifactCache(context);
  const unseen = records.filter(
    (record) =>
      formatNamed(record.format).unseal && record.downloads.length > 0 && !findings.unsealed.has(copyKey(record)),
  );
  const units: Unit[] = [];
  await runAll(
    uniqueBy(unseen, ({ downloads }) => downloadKey(downloads[0])),
    { atOnce: PARALLEL_DOWNLOADS, signal },
    async (record, stop) => {
      const [artifact] = artifactsOf(record);
      const file = await cache.obtain(artifact, { signal: stop });
      findings.files.set(contentKey(artifact), file);
      const { licenses } = await formatNamed(record.format).unseal!(record.unit, file);
      const undeclared = licenses.filter(({ digest }) => !record.unit.licenses.some((each) => each.digest === digest));
      if (undeclared.length > 0) units.push({ ...record.unit, licenses: undeclared });
    },
  );
  return units;
}
