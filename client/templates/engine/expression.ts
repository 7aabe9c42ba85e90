/** Conditions, and the expressions of JET: a small part of Java's grammar, with its usual precedence. */
import { Scanner } from '../../../shared/model/scanner.js';

export type Result = string | boolean | number | string[] | undefined;
export type Scope = (name: string) => Result;
export type Expression = (scope: Scope) => Result;

export const textOf = (value: Result): string => String(value ?? '');
export const isTrue = (value: Result): boolean => value === true || value === 'true';

const OPERATORS: [RegExp, (operator: string, a: Result, b: Result) => Result][] = [
  [/\|\|/y, (_, a, b) => isTrue(a) || isTrue(b)],
  [/&&/y, (_, a, b) => isTrue(a) && isTrue(b)],
  [/[=!]=/y, (operator, a, b) => (textOf(a) === textOf(b)) === (operator === '==')],
  [/[<>]=?/y, (operator, a, b) => operator.includes(['<', '=', '>'][Math.sign(Number(a) - Number(b)) + 1] ?? '?')],
  [/\+(?!\+)/y, (_, a, b) => (typeof a === 'number' && typeof b === 'number' ? a + b : textOf(a) + textOf(b))],
];

const METHODS = new Map<string, (subject: Result, argument: string) => Result>([
  ['equals', (subject, other) => textOf(subject) === other],
  ['equalsIgnoreCase', (subject, other) => textOf(subject).toLowerCase() === other.toLowerCase()],
  ['contains', (subject, part) => (Array.isArray(subject) ? subject : textOf(subject)).includes(part)],
  ['startsWith', (subject, start) => textOf(subject).startsWith(start)],
  ['isEmpty', (subject) => textOf(subject) === ''],
  ['length', (subject) => textOf(subject).length],
  ['toLowerCase', (subject) => textOf(subject).toLowerCase()],
  ['toUpperCase', (subject) => textOf(subject).toUpperCase()],
  ['trim', (subject) => textOf(subject).trim()],
  [
    'split',
    (subject, separator) => (textOf(subject) === '' ? [] : textOf(subject).split(separator.replace(/\\(.)/g, '$1'))),
  ],
]);

const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r' };

/** Replaces each `${name}` that the scope knows. Others stay, since JavaScript and shells use the same form. */
export function fillBraces(text: string, scope: Scope): string {
  return text.replace(/\$\{([\w.-]+)\}/g, (reference, name: string) => String(scope(name) ?? reference));
}

/** `onName` hears of every variable that the expression reads. Throws a `SyntaxError`. */
export function parseExpression(text: string, onName?: (name: string) => void): Expression {
  const scanner = new Scanner(text, 'expression');
  const readLevel = (level: number): Expression => {
    if (level === OPERATORS.length) return readOperand();
    const [pattern, apply] = OPERATORS[level];
    const first = readLevel(level + 1);
    const rest: [string, Expression][] = [];
    for (let operator; (operator = scanner.skipSpace().match(pattern));) rest.push([operator, readLevel(level + 1)]);
    return (scope) => rest.reduce((left, [operator, right]) => apply(operator, left, right(scope)), first(scope));
  };
  const readGroup = (): Expression => {
    const inner = scanner.skipSpace().peek() === ')' ? (): Result => undefined : scanner.nested(() => readLevel(0));
    scanner.skipSpace().expect(')');
    return inner;
  };
  const readOperand = (): Expression => {
    if (scanner.skipSpace().take('!')) {
      const operand = scanner.nested(readOperand);
      return (scope) => !isTrue(operand(scope));
    }
    const subject = scanner.take('(') ? readGroup() : readAtom();
    const calls: [(subject: Result, argument: string) => Result, Expression][] = [];
    for (let call; (call = scanner.match(/\.\w+\(/y));) {
      calls.push([
        METHODS.get(call.slice(1, -1)) ?? scanner.fail(`the method ${call.slice(1, -1)} is not supported`),
        readGroup(),
      ]);
    }
    return (scope) =>
      calls.reduce((value, [method, argument]) => method(value, textOf(argument(scope))), subject(scope));
  };
  const readAtom = (): Expression => {
    const token =
      scanner.match(/"(\\.|[^"\\])*"|\d+|\$\{[\w.-]+\}|[A-Za-z_]\w*(\.\w+\b(?!\())*/y) ??
      scanner.fail('expected a value');
    if (token.startsWith('"')) {
      const literal = token.slice(1, -1).replace(/\\(.)/g, (_, character: string) => ESCAPES[character] ?? character);
      return (scope) => fillBraces(literal, scope);
    }
    if (/^\d/.test(token)) return () => Number(token);
    if (token === 'true' || token === 'false') return () => token === 'true';
    const name = token.replace(/^\$\{|\}$/g, '');
    onName?.(name);
    return (scope) => scope(name);
  };
  const expression = readLevel(0);
  scanner.skipSpace().expectEnd();
  return expression;
}

export function holds(condition: string | undefined, scope: Scope): boolean {
  return condition === undefined || isTrue(parseExpression(condition)(scope));
}
