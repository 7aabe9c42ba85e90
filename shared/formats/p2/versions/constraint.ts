/** Reads what people type. semver only parses here; the bounds that it finds are ordered as p2 orders them. */
import semver from 'semver';
import { exactly, intersect, isEmptyRange, type VersionRange } from '../../../model/range.js';
import { parseDottedVersion, type Version } from '../../../model/version.js';
import { prereleaseVector } from './prerelease.js';
import { fromVector, parseRange, parseVersion } from './version.js';

export function parseConstraint(input: string): VersionRange[] {
  const text = input.trim();
  if (/^(raw:|format\(.*\):)?[[(]/.test(text)) return [parseRange(text)];
  if (parseDottedVersion(text) || /^(raw:|format\()/.test(text)) return [exactly(parseVersion(text))];
  if (text === 'latest') return [{}];
  if (!text || semver.validRange(text) === null) throw new SyntaxError(`"${input}" is neither a version nor a range`);
  return new semver.Range(text).set
    .map((comparators) => comparators.map(toRange).reduce(intersect, {}))
    .filter((range) => !isEmptyRange(range));
}

function toRange({ operator, value, semver: bound }: semver.Comparator): VersionRange {
  if (value === '') return {};
  // semver ends `^1` at 2.0.0-0. Pre-releases are kept out by other means unless a bound names one, so this must not.
  if (operator === '<' && bound.prerelease.join() === '0') return { max: belowPrereleases(bound) };
  const version = fromSemver(bound);
  if (operator === '>') return { min: version, excludesMin: true };
  if (operator === '>=') return { min: version };
  if (operator === '<') return { max: version };
  return operator === '<=' ? { max: version, includesMax: true } : exactly(version);
}

function belowPrereleases({ major, minor, patch }: semver.SemVer): Version {
  return { text: `${major}.${minor}.${patch}`, key: fromVector({ segments: [major, minor, patch] }).key };
}

function fromSemver({ major, minor, patch, prerelease }: semver.SemVer): Version {
  if (prerelease.length === 0) return parseVersion(`${major}.${minor}.${patch}`);
  return fromVector(prereleaseVector([major, minor, patch], prerelease));
}

/** The version of a release, as semver or as OSGi's four parts. It is shown as written. */
export function parseReleaseVersion(text: string): Version | undefined {
  const parsed = /^\d/.test(text) ? semver.parse(text) : null;
  return parseDottedVersion(text) ?? (parsed ? { ...fromSemver(parsed), text } : undefined);
}
