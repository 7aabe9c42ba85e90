/** Looks up locked versions in what the providers list today. */
import { unique } from '../../../shared/collections.js';
import type { Unit } from '../../../shared/model/unit.js';
import { withCatalog, type Catalog } from '../../catalog/catalog.js';
import type { Context } from '../../context.js';
import type { Candidate } from '../../resolve/problem.js';
import { sourcesFor } from '../known-sources.js';
import type { ProjectFile } from '../project-file.js';

/** With the project's sources as a lockfile sees them: in no one's language, and with every channel. */
export function withProviders<Result>(
  context: Context,
  project: ProjectFile,
  ids: string[],
  use: (catalog: Catalog) => Promise<Result>,
): Promise<Result> {
  return withCatalog(
    { ...context, cwd: project.folder, locale: undefined, channel: 'canary' },
    async (catalog) => {
      await catalog.expand(unique(ids), { deep: false });
      return use(catalog);
    },
    sourcesFor(context, project, context.repositories !== undefined),
  );
}

/** Every provider's copy of that version. An edited lockfile need not have the key that belongs to the text. */
export function offersOf({ providers }: Catalog, { id, version }: Unit): Candidate[] {
  return providers
    .flatMap(({ units }) => units.withId(id))
    .filter(({ unit }) => unit.version.key === version.key || unit.version.text === version.text);
}
