/** A pack's id is `Vendor.Name`, and all of its files and folders are named after that. */
import { safeName } from '../../files/safe-name.js';
import type { Version } from '../../model/version.js';
import { withoutBuild } from './versions.js';

export const INDEX_FILE = 'index.pidx';

export interface Release {
  id: string;
  version: Version;
}

export function isPackName(text: string | undefined): text is string {
  return text !== undefined && /^[\w-]+$/.test(text) && safeName(text) === text;
}

/** Undefined unless both parts can be the names of folders. */
export function packId(vendor: string | undefined, name: string | undefined): string | undefined {
  return isPackName(vendor) && isPackName(name) ? `${vendor}.${name}` : undefined;
}

/** Ids and the names of descriptions are compared without regard to case. */
export function isSameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export const descriptionFile = (id: string): string => `${id}.pdsc`;

export const releaseFile = ({ id, version }: Release, extension: 'pack' | 'pdsc'): string =>
  `${id}.${withoutBuild(version)}.${extension}`;

export const placeOf = ({ id, version }: Release): string => `${id.replace('.', '/')}/${withoutBuild(version)}`;
