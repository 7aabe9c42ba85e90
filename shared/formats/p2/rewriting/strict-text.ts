/** Versions, ranges and filters in forms that p2 reads as sdkctl does. What has no such form throws a `SyntaxError`. */
import { parseFilter, type Filter } from '../../../model/filter.js';
import { parseDottedVersion, type Version } from '../../../model/version.js';
import { parseRange, parseVersion } from '../versions/version.js';
import { writeRange, writeVersion } from '../versions/write.js';

const LARGEST_INTEGER = 2 ** 31 - 1;
/** Nearly every version is written so, and needs no closer look. */
const PLAIN_VERSION = /^(0|[1-9]\d{0,8})(\.(0|[1-9]\d{0,8})){2}(\.[\w-]+)?$/;

/** Outside a qualifier or quotes, p2 takes no number above 32 bits. */
function checkNumbers(text: string): string {
  const numbers = text.startsWith('raw:')
    ? text.replace(/'[^']*'|"[^"]*"/g, '').match(/\d+/g)
    : text.split(',').flatMap((bound) => bound.match(/\d+(\.\d+){0,2}/)?.[0].split('.') ?? []);
  if (numbers?.some((number) => Number(number) > LARGEST_INTEGER))
    throw new SyntaxError(`${text} has a number that is too large for p2`);
  return text;
}

export function strictVersion(version: Version | string): string {
  if (typeof version === 'string' && PLAIN_VERSION.test(version)) return version;
  return checkNumbers(writeVersion(typeof version === 'string' ? parseVersion(version) : version));
}

/** An artifact's version becomes part of a file name, and only OSGi's form has just one spelling. */
export function strictArtifactVersion(text: string): string {
  if (PLAIN_VERSION.test(text)) return text;
  const version = parseDottedVersion(text || '0');
  if (version) return checkNumbers(version.text);
  throw new SyntaxError(`the artifact version ${text} is not major.minor.micro.qualifier`);
}

export function strictRange(text: string): string {
  return PLAIN_VERSION.test(text) ? text : checkNumbers(writeRange(parseRange(text)));
}

export function strictFilter(text: string): string {
  const check = (filter: Filter): void => {
    if ('operands' in filter) return filter.operands.forEach(check);
    if (filter.value === '') throw new SyntaxError(`the filter ${text} compares with nothing`);
    if (/^[&|!]/.test(filter.key) || (filter.operator === '~=' && filter.value.includes('*')))
      throw new SyntaxError(`the filter ${text} is malformed`);
  };
  check(parseFilter(text));
  // These are white space to sdkctl, and not to p2.
  if (/[\u00a0\u2007\u202f\ufeff]/.test(text)) throw new SyntaxError(`the filter ${text} has a no-break space`);
  return text;
}
