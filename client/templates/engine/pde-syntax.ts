/** `$key$` and `%if`, as Eclipse PDE scans them. */
import { LIMITS } from '../../../shared/limits.js';
import type { Lookup, Value } from './model.js';

/** Which levels of `%if` are open, and whether text is emitted. Stray and unclosed directives are no error. */
export class Conditionals {
  private readonly levels: boolean[] = [];

  get emits(): boolean {
    return !this.levels.includes(false);
  }

  /** Goes by prefix, so `iffy` tests `fy`; anything else is a comment. */
  apply(directive: string, test: (condition: string) => boolean): void {
    if (directive.startsWith('if')) this.levels.push(test(directive.slice(2)));
    else if (directive.startsWith('endif')) this.levels.pop();
    else if (directive.startsWith('else') && this.levels.length > 0) this.levels.push(!this.levels.pop());
  }
}

/** A key without a text value gives its own name. An unclosed `$` drops the rest. */
export function renderPde(text: string, lookup: Lookup, hasDirectives: boolean): string {
  const conditionals = new Conditionals();
  const directive = /%((?:\\[^]|[^\\\n])*)\n/y;
  let output = '';
  for (let position = 0; position < text.length;) {
    const character = text[position];
    const { emits } = conditionals;
    if (hasDirectives && character === '%' && (!emits || position === 0 || text[position - 1] === '\n')) {
      directive.lastIndex = position;
      const body = directive.exec(text)?.[1];
      if (body === undefined) break;
      conditionals.apply(body.replace(/\\([^])/g, '$1').trim(), (condition) => evaluatePde(condition, lookup));
      position = directive.lastIndex;
    } else if (emits && character === '$') {
      const end = text.indexOf('$', position + 1);
      if (end < 0) break;
      const key = text.slice(position + 1, end);
      const value = key === '' ? '$' : lookup(key);
      output += typeof value === 'string' ? value : key;
      position = end + 1;
    } else {
      if (emits) output += character;
      position++;
    }
  }
  return output;
}

const TOKENS = /"[^"]*"|[\p{L}_$][\p{L}\d_$]*(\.[\p{L}_]\w*)*|==|!=|&&|\|\||[!()]/gu;

/** There is no precedence: operators fold from left to right, and one with operands of the wrong kind is false. */
export function evaluatePde(condition: string, lookup: Lookup): boolean {
  const tokens = (condition.match(TOKENS) ?? []).reverse();
  const readOperand = (depth: number): Value | undefined => {
    const token = tokens.pop();
    if (token === undefined || depth > LIMITS.nesting) return undefined;
    if (token === '!') return readOperand(depth + 1) === false;
    if (token === '(') return readGroup(depth + 1);
    if (token.startsWith('"')) return token.slice(1, -1);
    return /^(true|false)$/i.test(token) ? token.toLowerCase() === 'true' : lookup(token);
  };
  const readGroup = (depth: number): Value | undefined => {
    let left = readOperand(depth);
    for (let operator; (operator = tokens.pop()) !== undefined && operator !== ')';) {
      const right = readOperand(depth);
      if (left === undefined || typeof left !== typeof right) left = false;
      else if (operator === '==' || operator === '!=') left = (left === right) === (operator === '==');
      else
        left =
          operator === '&&' ? left === true && right === true : operator === '||' && (left === true || right === true);
    }
    return left;
  };
  return readGroup(0) === true;
}

/** The names that a text refers to, in every branch. A folder of files reveals nothing more about its options. */
export function scanPde(text: string): string[] {
  const conditions = [...text.matchAll(/^%[^\S\n]*if(.*)$/gm)].flatMap(
    ([, condition]) => condition.match(TOKENS) ?? [],
  );
  const keys = text
    .replace(/^%.*$/gm, '')
    .split('$')
    .slice(0, -1)
    .filter((_, index) => index % 2 === 1);
  return [...keys, ...conditions].filter(
    (name) => /^[\p{L}_][\p{L}\d_.]*$/u.test(name) && !/^(true|false)$/i.test(name),
  );
}
