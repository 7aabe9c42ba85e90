/** Says whether a project is in step with its files without parsing them, which keeps everyday commands quick. */
import path from 'node:path';
import { readIfPresent, sha256, statIfPresent } from '../../shared/files/files.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair } from '../home/folders.js';
import { addRevision, currentRevision, foldersOf, projectProfile } from '../home/profile.js';
import { LOCK_FILE, PROJECT_FILE } from './find.js';

/** Of the files in `project`, and the profile of the project in `owner`. */
function stampOf({ home, environment }: Context, project: string, owner = project): string {
  const files = [PROJECT_FILE, LOCK_FILE].map((name) => sha256(readIfPresent(path.join(project, name)) ?? ''));
  return sha256(JSON.stringify([files, environment, currentRevision(home, projectProfile(owner)).number]));
}

export function markSynced(context: Context, project: string): void {
  const { home } = context;
  home.bookkeeping(() =>
    home.run('INSERT OR REPLACE INTO synced_projects VALUES (?, ?)', project, stampOf(context, project)),
  );
}

/** False may also mean that only a comment has changed. */
export function isSynced(context: Context, project: string): boolean {
  const { home } = context;
  const [last] = home.rows<{ stamp: string }>('SELECT stamp FROM synced_projects WHERE folder = ?', project);
  if (last?.stamp !== stampOf(context, project)) return false;
  const damaged = foldersNeedingRepair(home);
  return foldersOf(currentRevision(home, projectProfile(project)).installations).every(
    (folder) => !damaged.has(folder.path) && statIfPresent(home.path(folder.path)),
  );
}

/** An image is built in one folder, and CI checks out into another. A read-only home then lends it the first one's SDKs. */
export function borrowProfile(context: Context): void {
  const { home, project } = context;
  if (project === undefined || !home.isReadOnly || isSynced(context, project)) return;
  const twin = home
    .rows<{ folder: string; stamp: string }>('SELECT * FROM synced_projects WHERE folder != ?', project)
    .find(({ folder, stamp }) => stamp === stampOf(context, project, folder));
  if (!twin) return;
  const number = currentRevision(home, projectProfile(project)).number + 1;
  const revision = { ...currentRevision(home, projectProfile(twin.folder)), number };
  home.bookkeeping(() => addRevision(home, projectProfile(project), revision));
  markSynced(context, project);
}

/** For the commands that use a project's SDKs, and never install. */
export function warnIfUnsynced(context: Context): void {
  const { project, report } = context;
  if (project === undefined || isSynced(context, project)) return;
  report({
    type: 'warning',
    message: `The SDKs of the project in ${project} may not match its ${PROJECT_FILE}. Run \`sdkctl sync\`.`,
  });
}
