/**
 * Versions of every format are vectors of segments. A vector is encoded once into a `key` that sorts as plain text,
 * so nothing outside a format's reader needs to know how that format orders its versions.
 */
import { compareText } from '../collections.js';

export interface Version {
  /** As its ecosystem writes it. */
  text: string;
  key: string;
  prerelease?: true;
}

/** In ascending order: minimum, string, maximum string, ordinal, nested vector, integer, maximum. */
export type Segment =
  { bound: 'minimum' | 'maximum-string' | 'maximum' } | string | { ordinal: number; names: string[] } | Vector | number;

export interface Vector {
  segments: Segment[];
  /** Continues the vector without end. The default is the minimum. */
  pad?: Segment;
}

export const MINIMUM: Segment = { bound: 'minimum' };
export const MAX_SEGMENTS = 48;

const BOUND_KEYS = { minimum: '1', 'maximum-string': '3', maximum: '8' };

export function vectorKey({ segments, pad = MINIMUM }: Vector): string {
  const keys = segments.map(segmentKey);
  const padKey = segmentKey(pad);
  if (padKey !== BOUND_KEYS.minimum) return keys.join('') + padKey.repeat(Math.max(1, MAX_SEGMENTS + 1 - keys.length));
  while (keys.at(-1) === BOUND_KEYS.minimum) keys.pop();
  return keys.join('');
}

function segmentKey(segment: Segment): string {
  if (typeof segment === 'number')
    return segment < 0 ? `6${digits(Number.MAX_SAFE_INTEGER + segment)}` : `7${digits(segment)}`;
  // A space ends the string, so the characters at or below it are escaped to sort just above it.
  if (typeof segment === 'string') return `2${segment.replace(/[^"-\uffff]/g, escapeLowCharacter)} `;
  if ('bound' in segment) return BOUND_KEYS[segment.bound];
  return 'ordinal' in segment ? `4${digits(segment.ordinal)}` : `5${vectorKey(segment)}0`;
}

function digits(number: number): string {
  const text = String(number);
  return String.fromCharCode(96 + text.length) + text;
}

function escapeLowCharacter(character: string): string {
  return `!${String.fromCharCode(64 + character.charCodeAt(0))}`;
}

export function compareVersions(a: Version, b: Version): number {
  return compareText(a.key, b.key);
}

const DOTTED = /^(\d{1,15})(?:\.(\d{1,15})(?:\.(\d{1,15})(?:\.([\w-]+))?)?)?$/;

/** Reads `major[.minor[.micro[.qualifier]]]`. A qualifier sorts above none, and `0.0.0` below every version. */
export function parseDottedVersion(text: string): Version | undefined {
  const parts = DOTTED.exec(text);
  if (!parts) return undefined;
  const numbers = [Number(parts[1]), Number(parts[2] ?? 0), Number(parts[3] ?? 0)];
  const qualifier = parts[4] ?? '';
  const printed = numbers.join('.') + (qualifier && `.${qualifier}`);
  return { text: printed, key: printed === '0.0.0' ? '' : vectorKey({ segments: [...numbers, qualifier] }) };
}

export const LOWEST_VERSION: Version = { text: '0.0.0', key: '' };
