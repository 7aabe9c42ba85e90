/** Finds out whose the thing at a folder's path is. Other tools, and the user, change roots behind sdkctl's back. */
import fs from 'node:fs';
import path from 'node:path';
import { isFile, statIfPresent } from '../../shared/files/files.js';
import { formatNamed } from '../../shared/formats/formats.js';
import { inventoryOf, wasBuiltIn } from '../home/folders.js';
import type { Home } from '../home/home.js';
import { isForeign, type Folder } from '../home/profile.js';
import { layoutOf } from '../roots/roots.js';
import { findDamage, isAsRecorded } from './inventory.js';
import { linkAbove } from './links.js';

export type Occupant =
  | 'nothing'
  /** A folder that sdkctl built, perhaps with the user's files in it. */
  | 'own'
  /** A package that another tool put there, perhaps over sdkctl's. */
  | 'package'
  /** A folder that is neither. */
  | 'files'
  /** A link, or a plain file. */
  | 'no folder';

/** `recorded` is what a profile says is at the folder's path, if it says anything. */
export async function occupantOf(home: Home, folder: Folder, recorded: Folder | undefined): Promise<Occupant> {
  const stats = statIfPresent(home.path(folder.path));
  if (!stats) return 'nothing';
  if (!stats.isDirectory()) return 'no folder';
  if (recorded) return isForeign(recorded) || (await isReplaced(home, recorded)) ? 'package' : 'own';
  return manifestsOf(folder).some((name) => isFile(home.path(folder.path, name))) ? 'package' : 'files';
}

/** The link between a folder and its root, unless sdkctl built that very folder through it. */
export function barringLink(home: Home, folder: Folder): string | undefined {
  const link = linkAbove(home, folder);
  return link && !wasBuiltIn(home, folder.path, fs.realpathSync(path.dirname(home.path(folder.path))))
    ? link
    : undefined;
}

/** The files by which the ecosystem's tools know a package. Whoever installs one writes them. */
export function manifestsOf({ placement, owner }: Folder): string[] {
  return placement ? formatNamed(placement.format).root!.manifests(owner.id) : [];
}

/** Without it, the ecosystem's tools no longer see the package. */
export function lacksManifest(home: Home, folder: Folder): boolean {
  const missing = manifestsOf(folder).filter((name) => !isFile(home.path(folder.path, name)));
  return missing.some((name) => inventoryOf(home, folder.path).has(name));
}

/** Whether another tool has put its own copy in the place of one of sdkctl's packages. */
export async function isReplaced(home: Home, folder: Folder): Promise<boolean> {
  const { placement, owner } = folder;
  const top = home.path(folder.path);
  const manifests = manifestsOf(folder).filter((name) => isFile(path.join(top, name)));
  if (!placement || manifests.length === 0) return false;
  const inventory = inventoryOf(home, folder.path);
  const isOurs = (name: string, file = path.join(top, name)): boolean =>
    inventory.has(name) && isAsRecorded(file, fs.lstatSync(file), inventory.get(name)!, 'quick');
  if (manifests.every((name) => isOurs(name))) return false;
  // An IDE may also rewrite the manifests of packages that it leaves as they are.
  if (findDamage(top, inventory, 'quick').some(({ file }) => !manifests.includes(file))) return true;
  const found = await (await layoutOf(placement.format)).scan(home.path(placement.root), () => undefined);
  return found.some(({ place, version }) => place === placement.place && version.key !== owner.version.key);
}
