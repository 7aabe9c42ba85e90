/** Fetches artifacts to learn what no index says. The caller then plans again, with what was learned. */
import { uniqueBy } from '../../shared/collections.js';
import { hashFile } from '../../shared/files/files.js';
import { runAll } from '../../shared/parallel.js';
import type { Context } from '../context.js';
import type { UnitRecord } from '../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from './artifact-cache.js';
import { artifactsOf } from './planning/recipe.js';
import { downloadKey } from '../../shared/model/artifact.js';

/** Finds the SHA-256 of each artifact that has none. Returns whether there was anything to learn. */
export async function examine(context: Context, records: UnitRecord[]): Promise<boolean> {
  const { findings, signal } = context;
  const cache = new ArtifactCache(context);
  const unhashed = records.flatMap(artifactsOf).filter(({ sha256 }) => !sha256);
  await runAll(uniqueBy(unhashed, downloadKey), { atOnce: PARALLEL_DOWNLOADS, signal }, async (artifact, stop) => {
    const file = await cache.obtain(artifact, { signal: stop });
    const sha256 = hashFile(file);
    findings.sha256.set(downloadKey(artifact), sha256);
    findings.files.set(`sha256-${sha256}`, file);
  });
  return unhashed.length > 0;
}
