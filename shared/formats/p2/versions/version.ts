/** Versions and ranges as p2 writes them: OSGi, `raw:…` and `format(…):…`. Malformed text throws a `SyntaxError`. */
import { isEmptyRange, type VersionRange } from '../../../model/range.js';
import { Scanner } from '../../../model/scanner.js';
import { LOWEST_VERSION, parseDottedVersion, vectorKey, type Vector, type Version } from '../../../model/version.js';
import { readPattern } from './format-pattern.js';
import { prereleaseText } from './prerelease.js';
import { readVector, writeVector } from './raw-vector.js';

export function parseVersion(input: string): Version {
  if (input === '') return LOWEST_VERSION;
  const text = input.trim();
  const dotted = parseDottedVersion(text);
  if (dotted) return dotted;
  const scanner = new Scanner(text, 'version');
  if (scanner.take('raw:')) {
    const vector = readVector(scanner);
    const original = scanner.match(/\/(format\(|:)[^]+/y);
    scanner.expectEnd();
    return fromVector(vector, original);
  }
  if (!scanner.take('format(')) scanner.fail('expected major.minor.micro.qualifier');
  const parse = readPattern(scanner);
  scanner.expect(':');
  return fromVector(parse(text.slice(scanner.position)), `/${text}`);
}

export function fromVector(vector: Vector, original = ''): Version {
  const key = vectorKey(vector);
  if (key === '') return LOWEST_VERSION;
  const semver = original ? undefined : prereleaseText(vector);
  return semver ? { text: semver, key, prerelease: true } : { text: `raw:${writeVector(vector)}${original}`, key };
}

/** `1.0` becomes `1.0.0`; any other form stays. */
export function normalizeVersionText(text: string): string {
  return parseDottedVersion(text || '0')?.text ?? text;
}

/** A bare version means "at least". An empty bound is open-ended. */
export function parseRange(input: string): VersionRange {
  const scanner = new Scanner(input.trim(), 'version range');
  if (scanner.done) return {};
  const isRaw = scanner.take('raw:');
  const parse = !isRaw && scanner.take('format(') ? readPattern(scanner) : undefined;
  if (parse) scanner.expect(':');
  const opening = scanner.match(/[[(]/y);
  if (!opening) return { min: parseVersion(scanner.text) };

  const readBound = (end: RegExp): Version | undefined => {
    if (/[,\])]/.test(scanner.skipSpace().peek())) return undefined;
    if (isRaw) return asBound(fromVector(readVector(scanner)));
    const text = scanner.match(end)?.trim() ?? '';
    return parse ? fromVector(parse(text)) : (parseDottedVersion(text) ?? scanner.fail(`"${text}" is no version`));
  };
  const min = readBound(/[^,]*/y);
  scanner.skipSpace().expect(',');
  const max = readBound(/[^\])]*/y);
  const closing = scanner.skipSpace().match(/[\])]/y) ?? scanner.fail('expected ] or )');
  if (isRaw) scanner.match(/\/(format\(|:)[^]+/y);
  scanner.expectEnd();
  const range = {
    min,
    max,
    excludesMin: (min && opening === '(') || undefined,
    includesMax: (max && closing === ']') || undefined,
  };
  return isEmptyRange(range) ? scanner.fail('no version lies in it') : range;
}

/** Range bounds are only ever shown, so the raw ones that stand for `^1` and its like read as plain numbers. */
function asBound(version: Version): Version {
  return { ...version, text: version.text.replace(/^raw:(\d+\.\d+\.\d+)(\.'')?$/, '$1') };
}
