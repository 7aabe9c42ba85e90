import fs from 'node:fs';
import path from 'node:path';
import { uniqueBy } from '../../shared/collections.js';
import { displayUrl } from '../../shared/net/urls.js';
import type { Context } from '../context.js';
import { storedSources, type Source, type SourceAddress } from '../home/sources.js';
import { PROJECT_FILE } from './find.js';
import { parseProjectFile, type ProjectFile } from './project-file.js';

/**
 * A project's source never has a name of its own choosing: a login from `SDKCTL_AUTH_<NAME>` goes only to the address
 * that the user gave that name.
 */
export function sourcesFor(context: Context, project: ProjectFile, widely = false): Source[] {
  const stored = storedSources(context.home);
  const given = context.repositories?.map((url) => ({ url }));
  const own: SourceAddress[] = widely ? [...project.sources, ...(given ?? stored)] : (given ?? project.sources);
  return uniqueBy(own.length > 0 ? own : stored, ({ url }) => url).map(({ url, artifactsUrl }) => {
    const known = stored.find((each) => each.url === url);
    return {
      url,
      artifactsUrl: artifactsUrl ?? known?.artifactsUrl,
      name: known?.name ?? displayUrl(url),
      unnamed: !known,
    };
  });
}

/** All that `use` would look at: the project's own sources, and the user's. */
export function sourcesKnownIn(context: Context, project: string): Source[] {
  const file = parseProjectFile(context, project, fs.readFileSync(path.join(project, PROJECT_FILE)));
  return sourcesFor(context, file, true);
}
