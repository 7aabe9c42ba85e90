/** SemVer 2.0, and what packs get away with: leading zeros, missing numbers, and `1.2.3b`. */
import type { VersionRange } from '../../model/range.js';
import { vectorKey, type Segment, type Version } from '../../model/version.js';
import { parseRanges } from '../constraints.js';

const LONGEST_VERSION = 100;
const VERSION =
  /^(\d{1,15})(?:\.(\d{1,15})(?:\.(\d{1,15}))?)?(?:(?:-|(?=[a-z]))([\w-]+(?:\.[\w-]+)*))?(?:\+[\w.-]+)?$/i;

/** What this accepts is safe as the name of a folder. */
export function readVersion(text: string | undefined): Version | undefined {
  const parts = text && text.length <= LONGEST_VERSION && VERSION.exec(text);
  if (!parts) return undefined;
  const numbers = parts.slice(1, 4).map((number) => Number(number ?? 0));
  const rest: Segment[] = parts[4]?.split('.').map(prereleaseSegment) ?? [{ bound: 'maximum' }];
  return { text, key: vectorKey({ segments: [...numbers, ...rest] }) };
}

/** Numbers, of any length, sort below words. */
function prereleaseSegment(identifier: string): Segment {
  if (!/^\d+$/.test(identifier)) return { segments: [1, identifier] };
  const digits = identifier.replace(/^0+/, '');
  return { segments: [0, digits.length, digits] };
}

/** As URLs and folders spell it. */
export function withoutBuild({ text }: Version): string {
  return text.split('+')[0];
}

/** In a requirement, `1.2.3` is a minimum, and `1.2.3:2.0.0` includes both ends. */
export function readRequiredRange(text: string | undefined): VersionRange | undefined {
  if (!text) return {};
  const ends = text.split(':').map((end) => readVersion(end.trim()));
  if (ends.length > 2 || ends.includes(undefined)) return undefined;
  return ends[1] ? { min: ends[0], max: ends[1], includesMax: true } : { min: ends[0] };
}

export function parseConstraint(text: string): VersionRange[] {
  const asRequired = text.includes(':') && readRequiredRange(text);
  if (asRequired) return [asRequired];
  return parseRanges(text, {
    read: readVersion,
    floor: (numbers) => ({ text: numbers.join('.'), key: vectorKey({ segments: numbers }) }),
  });
}
