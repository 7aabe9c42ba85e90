/** Finds other copies of locked files, as in a mirror. The locked SHA-256 decides, so any source will do. */
import { append } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import { withCatalog, type Catalog } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import type { UnitRecord } from '../home/profile.js';
import { locate } from '../install/planning/pin.js';
import type { ProjectFile } from './project-file.js';
import { sourcesFor } from './known-sources.js';
import { offersOf } from './lockfile/listed.js';

/** No source is read until a file is in fact missing. */
export function standInsFor(context: Context, project: ProjectFile, locked: UnitRecord[]): Context['standIns'] {
  // A source that is away is no news here: a mirror is used because it is.
  const quiet: Context = context.repositories ? context : { ...context, report: () => undefined, prompts: {} };
  const sources = sourcesFor(context, project, !context.repositories);
  let search: Promise<Map<string, string[]>> | undefined;
  return async (sha256) => {
    search ??= withCatalog({ ...quiet, channel: 'canary' }, (catalog) => findCopies(catalog, locked), sources);
    return (await (context.repositories ? search : search.catch(ignoreFailure)))?.get(sha256) ?? [];
  };
}

async function findCopies(catalog: Catalog, locked: UnitRecord[]): Promise<Map<string, string[]>> {
  const copies = new Map<string, string[]>();
  await catalog.expand(
    locked.map(({ unit }) => unit.id),
    { deep: false },
  );
  for (const { unit, downloads } of locked) {
    for (const copy of offersOf(catalog, unit)) {
      for (const [index, { key }] of unit.artifacts.entries()) {
        const reference = copy.unit.artifacts.find((each) => each.key === key);
        const found = reference && (await locate(copy, reference, catalog).catch(ignoreFailure));
        for (const url of found?.download.urls ?? []) append(copies, downloads[index].sha256!, url);
      }
    }
  }
  return copies;
}

function ignoreFailure(error: unknown): undefined {
  if (error instanceof SdkError && !hasCode(error, 'CANCELLED')) return undefined;
  throw error;
}
