import type { Version } from './version.js';

/** An absent bound is open-ended. */
export interface VersionRange {
  min?: Version;
  max?: Version;
  excludesMin?: true;
  includesMax?: true;
}

export function exactly(version: Version): VersionRange {
  return { min: version, max: version, includesMax: true };
}

export function inRange(range: VersionRange, { key }: Pick<Version, 'key'>): boolean {
  if (range.min && (range.excludesMin ? key <= range.min.key : key < range.min.key)) return false;
  return !range.max || (range.includesMax ? key <= range.max.key : key < range.max.key);
}

export function isEmptyRange({ min, max, excludesMin, includesMax }: VersionRange): boolean {
  if (!max) return false;
  const lowest = min?.key ?? '';
  return lowest > max.key || (lowest === max.key && (excludesMin === true || !includesMax));
}

export function intersect(a: VersionRange, b: VersionRange): VersionRange {
  const lower = !a.min || (b.min && (b.min.key > a.min.key || (b.min.key === a.min.key && b.excludesMin))) ? b : a;
  const upper = !a.max || (b.max && (b.max.key < a.max.key || (b.max.key === a.max.key && !b.includesMax))) ? b : a;
  return { min: lower.min, excludesMin: lower.excludesMin, max: upper.max, includesMax: upper.includesMax };
}

/** A range asks for pre-releases by naming one. */
export function namesPrerelease(range: VersionRange): boolean {
  return Boolean(range.min?.prerelease ?? range.max?.prerelease);
}

/** Words a range for people: `3.x`, `2.0.0 or later`, `[1.2.0,1.4.0)`. Any version is the empty text. */
export function describeRange({ min, max, excludesMin, includesMax }: VersionRange): string {
  const from = min && (min.key !== '' || excludesMin) ? min.text : undefined;
  if (!max) return from === undefined ? '' : excludesMin ? `above ${from}` : `${from} or later`;
  if (min?.key === max.key) return max.text;
  if (from === undefined) return includesMax ? `${max.text} or earlier` : `below ${max.text}`;
  const major = /^(\d+)\.0\.0$/.exec(from)?.[1];
  if (major && !excludesMin && !includesMax && max.text === `${Number(major) + 1}.0.0`) return `${major}.x`;
  return `${excludesMin ? '(' : '['}${from},${max.text}${includesMax ? ']' : ')'}`;
}
