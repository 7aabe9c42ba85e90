/** LDAP filters, as OSGi uses them for platforms and capabilities. */
import { compareText, remember } from '../collections.js';
import { Scanner } from './scanner.js';
import { compareVersions, parseDottedVersion, type Version } from './version.js';
import { ANY_TEXT, matchesWildcard, ONE_CHARACTER, type Wildcard } from './wildcard.js';

export type Scalar = string | number | boolean | Version;
export type Attributes = Record<string, Scalar | Scalar[]>;

type Comparison = { operator: '=' | '~=' | '>=' | '<='; key: string; value: string; wildcard?: Wildcard };
export type Filter = { operator: '&' | '|' | '!'; operands: Filter[] } | Comparison;

const parsed = new Map<string, Filter>();
const MOST_REMEMBERED = 10_000;

export function parseFilter(text: string): Filter {
  if (parsed.size > MOST_REMEMBERED) parsed.clear();
  return remember(parsed, text, () => {
    const scanner = new Scanner(text, 'filter');
    const filter = readFilter(scanner);
    scanner.expectEnd();
    return filter;
  });
}

function readFilter(scanner: Scanner): Filter {
  scanner.skipSpace().expect('(');
  const operator = scanner.skipSpace().match(/[&|!](?=\s*[()])/y) as '&' | '|' | '!' | undefined;
  const filter = operator ? { operator, operands: readOperands(scanner, operator) } : readComparison(scanner);
  scanner.expect(')');
  scanner.skipSpace();
  return filter;
}

function readOperands(scanner: Scanner, operator: string): Filter[] {
  const operands: Filter[] = [];
  do operands.push(scanner.nested(() => readFilter(scanner)));
  while (operator !== '!' && scanner.peek() === '(');
  return operands;
}

function readComparison(scanner: Scanner): Comparison {
  const key = scanner.match(/[^=<>~()]+/y)?.trim() || scanner.fail('expected a key');
  const operator = (scanner.match(/[~<>]?=/y) ?? scanner.fail('expected =, ~=, >= or <=')) as Comparison['operator'];
  const wildcard: Wildcard = [];
  let value = '';
  while (scanner.peek() !== ')') {
    let character = scanner.next();
    if (character === '(') scanner.fail('a parenthesis in a value needs a backslash');
    if (character === '\\') {
      const hex = scanner.match(/[0-9a-f]{2}/iy);
      character = hex ? String.fromCharCode(parseInt(hex, 16)) : scanner.next();
      wildcard.push(character);
    } else {
      wildcard.push(character === '*' ? ANY_TEXT : character === '?' ? ONE_CHARACTER : character);
    }
    value += character;
  }
  if (!wildcard.includes(ANY_TEXT) || operator === '~=') return { operator, key, value };
  return operator === '=' ? { operator, key, value, wildcard } : scanner.fail(`* cannot follow ${operator}`);
}

/** A blank filter holds everywhere. As in p2, no other holds where there are no attributes at all. */
export function filterHolds(text: string | undefined, attributes: Attributes): boolean {
  if (!text?.trim()) return true;
  return evaluate(parseFilter(text), attributes) && Object.keys(attributes).length > 0;
}

function evaluate(filter: Filter, attributes: Attributes): boolean {
  if ('operands' in filter) {
    const holds = (operand: Filter): boolean => evaluate(operand, attributes);
    if (filter.operator === '&') return filter.operands.every(holds);
    return filter.operands.some(holds) === (filter.operator === '|');
  }
  const actual = lookUp(attributes, filter.key);
  if (actual === undefined) return false;
  return Array.isArray(actual) ? actual.some((item) => compare(item, filter)) : compare(actual, filter);
}

function lookUp(attributes: Attributes, key: string): Attributes[string] | undefined {
  if (Object.hasOwn(attributes, key)) return attributes[key];
  const wanted = key.toLowerCase();
  return Object.entries(attributes).find(([name]) => name.toLowerCase() === wanted)?.[1];
}

function compare(actual: Scalar, { operator, value, wildcard }: Comparison): boolean {
  if (wildcard) return matchesWildcard(wildcard, typeof actual === 'object' ? actual.text : String(actual));
  if (operator === '~=' && typeof actual === 'string') return squash(actual) === squash(value);
  const order = orderOf(actual, value);
  return operator === '>=' ? order >= 0 : operator === '<=' ? order <= 0 : order === 0;
}

/** The filter's text takes the type of the value that it meets. NaN, where it cannot, fails every comparison. */
function orderOf(actual: Scalar, text: string): number {
  if (typeof actual === 'string') return compareText(actual, text);
  if (typeof actual === 'number') return actual - Number(text.trim() || NaN);
  if (typeof actual === 'boolean') return Number(actual) - Number(text.trim().toLowerCase() === 'true');
  const version = parseDottedVersion(text.trim());
  return version ? compareVersions(actual, version) : NaN;
}

function squash(text: string): string {
  return text.replace(/\s/g, '').toLowerCase();
}

export function escapeFilterValue(value: string): string {
  return value.replace(/[\\()*]/g, '\\$&');
}

/** Every `key=value` that a filter tests for, whether or not negated. */
export function equalitiesOf(text: string): [key: string, value: string][] {
  const walk = (filter: Filter): [string, string][] =>
    'operands' in filter ? filter.operands.flatMap(walk) : filter.wildcard ? [] : [[filter.key, filter.value]];
  return walk(parseFilter(text));
}
