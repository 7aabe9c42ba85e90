/** Android's own record of consent: `licenses/<id>` holds a hash for each text that was accepted. */
import { createHash } from 'node:crypto';
import path from 'node:path';
import { uniqueBy } from '../../collections.js';
import { readIfPresent, removeAbandonedScratch, writeAtomically } from '../../files/files.js';
import { safeName } from '../../files/safe-name.js';
import type { License } from '../../model/license.js';
import { decodeText } from '../../text/decode.js';

export const LICENSES_FOLDER = 'licenses';

/** Only ASCII counts as white space. Doing this twice may give another text, so a `License` keeps the original. */
export function licenseHash(text: string): string {
  const normalized = text
    .replace(/(?<=[ \t\n\v\f\r])[ \t]+/g, '')
    .replace(/(?<!\n)\n(?!\n)/g, ' ')
    .replace(/ +/g, ' ')
    .replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$/g, '');
  return createHash('sha1').update(normalized).digest('hex');
}

const recordOf = (root: string, { id }: License): string => path.join(root, LICENSES_FOLDER, safeName(id));

function recorded(root: string, license: License): string {
  return decodeText(readIfPresent(recordOf(root, license)) ?? Buffer.alloc(0));
}

export function hasAccepted(root: string, license: License): boolean {
  return recorded(root, license).split('\n').includes(licenseHash(license.text));
}

/** The hashes of earlier texts stay. */
export function recordAcceptance(root: string, license: License): void {
  removeAbandonedScratch(path.join(root, LICENSES_FOLDER));
  if (!hasAccepted(root, license))
    writeAtomically(recordOf(root, license), `${recorded(root, license)}\n${licenseHash(license.text)}`);
}

/** The records that hold no other hashes than those of `licenses`. */
export function ownLicenseFiles(root: string, licenses: License[]): string[] {
  const distinct = uniqueBy(licenses, ({ id, text }) => `${id}\n${text}`);
  const lines = new Set(['', ...distinct.map(({ text }) => licenseHash(text))]);
  const own = distinct.filter((license) =>
    recorded(root, license)
      .split('\n')
      .every((line) => lines.has(line)),
  );
  return own.map(({ id }) => `${LICENSES_FOLDER}/${safeName(id)}`);
}
