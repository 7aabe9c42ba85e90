/** p2's raw notation for a version vector, such as `1.0.0.'a'` or `1.<2.3>pM`. */
import { Scanner } from '../../../model/scanner.js';
import { MAX_SEGMENTS, MINIMUM, type Segment, type Vector } from '../../../model/version.js';

const BOUND_SIGNS = { minimum: '-M', 'maximum-string': 'm', maximum: 'M' } as const;

export function readVector(scanner: Scanner): Vector {
  const segments = [readSegment(scanner)];
  while (scanner.take('.')) segments.push(readSegment(scanner));
  if (segments.length > MAX_SEGMENTS) scanner.fail(`it has more than ${MAX_SEGMENTS} segments`);
  return { segments, pad: scanner.take('p') ? readSegment(scanner) : undefined };
}

export function readSegment(scanner: Scanner): Segment {
  const number = scanner.match(/-?\d{1,15}/y);
  if (number) return Number(number) || 0;
  for (const [bound, sign] of Object.entries(BOUND_SIGNS)) {
    if (scanner.take(sign)) return { bound: bound as keyof typeof BOUND_SIGNS };
  }
  // Adjacent quoted runs join, which is how a string holds both kinds of quote.
  const quoted = scanner.match(/('[^']*'|"[^"]*")+/y);
  if (quoted) return quoted.replace(/'([^']*)'|"([^"]*)"/g, '$1$2');
  if (scanner.take('<')) {
    const vector = scanner.nested(() => readVector(scanner));
    scanner.expect('>');
    return vector;
  }
  const names =
    scanner
      .match(/\{[^{}^]*\^[^{}]*\}/y)
      ?.slice(1, -1)
      .split(',') ?? scanner.fail('expected a segment');
  return {
    ordinal: names.findIndex((name) => name.startsWith('^')),
    names: names.map((name) => name.replace('^', '')),
  };
}

export function writeVector({ segments, pad = MINIMUM }: Vector): string {
  const texts = segments.map(writeSegment);
  const padText = writeSegment(pad);
  while (texts.length > 1 && texts.at(-1) === padText) texts.pop();
  return texts.join('.') + (padText === BOUND_SIGNS.minimum ? '' : `p${padText}`);
}

function writeSegment(segment: Segment): string {
  if (typeof segment === 'number') return String(segment);
  if (typeof segment === 'string') return `'${segment.replaceAll("'", `'"'"'`)}'`;
  if ('bound' in segment) return BOUND_SIGNS[segment.bound];
  if ('segments' in segment) return `<${writeVector(segment)}>`;
  return `{${segment.names.map((name, ordinal) => (ordinal === segment.ordinal ? `^${name}` : name)).join(',')}}`;
}
