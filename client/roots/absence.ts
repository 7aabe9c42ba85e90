/** A disk that is not there has not lost its packages, and its folders must not be made anew on another. */
import fs from 'node:fs';
import path from 'node:path';
import { SdkError } from '../../shared/errors.js';
import { isFolder, statIfPresent } from '../../shared/files/files.js';
import { quoteForShell } from '../../shared/text/wording.js';
import { chosenRoots, inodeOfChosenRoot } from '../home/chosen-roots.js';
import type { Home } from '../home/home.js';
import { foldersInUse, USER_PROFILE, type Folder } from '../home/profile.js';
import { lineage, topOf } from '../ownership/links.js';

/** An unmounted disk may leave its mount point behind, which is another folder than before and has none of its packages. */
export function isRootAbsent(home: Home, root: string): boolean {
  if (!isFolder(root)) return true;
  const inode = inodeOfChosenRoot(home, root);
  if (inode === inodeOf(root)) return false;
  const names = fs.readdirSync(root);
  const packages = foldersInUse(home, [USER_PROFILE]).filter(({ placement }) => placement?.root === root);
  // The first release recorded no inode.
  if (inode === undefined) return packages.length > 0 && names.length === 0;
  if (packages.length === 0) return names.every((name) => name.startsWith('.'));
  return !packages.some((folder) => statIfPresent(folder.path));
}

export function inodeOf(folder: string): string {
  return String(fs.statSync(folder, { bigint: true }).ino);
}

export function isDeadLink(file: string): boolean {
  return statIfPresent(file)?.isSymbolicLink() === true && !fs.existsSync(file);
}

export function absentRoot(home: Home, root: string): SdkError {
  const format = [...chosenRoots(home)].find(([, folder]) => folder === root)?.[0] ?? 'FORMAT';
  return new SdkError('ROOT_ABSENT', `The root ${root} is not there`, {
    hint: `Connect or mount its disk. If it has moved or is meant to be empty, run \`sdkctl root set ${format} ${quoteForShell(root)}\` with its present path. \`sdkctl root reset ${format}\` does without it.`,
  });
}

/** Why a folder cannot be reached, if its root is absent or a link on the way to it leads nowhere. */
export function absenceOf(home: Home, folder: Folder): SdkError | undefined {
  const [file, top] = [home.path(folder.path), topOf(home, folder)];
  if (fs.existsSync(file)) return undefined;
  if (path.isAbsolute(folder.path) && isRootAbsent(home, top)) return absentRoot(home, top);
  const link = lineage(file, top).slice(1).find(isDeadLink);
  if (!link) return undefined;
  return new SdkError('ROOT_ABSENT', `${link} is a link to ${fs.readlinkSync(link)}, which is not there`, {
    hint: 'Connect or mount its disk. If it is gone for good, delete the link.',
  });
}

export function refuseAbsent(home: Home, folders: Folder[]): void {
  for (const folder of folders) {
    const absence = absenceOf(home, folder);
    if (absence) throw absence;
  }
}
