import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../context.js';
import type { Source } from '../home/sources.js';
import { PROJECT_FILE } from './find.js';
import { parseProjectFile } from './project-file.js';
import { sourcesFor } from './relock.js';

/** All that `use` would look at: the project's own sources, and the user's. */
export function sourcesKnownIn(context: Context, project: string): Source[] {
  const file = parseProjectFile(context, project, fs.readFileSync(path.join(project, PROJECT_FILE)));
  return sourcesFor(context, file, true);
}
