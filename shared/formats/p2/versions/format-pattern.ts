/** The pattern language of `format(n.n[-s]):1.2-beta`. p2 writes the raw vector too, so only hand-written text needs it. */
import { Scanner } from '../../../model/scanner.js';
import { MAX_SEGMENTS, type Segment, type Vector } from '../../../model/version.js';
import { readSegment } from './raw-vector.js';

interface Rule {
  /** A rule letter, a literal text, or the rules of a group. */
  body: { letter: string } | { literal: string } | { group: Rule[]; nests: boolean };
  min: number;
  max: number;
  ignored?: boolean;
  fallback?: Segment;
  pad?: Segment;
  allowed?: RegExp;
}

interface Progress extends Vector {
  position: number;
}

const TOKENS: Record<string, RegExp> = {
  n: /\d{1,15}/y,
  N: /-?\d{1,15}/y,
  s: /\p{L}+/uy,
  S: /[^]+/y,
  a: /\d{1,15}|\p{L}+/uy,
  d: /[^\p{L}\d]/uy,
  q: /'[^']*'|"[^"]*"|<[^>]*>|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}/y,
};
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '<': '>' };
/** Each step may deepen the call stack, so this also keeps that from overflowing. */
const MOST_STEPS = 1_000;

/** Reads the pattern after `format(`, through its closing parenthesis. */
export function readPattern(scanner: Scanner): (text: string) => Vector {
  const rules = readRules(scanner, ')');
  return (text) => {
    const matching = { text, steps: 0 };
    for (const { position, ...vector } of matchRules(rules, { position: 0, segments: [] }, matching)) {
      if (position === text.length && vector.segments.length > 0) return vector;
    }
    return scanner.fail(`${text} does not fit the format`);
  };
}

function readRules(scanner: Scanner, closer: string): Rule[] {
  const rules: Rule[] = [];
  while (!scanner.take(closer)) rules.push(readRule(scanner));
  if (rules.length > 4 * MAX_SEGMENTS) scanner.fail('the format is too long');
  return rules.length > 0 ? rules : scanner.fail('a format or group is empty');
}

function readRule(scanner: Scanner): Rule {
  const first = scanner.peek();
  const rule: Rule = { body: readBody(scanner), min: first === '[' ? 0 : 1, max: 1 };
  while (scanner.take('=')) {
    if (scanner.take('!')) rule.ignored = true;
    else if (scanner.peek() === '[') rule.allowed = readCharacterClass(scanner);
    else if (!scanner.take('p')) rule.fallback = readSegment(scanner);
    else if ('group' in rule.body) rule.pad = readSegment(scanner);
    else scanner.fail('only a group can have a pad');
    scanner.expect(';');
  }
  const repeat = scanner.match(/[?*+]|\{\d+(,\d*)?\}/y);
  if (repeat?.startsWith('{')) {
    const [min, max = min] = repeat.slice(1, -1).split(',');
    [rule.min, rule.max] = [Number(min), max ? Number(max) : Infinity];
  } else if (repeat) {
    [rule.min, rule.max] = [repeat === '+' ? 1 : 0, repeat === '?' ? 1 : Infinity];
  }
  return rule;
}

function readBody(scanner: Scanner): Rule['body'] {
  const quoted = scanner.match(/'[^']*'/y);
  if (quoted) return { literal: quoted.slice(1, -1) };
  const character = scanner.next();
  if (character in CLOSERS)
    return { group: scanner.nested(() => readRules(scanner, CLOSERS[character])), nests: character === '<' };
  if (character === '\\') return { literal: scanner.next() };
  if (character in TOKENS || character === 'r' || character === 'p') return { letter: character };
  return /[\p{L}\d\])>{}?*+=]/u.test(character) ? scanner.fail(`${character} is no rule`) : { literal: character };
}

function readCharacterClass(scanner: Scanner): RegExp {
  return new RegExp(`${scanner.match(/\[(\\.|[^\]\\])+\]/y) ?? scanner.fail('expected ]')}+`, 'y');
}

interface Matching {
  text: string;
  steps: number;
}

function* matchRules(rules: Rule[], from: Progress, matching: Matching): Generator<Progress> {
  if (rules.length === 0) return yield from;
  for (const progress of matchRepeats(rules[0], from, 0, matching))
    yield* matchRules(rules.slice(1), progress, matching);
}

/** Longest first. */
function* matchRepeats(rule: Rule, from: Progress, done: number, matching: Matching): Generator<Progress> {
  if (++matching.steps > MOST_STEPS || from.segments.length > MAX_SEGMENTS || done > 2 * MAX_SEGMENTS) return;
  if (done < rule.max) {
    for (const once of matchOnce(rule, from, matching)) {
      const progress = rule.ignored ? { ...from, position: once.position } : once;
      if (once.position > from.position || done < rule.min) yield* matchRepeats(rule, progress, done + 1, matching);
    }
  }
  if (done >= rule.min) yield done > 0 ? from : { ...from, segments: [...from.segments, ...fallbacksOf(rule)] };
}

function fallbacksOf({ body, fallback }: Rule): Segment[] {
  return fallback !== undefined ? [fallback] : 'group' in body && !body.nests ? body.group.flatMap(fallbacksOf) : [];
}

function* matchOnce({ body, allowed, pad }: Rule, from: Progress, matching: Matching): Generator<Progress> {
  const scanner = new Scanner(matching.text, 'version');
  scanner.position = from.position;
  const advanced = (...added: Segment[]): Progress => ({
    ...from,
    position: scanner.position,
    segments: [...from.segments, ...added],
  });
  if ('literal' in body) {
    if (scanner.take(body.literal)) yield advanced();
  } else if ('group' in body) {
    for (const inner of matchRules(
      body.group,
      body.nests ? { position: from.position, segments: [] } : from,
      matching,
    )) {
      scanner.position = inner.position;
      yield body.nests
        ? advanced({ segments: inner.segments, pad: inner.pad ?? pad })
        : { ...inner, pad: inner.pad ?? pad };
    }
  } else if (body.letter === 'r' || body.letter === 'p') {
    const segment = body.letter === 'r' || scanner.take('p') ? trySegment(scanner) : undefined;
    if (segment !== undefined) yield body.letter === 'r' ? advanced(segment) : { ...advanced(), pad: segment };
  } else {
    const token = scanner.match(allowed && 'sSd'.includes(body.letter) ? allowed : TOKENS[body.letter]);
    if (token === undefined) return;
    if (body.letter === 'd') yield advanced();
    else if (body.letter === 'q') yield advanced(token.slice(1, -1));
    else yield advanced('nNa'.includes(body.letter) && /\d/.test(token) ? Number(token) : token);
  }
}

function trySegment(scanner: Scanner): Segment | undefined {
  try {
    return readSegment(scanner);
  } catch {
    return undefined;
  }
}
