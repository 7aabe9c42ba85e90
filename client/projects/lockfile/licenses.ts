import { FORMATS, formatNamed } from '../../../shared/formats/formats.js';
import { licenseDigest } from '../../../shared/model/license.js';
import type { LockDocument } from './schema.js';

/** A project accepts a license by its id, so no other text may go under an id that follows from the text. */
export function licenseFault({ license: licenses = [], unit: units = [] }: LockDocument): string | undefined {
  for (const { id, digest, text } of licenses) {
    if (licenseDigest(text) !== digest) return `the text of the license ${id} does not match its digest`;
    if (FORMATS.some(({ licenseIds }) => licenseIds?.of(text) === id)) continue;
    // Equal texts of several formats share one entry, under any one of their ids.
    const users = units.filter((unit) => unit.licenses.includes(digest));
    const mayBeNamedFreely = users.length === 0 || users.some(({ format }) => !formatNamed(format).licenseIds);
    if (!mayBeNamedFreely || FORMATS.some(({ licenseIds }) => licenseIds?.pattern.test(id)))
      return `the text of the license ${id} is not the one that this id stands for`;
  }
  return undefined;
}
