import { licenseDigest } from '../../../model/license.js';

/** The id follows from the text alone, so packs that share a license share its id. */
export const licenseIds = {
  pattern: /^cmsis-[0-9a-f]{16}$/,
  of: (text: string): string => `cmsis-${licenseDigest(text).slice(0, 16)}`,
};
