/** The ranges that people type, for any format that can read its own versions. */
import { exactly, intersect, type VersionRange } from '../model/range.js';
import type { Version } from '../model/version.js';

export interface VersionSyntax {
  /** Undefined if the text is no version. */
  read(text: string): Version | undefined;
  /** Sorts below every version that starts with these three numbers, pre-releases included. */
  floor(numbers: [number, number, number]): Version;
}

/** Takes a version, `*`, `latest`, `2.x`, `^2.1`, `~2.1`, `>=2 <3`, `[2.1,3)`, and alternatives joined by `||`. */
export function parseRanges(input: string, syntax: VersionSyntax): VersionRange[] {
  const version = (text: string): Version => {
    const found = syntax.read(text.trim());
    if (found) return found;
    throw new SyntaxError(`"${input}" is neither a version nor a range`);
  };
  /** Up to where the number at `position` changes. */
  const series = (text: string, position: (numbers: number[]) => number): VersionRange => {
    const numbers = (/^\d{1,15}(\.\d{1,15}){0,2}/.exec(text)?.[0] ?? '').split('.').map(Number);
    if (!/^\d/.test(text)) throw new SyntaxError(`"${input}" needs a version that starts with a number`);
    const at = position(numbers);
    const [major, minor, patch] = [0, 1, 2].map((index) => (index > at ? 0 : numbers[index] + Number(index === at)));
    return { min: version(text), max: syntax.floor([major, minor, patch]) };
  };
  const comparison = (text: string): VersionRange => {
    const [, operator, rest] = /^([<>]=?|[=^~])?\s*([^]*)$/.exec(text)!;
    if (operator === '^')
      return series(rest, (numbers) => (numbers.some(Boolean) ? numbers.findIndex(Boolean) : numbers.length - 1));
    if (operator === '~') return series(rest, (numbers) => Math.min(1, numbers.length - 1));
    if (operator === '>' || operator === '>=')
      return { min: version(rest), excludesMin: operator === '>' || undefined };
    if (operator === '<' || operator === '<=')
      return { max: version(rest), includesMax: operator === '<=' || undefined };
    const stem = /^(\d+(?:\.\d+)?)(?:\.[x*])+$/.exec(rest)?.[1];
    return stem ? series(stem, (numbers) => numbers.length - 1) : exactly(version(rest));
  };
  return input.split('||').map((alternative) => {
    const text = alternative.trim();
    if (text === '*' || text === 'latest') return {};
    const [, open, low, high, close] = /^([[(])([^,]+),([^,]+)([\])])$/.exec(text) ?? [];
    const parts = open
      ? [`${open === '[' ? '>=' : '>'}${low}`, `${close === ']' ? '<=' : '<'}${high}`]
      : text.split(/\s(?=[<>^~])/);
    return parts.map((part) => comparison(part.trim())).reduce(intersect);
  });
}
