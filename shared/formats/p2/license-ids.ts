import { createHash } from 'node:crypto';
import { normalizeLicenseText } from '../../model/license.js';

/** The id is the one under which Eclipse stores an acceptance: the MD5 of the text, without leading zeros. */
export const licenseIds = {
  pattern: /^[0-9a-f]{26,32}$/,
  of: (text: string): string => createHash('md5').update(normalizeLicenseText(text)).digest('hex').replace(/^0+/, ''),
};
