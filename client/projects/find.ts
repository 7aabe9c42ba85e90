import fs from 'node:fs';
import path from 'node:path';
import { isFile } from '../../shared/files/files.js';

export const PROJECT_FILE = 'sdkctl.toml';
export const LOCK_FILE = 'sdkctl.lock';

/** The real path of the nearest folder that holds a project file. */
export function findProject(from: string): string | undefined {
  for (let folder = path.resolve(from); ; folder = path.dirname(folder)) {
    if (isFile(path.join(folder, PROJECT_FILE))) return fs.realpathSync(folder);
    if (folder === path.dirname(folder)) return undefined;
  }
}
