import { uniqueBy } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { downloadKey } from '../../../shared/model/artifact.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { runAll } from '../../../shared/parallel.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Context } from '../../context.js';
import { ArtifactCache } from '../../install/artifact-cache.js';
import { locate } from '../../install/planning/pin.js';
import type { Recipe } from '../../install/planning/recipe.js';
import type { Candidate } from '../../resolve/problem.js';
import { damagedRepository, type Findings } from './findings.js';

/** Downloads every artifact afresh. Resolves to the verified files, by `downloadKey`. */
export async function checkArtifacts(
  context: Context,
  catalog: Catalog,
  candidates: Candidate[],
  findings: Findings,
): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  const artifacts: Recipe['artifacts'] = [];
  for (const candidate of candidates) {
    for (const reference of candidate.unit.artifacts) {
      await findings.attempt(async () => {
        const { download } = await locate(candidate, reference, catalog);
        artifacts.push({ ...reference, ...download, label: unitLabel(candidate.unit) });
      });
    }
  }
  const cache = new ArtifactCache(context);
  const fetchOne = async (artifact: Recipe['artifacts'][number], signal: AbortSignal): Promise<void> => {
    try {
      files.set(downloadKey(artifact), await cache.obtain(artifact, { signal, fresh: true }));
    } catch (error) {
      const isAbsent = error instanceof SdkError && error.data.absent;
      findings.fail(
        isAbsent
          ? damagedRepository(
              `The artifact of ${artifact.label} is missing: ${error.message}`,
              'Upload it, or pack again.',
            )
          : error,
      );
    }
  };
  // Equal files share a name in the cache, but each address must be tried.
  for (let waiting = uniqueBy(artifacts, ({ urls }) => urls[0]); waiting.length > 0;) {
    const batch = new Set(uniqueBy(waiting, downloadKey));
    await runAll([...batch], { atOnce: 8, signal: context.signal }, fetchOne);
    waiting = waiting.filter((artifact) => !batch.has(artifact));
  }
  const unverifiable = artifacts.filter(({ digest }) => !digest).map(({ label }) => label);
  if (unverifiable.length > 0)
    findings.warn(`No checksum is published for ${listSome(unverifiable)}.`, 'Clients cannot verify these downloads.');
  return files;
}
