/** Relaxed SemVer, in which trailing numbers may be left out. A tool's version may be any other text too. */
import type { VersionRange } from '../../model/range.js';
import { vectorKey, type Segment, type Version } from '../../model/version.js';
import { parseRanges } from '../constraints.js';

const [FREE_TEXT, SEMVER] = [0, 1];
const NUMBER = String.raw`(0|[1-9]\d{0,14})`;
const RELAXED_SEMVER = new RegExp(
  String.raw`^${NUMBER}(?:\.${NUMBER}(?:\.${NUMBER})?)?(?:-([a-zA-Z\d.-]+))?(?:\+([a-zA-Z\d.-]+))?$`,
);

export function parsePlatformVersion(text: string): Version | undefined {
  const parts: (string | undefined)[] = RELAXED_SEMVER.exec(text) ?? [];
  const [, major, minor = '0', patch = '0', prerelease, build] = parts;
  const identifiers = prerelease?.split('.');
  if (!major || identifiers?.some((each) => /^(0\d+)?$/.test(each)) || build?.split('.').includes('')) return undefined;
  const stage: Segment = identifiers ? { segments: identifiers.flatMap(identifierSegments) } : { bound: 'maximum' };
  // SemVer ignores the build, yet 1.6.9+1.24 and 1.6.9+1.28 are two real releases, so it breaks ties.
  const segments = [SEMVER, ...[major, minor, patch].map(Number), stage, ...(build ? [build] : [])];
  return { text, key: vectorKey({ segments }) };
}

/** Numbers, of any length, sort below words. */
function identifierSegments(identifier: string): Segment[] {
  return /^\d+$/.test(identifier) ? [0, identifier.length, identifier] : [1, identifier];
}

/** What is not SemVer sorts as text, below all that is. */
export function parseToolVersion(text: string): Version {
  return parsePlatformVersion(text) ?? { text, key: vectorKey({ segments: [FREE_TEXT, text] }) };
}

export function parseConstraint(text: string): VersionRange[] {
  return parseRanges(text, {
    read: (version) => (/^[\w+][\w.+-]*$/.test(version) ? parseToolVersion(version) : undefined),
    floor: (numbers) => ({ text: numbers.join('.'), key: vectorKey({ segments: [SEMVER, ...numbers] }) }),
  });
}
