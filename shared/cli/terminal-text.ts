/** Text from repositories passes through here on its way to a terminal, so that it cannot steer one. */
import { styleText } from 'node:util';
import type { SdkError } from '../errors.js';
import type { Variables } from '../net/network.js';

// eslint-disable-next-line no-control-regex -- finding these is the point
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const NOT_PRINTABLE_ASCII = /[^ -~]/;

/** Keeps line breaks and tabs. */
export function cleanText(text: string): string {
  return text.replace(/\r\n?/g, '\n').replace(CONTROLS, '');
}

export function cleanLine(text: string): string {
  return NOT_PRINTABLE_ASCII.test(text) ? cleanText(text).replace(/[\n\t]+/g, ' ') : text;
}

/** JSON leaves some control characters as they are; here they are escaped too. */
export function toJson(value: unknown, indent = 2): string {
  return JSON.stringify(value, null, indent).replace(
    CONTROLS,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';
export type Span = string | { text: string; style: Style };
/** One line of output. */
export type Line = Span | Span[];

export function styled(style: Style, text: string): Span {
  return { text, style };
}

export function textOf(span: Span): string {
  return cleanLine(typeof span === 'string' ? span : span.text);
}

export interface Screen {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export function renderLines(lines: Line[], screen: Screen, variables: Variables): string {
  const hasColor = screen.isTTY && !variables.NO_COLOR && variables.TERM !== 'dumb';
  const render = (span: Span): string =>
    hasColor && typeof span !== 'string' && span.text
      ? styleText(span.style, textOf(span), { validateStream: false })
      : textOf(span);
  const renderLine = (line: Line): string => (Array.isArray(line) ? line.map(render).join('') : render(line));
  return lines.map((line) => `${renderLine(line).trimEnd()}\n`).join('');
}

const WIDEST_COLUMN = 60;

/** Aligns cells into columns. One overlong cell pushes only its own row. */
export function table(rows: Span[][], indent = ''): Span[][] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, column) => {
      const { length } = textOf(cell);
      widths[column] = Math.max(widths[column] ?? 0, length > WIDEST_COLUMN ? 1 : length);
    });
  }
  const gap = (cell: Span, column: number): string =>
    widths[column] ? ' '.repeat(Math.max(0, widths[column] - textOf(cell).length) + 2) : '';
  return rows.map((row) => [indent, ...row.flatMap((cell, column) => [cell, gap(cell, column)])]);
}

export function errorLines({ code, message, details, hint }: SdkError): Line[] {
  const [firstHint, ...moreHints] = hint.split('\n');
  return [
    [styled('red', `error[${code}]`), ': ', styled('bold', message)],
    ...(details.length > 0 ? ['', ...details.map((detail) => `  ${detail}`), ''] : []),
    [styled('cyan', 'hint'), `: ${firstHint}`],
    ...moreHints,
  ];
}

export function errorJson({ code, message, details, hint, data }: SdkError): object {
  return { error: { code, message: [message, ...details].join('\n'), hint }, ...data };
}
