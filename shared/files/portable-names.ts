/** The names that work on Linux, but not on Windows or macOS. */
import fs from 'node:fs';
import path from 'node:path';
import { statIfPresent } from './files.js';

const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\.|$)/i;

/** Why Windows cannot hold a path, if it cannot. It would write to a device, a hidden stream or another name. */
export function objectionOnWindows(name: string): string | undefined {
  for (const step of name.split(/[\\/]/)) {
    const forbidden = /[<>:"|?*]|[^ -\u{10ffff}]/u.exec(step)?.[0];
    if (forbidden) return `no name there may have ${forbidden < ' ' ? 'a control character' : `a "${forbidden}"`}`;
    if (DEVICE.test(step)) return `${DEVICE.exec(step)![1].toUpperCase()} is a device there`;
    if (/[. ]$/.test(step) && !/^\.\.?$/.test(step)) return 'no name there may end in a dot or a space';
  }
  return undefined;
}

/** macOS also ignores how an accent is encoded. */
function fold(name: string): string {
  return name.normalize('NFC').toLowerCase();
}

/** The pairs of paths that are one where case is ignored. Two folders merge without loss, so they are no pair. */
export function caseClashes(entries: Iterable<{ name: string; isFolder: boolean }>): [string, string][] {
  const seen = new Map<string, { name: string; isFolder: boolean }>();
  const clashes: [string, string][] = [];
  for (const entry of entries) {
    const twin = seen.get(fold(entry.name));
    if (!twin) seen.set(fold(entry.name), entry);
    else if (!twin.isFolder || !entry.isFolder) clashes.push([twin.name, entry.name]);
  }
  return clashes;
}

/** For a path that is there: its full path as the disk spells its last step, if that is another spelling. */
export function otherSpellingOf(file: string): string | undefined {
  const [folder, base] = [path.dirname(file), path.basename(file)];
  const variants = [base.toLowerCase(), base.toUpperCase(), base.normalize('NFD'), base.normalize('NFC')];
  // Listing a large folder is slow, and needless where no other spelling finds the file.
  if (!variants.some((variant) => variant !== base && statIfPresent(path.join(folder, variant)))) return undefined;
  const names = fs.readdirSync(folder);
  const twin = names.includes(base) ? undefined : names.find((name) => fold(name) === fold(base));
  return twin && path.join(folder, twin);
}
