/** Windows makes symbolic links only in Developer Mode, and drives such as exFAT have no links of any kind. */
import fs from 'node:fs';
import { systemCode } from '../errors.js';
import { statIfPresent } from './files.js';
import { removeFile } from './retry.js';

/** Node reports Windows' "incorrect function" as EISDIR. */
const NO_SUCH_LINKS = [
  ...['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EMLINK', 'EXDEV'],
  ...(process.platform === 'win32' ? ['EISDIR', 'EINVAL', 'EACCES', 'UNKNOWN'] : []),
];

function attempt(make: () => void): boolean {
  try {
    make();
    return true;
  } catch (error) {
    if (NO_SUCH_LINKS.includes(systemCode(error))) return false;
    throw error;
  }
}

/** Returns false where the system has no such links. */
export function trySymlink(target: string, link: string, type?: 'dir' | 'file' | 'junction'): boolean {
  if (!attempt(() => fs.symlinkSync(target, link, type))) return false;
  const made = process.platform === 'win32' ? statIfPresent(link) : undefined;
  if (process.platform !== 'win32' || made?.isSymbolicLink()) return true;
  // Some file systems report success, and leave nothing or an empty entry.
  if (made?.isDirectory()) fs.rmdirSync(link);
  else removeFile(link);
  return false;
}

/** A link to a folder, by its full path, that any user of Windows may make. */
export function tryJunction(folder: string, link: string): boolean {
  return process.platform === 'win32' && trySymlink(folder, link, 'junction');
}

export function tryHardLink(original: string, file: string): boolean {
  return attempt(() => fs.linkSync(original, file));
}
