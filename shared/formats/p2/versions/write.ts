/** Writes versions and ranges in the forms that the real p2 reads. */
import semver from 'semver';
import type { VersionRange } from '../../../model/range.js';
import { parseDottedVersion, type Version } from '../../../model/version.js';
import { prereleaseVector } from './prerelease.js';
import { writeVector } from './raw-vector.js';

/** Without a semver `+build`, which p2 has no place for. */
function plainText({ text }: Version): string {
  return text.replace(/\+.*/, '');
}

function isOsgi(version: Version): boolean {
  return parseDottedVersion(plainText(version))?.key === version.key;
}

function rawVector(version: Version): string {
  if (version.key === '') return '-M';
  if (version.text.startsWith('raw:')) return version.text.replace(/^raw:|\/(format\(|:).*/g, '');
  if (version.prerelease) {
    const { major, minor, patch, prerelease } = new semver.SemVer(version.text);
    return writeVector(prereleaseVector([major, minor, patch], prerelease));
  }
  const [major, minor, micro, qualifier = ''] = plainText(version).split('.');
  // What is left is the bound just below a release's pre-releases: its three numbers alone.
  return `${major}.${minor}.${micro}${isOsgi(version) ? `.'${qualifier}'` : ''}`;
}

export function writeVersion(version: Version): string {
  return isOsgi(version) ? plainText(version) : `raw:${rawVector(version)}`;
}

/** Artifact keys become file names, so they stay OSGi. Semver has no underscore, which keeps these distinct. */
export function writeArtifactVersion(version: Version): string {
  return version.prerelease
    ? plainText(version).replace(/-(.*)/, (_, parts: string) => `.${parts.replaceAll('.', '_')}`)
    : plainText(version);
}

/** p2 4.26 reads no empty bound, so an open end is written as the lowest or highest version. */
export function writeRange({ min, max, excludesMin, includesMax }: VersionRange): string {
  if (!max && !excludesMin) return min ? writeVersion(min) : '0.0.0';
  const [opening, closing] = [excludesMin ? '(' : '[', includesMax || !max ? ']' : ')'];
  if (max && isOsgi(max) && (!min || isOsgi(min)))
    return `${opening}${min ? plainText(min) : '0.0.0'},${plainText(max)}${closing}`;
  return `raw:${opening}${min ? rawVector(min) : '-M'},${max ? rawVector(max) : 'MpM'}${closing}`;
}
