/** The part of JET that needs no Java: printing, `if` and `for` over the variables. The rest is refused with its line. */
import { messageOf } from '../../../shared/errors.js';
import { LIMITS } from '../../../shared/limits.js';
import { fillBraces, isTrue, parseExpression, textOf, type Expression, type Result, type Scope } from './expression.js';

type Node =
  | string
  | { print: Expression }
  | { branches: [Expression, Node[]][] }
  | { variable: string; items: Expression; body: Node[] };

interface Piece {
  kind: 'text' | 'print' | 'code';
  text: string;
  line: number;
}

const MOST_STEPS = 1_000_000;

function split(source: string): Piece[] {
  const pieces: Piece[] = [];
  let [start, end, position, line] = ['<%', '%>', 0, 1];
  while (position < source.length) {
    const found = source.indexOf(start, position);
    const open = found < 0 ? source.length : found;
    let text = source.slice(position, open);
    line += text.split('\n').length - 1;
    const marker = /^(--|[=@!])?/.exec(source.slice(open + start.length, open + start.length + 2))![0];
    const closer = marker === '--' ? `--${end}` : end;
    const close = found < 0 ? open : source.indexOf(closer, open + start.length + marker.length);
    if (close < 0) throw new SyntaxError(`line ${line}: ${start} is never closed`);
    const body = source.slice(open + start.length + marker.length, close);
    const isAtLineStart = position === 0 || source[position - 1] === '\n';
    position = close + closer.length;
    // A line that holds only a scriptlet, comment or directive leaves nothing behind.
    const lineEnd = /^[ \t]*\r?\n/.exec(source.slice(position, position + 80))?.[0] ?? '';
    const indent = text.slice(text.lastIndexOf('\n') + 1);
    const standsAlone =
      found >= 0 && marker !== '=' && lineEnd !== '' && !indent.trim() && (isAtLineStart || text.includes('\n'));
    if (standsAlone) [text, position] = [text.slice(0, text.length - indent.length), position + lineEnd.length];
    pieces.push({ kind: 'text', line, text: text.replaceAll('<\\%', '<%').replaceAll('%\\>', '%>') });
    if (marker === '@') {
      if (!/^\s*jet\b/.test(body)) throw new SyntaxError(`line ${line}: only the jet directive is supported`);
      start = /startTag\s*=\s*"([^"]+)"/.exec(body)?.[1] ?? start;
      end = /endTag\s*=\s*"([^"]+)"/.exec(body)?.[1] ?? end;
    } else if (found >= 0 && marker !== '--') {
      pieces.push({ kind: marker === '=' ? 'print' : 'code', text: body.trim(), line });
    }
    line += body.split('\n').length - 1 + Number(standsAlone);
  }
  return pieces;
}

function parse(source: string, isDeclared: (name: string) => boolean): Node[] {
  const root: Node[] = [];
  const open: { node: Exclude<Node, string>; body: Node[]; line: number }[] = [];
  const expression = (text: string): Expression =>
    parseExpression(text, (name) => {
      const isLoopVariable = open.some(({ node }) => 'variable' in node && node.variable === name);
      if (!isLoopVariable && !isDeclared(name)) throw new SyntaxError(`${name} is not one of the template's variables`);
    });
  const add = (node: Node): number => (open.at(-1)?.body ?? root).push(node);
  const enter = (node: Exclude<Node, string>, body: Node[], line: number): void => {
    add(node);
    if (open.push({ node, body, line }) > LIMITS.nesting) throw new SyntaxError('blocks nest too deeply');
  };
  const readStatement = (code: string, line: number): string => {
    const body: Node[] = [];
    const header = /^((?:"(?:\\.|[^"\\])*"|\$\{[\w.-]+\}|[^{"])*)\{/.exec(code);
    const [text = '', head = ''] = header ?? [];
    const branch = /^\}\s*else(?:\s+if\s*\(([^]*)\))?$/.exec(head.trim());
    const condition = /^if\s*\(([^]*)\)$/.exec(head.trim())?.[1];
    const each = /^for\s*\(\s*\w+\s+(\w+)\s*:([^]*)\)$/.exec(head.trim());
    const counted = /^for\s*\(\s*int\s+(\w+)\s*=([^;]+);\s*\1\s*(<=?)([^;]+);\s*(?:\1\+\+|\+\+\1)\s*\)$/.exec(
      head.trim(),
    );
    const current = open.at(-1);
    if (branch && current && 'branches' in current.node)
      current.node.branches.push([expression(branch[1] ?? 'true'), (current.body = body)]);
    else if (code.startsWith('}') && open.pop()) return code.slice(1);
    else if (condition) enter({ branches: [[expression(condition), body]] }, body, line);
    else if (each) enter({ variable: each[1], items: expression(each[2]), body }, body, line);
    else if (counted)
      enter(
        { variable: counted[1], items: counting(expression(counted[2]), counted[3], expression(counted[4])), body },
        body,
        line,
      );
    else
      throw new SyntaxError(
        `"${code.split('\n')[0].slice(0, 60)}" is Java that sdkctl does not run; it supports <%= %>, if, else and for`,
      );
    return code.slice(text.length);
  };
  for (const { kind, text, line } of split(source)) {
    try {
      if (kind !== 'code') add(kind === 'text' ? text : { print: expression(text) });
      else for (let code = text; code;) code = readStatement(code, line).trim();
    } catch (error) {
      throw new SyntaxError(`line ${line}: ${messageOf(error)}`, { cause: error });
    }
  }
  if (open.length > 0) throw new SyntaxError(`line ${open.at(-1)!.line}: this block is never closed`);
  return root;
}

function counting(from: Expression, comparison: string, to: Expression): Expression {
  return (scope) => {
    const [first, last] = [Number(from(scope)), Number(to(scope)) - Number(comparison === '<')];
    return Array.from({ length: Math.min(MOST_STEPS + 1, Math.max(0, last - first + 1)) }, (_, index) =>
      String(first + index),
    );
  };
}

/** Throws a `SyntaxError` that starts with the line. */
export function compileJet(source: string, isDeclared: (name: string) => boolean): (scope: Scope) => string {
  const nodes = parse(source, isDeclared);
  return (outer) => {
    let [output, steps] = ['', 0];
    const run = (body: Node[], scope: Scope): void => {
      if (++steps > MOST_STEPS || output.length > LIMITS.recordLength)
        throw new SyntaxError('its loops produce too much');
      for (const node of body) {
        if (typeof node === 'string') output += fillBraces(node, scope);
        else if ('print' in node) output += textOf(node.print(scope));
        else if ('branches' in node)
          run(node.branches.find(([condition]) => isTrue(condition(scope)))?.[1] ?? [], scope);
        else
          for (const item of itemsOf(node.items(scope)))
            run(node.body, (name) => (name === node.variable ? item : scope(name)));
      }
    };
    run(nodes, outer);
    return output;
  };
}

/** A variable's text is a list with commas between its items. */
function itemsOf(value: Result): Result[] {
  const items = Array.isArray(value)
    ? value
    : textOf(value)
        .split(',')
        .map((item) => item.trim())
        .filter(Boolean);
  return items.map((item) => (/^(0|[1-9]\d{0,8})$/.test(item) ? Number(item) : item));
}
