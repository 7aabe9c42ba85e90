import { createHash } from 'node:crypto';

export interface License {
  /** What its ecosystem calls it; the value for `--accept-license`. */
  id: string;
  /** SHA-256 of the text. Acceptance is recorded under this, so a changed text asks again. */
  digest: string;
  text: string;
  url?: string;
}

/** Line breaks and indentation do not make another license. */
export function normalizeLicenseText(text: string): string {
  return text.replace(/[^\S\u00a0\u2007\u202f\ufeff]+/g, ' ').replace(/^ | $/g, '');
}

export function licenseDigest(text: string): string {
  return createHash('sha256').update(normalizeLicenseText(text)).digest('hex');
}
