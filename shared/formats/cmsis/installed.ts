/** A root has no list of its packs: each `Vendor/Name/version` folder with a description is one. */
import path from 'node:path';
import { isFile, listIfPresent } from '../../files/files.js';
import { compareVersions } from '../../model/version.js';
import { descriptionFile, isSameName, type Release } from './names.js';
import { readVersion } from './versions.js';

export interface InstalledRelease extends Release {
  place: string;
  /** Its description, unless the folder lacks one. */
  file?: string;
}

export function descriptionIn(folder: string, id: string): string | undefined {
  return listIfPresent(folder)
    .filter((name) => isSameName(name, descriptionFile(id)))
    .map((name) => path.join(folder, name))
    .find(isFile);
}

/** Newest first. */
export function installedReleases(root: string, id: string): InstalledRelease[] {
  const parent = id.replace('.', '/');
  return listIfPresent(path.join(root, parent))
    .flatMap((name) => {
      const [version, place] = [readVersion(name), `${parent}/${name}`];
      return version ? [{ id, version, place, file: descriptionIn(path.join(root, place), id) }] : [];
    })
    .sort((a, b) => compareVersions(b.version, a.version));
}
