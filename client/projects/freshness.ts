/** Says whether a project is in step with its files without parsing them, which keeps everyday commands quick. */
import fs from 'node:fs';
import path from 'node:path';
import { isFile, listIfPresent, readIfPresent, readStart, sha256, statIfPresent } from '../../shared/files/files.js';
import { formatNamed } from '../../shared/formats/formats.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair } from '../home/folders.js';
import type { Home } from '../home/home.js';
import { addRevision, currentRevision, foldersInUse, projectProfile, type Folder } from '../home/profile.js';
import { LOCK_FILE, PROJECT_FILE } from './find.js';

/** Of the files in `project`, and the profile of the project in `owner`. */
function stampOf({ home, environment }: Context, project: string, owner = project): string {
  const files = [PROJECT_FILE, LOCK_FILE].map((name) => sha256(readIfPresent(path.join(project, name)) ?? ''));
  return sha256(JSON.stringify([files, environment, currentRevision(home, projectProfile(owner)).number]));
}

/** What another tool would change if it replaced a package, or put a version beside it. */
function diskStampOf(home: Home, folders: Folder[]): string {
  const glimpses = folders.flatMap(({ path: folder, placement, owner }) => {
    if (!placement) return [];
    const { manifests, versionsAreSiblings } = formatNamed(placement.format).root!;
    const files = manifests(owner.id)
      .map((name) => home.path(folder, name))
      .filter(isFile);
    return [
      // Some manifests have megabytes, and times do not survive every copy of a home.
      files.map((file) => [fs.statSync(file).size, sha256(readStart(file, 1 << 16))]),
      versionsAreSiblings ? listIfPresent(home.path(folder, '..')).sort() : [],
    ];
  });
  return glimpses.length > 0 ? ` ${sha256(JSON.stringify(glimpses))}` : '';
}

const foldersOfProject = (home: Home, project: string): Folder[] => foldersInUse(home, [projectProfile(project)]);

export function markSynced(context: Context, project: string): void {
  const { home } = context;
  const stamp = stampOf(context, project) + diskStampOf(home, foldersOfProject(home, project));
  home.bookkeeping(() => home.run('INSERT OR REPLACE INTO synced_projects VALUES (?, ?)', project, stamp));
}

/**
 * False may also mean that only a comment has changed. The first release made no stamp of the disk: `lenient` takes its
 * word, where `sync` looks once.
 */
export function isSynced(context: Context, project: string, { lenient = false } = {}): boolean {
  const { home } = context;
  const [last] = home.rows<{ stamp: string }>('SELECT stamp FROM synced_projects WHERE folder = ?', project);
  const stamp = stampOf(context, project);
  if (!last?.stamp.startsWith(stamp)) return false;
  const [damaged, folders] = [foldersNeedingRepair(home), foldersOfProject(home, project)];
  if (folders.some((folder) => damaged.has(folder.path) || !statIfPresent(home.path(folder.path)))) return false;
  return (lenient && last.stamp === stamp) || last.stamp === stamp + diskStampOf(home, folders);
}

/** An image is built in one folder, and CI checks out into another. A read-only home then lends it the first one's SDKs. */
export function borrowProfile(context: Context): void {
  const { home, project } = context;
  if (project === undefined || !home.isReadOnly || isSynced(context, project)) return;
  const twin = home
    .rows<{ folder: string; stamp: string }>('SELECT * FROM synced_projects WHERE folder != ?', project)
    .find(({ folder, stamp }) => stamp.startsWith(stampOf(context, project, folder)));
  if (!twin) return;
  const number = currentRevision(home, projectProfile(project)).number + 1;
  const revision = { ...currentRevision(home, projectProfile(twin.folder)), number };
  home.bookkeeping(() => addRevision(home, projectProfile(project), revision));
  markSynced(context, project);
}

/** For the commands that use a project's SDKs, and never install. */
export function warnIfUnsynced(context: Context): void {
  const { project, report } = context;
  if (project === undefined || isSynced(context, project, { lenient: true })) return;
  report({
    type: 'warning',
    message: `The SDKs of the project in ${project} may not match its ${PROJECT_FILE}. Run \`sdkctl sync\`.`,
  });
}
