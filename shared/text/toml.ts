/** Reads the TOML files that people write, so that every mistake comes with its file, line and fix. */
import fs from 'node:fs';
import { parse, TomlError } from 'smol-toml';
import { SdkError } from '../errors.js';
import { isFile } from '../files/files.js';
import { LIMITS } from '../limits.js';
import { decodeText, encodingGuessNote } from './decode.js';
import { listSome, nearNames } from './wording.js';

/** `label` is the file as the user named it. */
export function readToml(file: string, label: string, warn: (message: string) => void): TomlTable {
  if (!isFile(file)) throw new SdkError('BAD_INPUT', `${label} is not a file`, { hint: 'Check the path.' });
  return parseToml(fs.readFileSync(file), label, warn);
}

export function parseToml(bytes: Buffer, label: string, warn: (message: string) => void): TomlTable {
  const text = decodeText(bytes, () => warn(encodingGuessNote(label)));
  try {
    return new TomlTable(parse(text), { label, lines: text.split('\n'), start: 0 });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const line = text.split('\n')[error.line - 1] ?? '';
    const reason = error.message.split('\n')[0].replace(/^Invalid TOML document: /, '');
    throw new SdkError('BAD_INPUT', `${label}:${error.line}: this is not valid TOML: ${reason}`, {
      details: [quoted(line)],
      hint: syntaxHint(line),
    });
  }
}

/** A line may hold an address with a login in it. */
const quoted = (line: string): string => line.trim().replace(/\/\/[^\s"']*@/g, '//');

function syntaxHint(line: string): string {
  if (/[\u2018\u2019\u201c\u201d]/.test(line)) return 'Replace the curly quotes with straight ones.';
  if (/[\u00a0\u2000-\u200b\u3000]/.test(line)) return 'Replace the non-breaking or invisible space with a plain one.';
  if (/"[^"]*\\/.test(line)) return 'Write paths with forward slashes: in double quotes, a backslash starts an escape.';
  return 'Write each setting once, as key = "value", with text and versions in quotes.';
}

/** A longer one would not fit into a regular expression, and is reported at its table's line. */
const LONGEST_KEY = 1000;

interface Place {
  label: string;
  lines: string[];
  /** The index of the table's first line. */
  start: number;
}

export class TomlTable {
  constructor(
    private readonly values: Record<string, unknown>,
    private readonly place: Place,
  ) {}

  keys(): string[] {
    return Object.keys(this.values);
  }

  has(key: string): boolean {
    return Object.hasOwn(this.values, key);
  }

  /** At the key's line or, if it is absent, where the table starts. */
  mistake(key: string, message: string, hint: string): SdkError {
    const { label, lines, start } = this.place;
    const index = this.has(key) ? this.lineOf(key) : start;
    return new SdkError('BAD_INPUT', `${label}:${index + 1}: ${message}`, {
      details: this.has(key) ? [quoted(lines[index])] : [],
      hint,
    });
  }

  allowOnly(known: string[]): void {
    const key = this.keys().find((each) => !known.includes(each));
    if (key === undefined) return;
    const [near] = nearNames(key, known);
    const hint = near ? `Did you mean ${near}?` : `The keys here are ${listSome(known, 20)}.`;
    throw this.mistake(
      key,
      `the key ${key} is unknown here`,
      this.place.start > 0 ? `${hint} Keys of the whole file go above the first [table].` : hint,
    );
  }

  /** Trimmed; a blank text counts as absent. */
  text(key: string): string | undefined {
    return this.typed(key, (value) => typeof value === 'string', 'text in quotes', `${key} = "…"`)?.trim() || undefined;
  }

  requiredText(key: string, example: string): string {
    const text = this.text(key);
    if (text !== undefined) return text;
    throw this.mistake(key, `${key} is missing`, `Add a line such as ${key} = "${example}".`);
  }

  /** As written, blanks included. */
  scalar(key: string): string | number | boolean | undefined {
    const isScalar = (value: unknown): value is string | number | boolean => typeof value !== 'object';
    return this.typed(key, isScalar, 'a text, a number or a boolean', `${key} = "…"`);
  }

  flag(key: string): boolean | undefined {
    return this.typed(key, (value) => typeof value === 'boolean', 'true or false', `${key} = true`);
  }

  texts(key: string): string[] {
    const isList = (value: unknown): value is string[] =>
      Array.isArray(value) && value.every((item) => typeof item === 'string');
    return this.typed(key, isList, 'a list of texts', `${key} = ["…", "…"]`) ?? [];
  }

  isList(key: string): boolean {
    return Array.isArray(this.values[key]);
  }

  textsOrTables(key: string): (string | TomlTable)[] {
    const isList = (value: unknown): value is (string | Record<string, unknown>)[] =>
      Array.isArray(value) && value.every((item) => typeof item === 'string' || isTable(item));
    return (this.typed(key, isList, 'a list of texts', `${key} = ["…", "…"]`) ?? []).map((item) =>
      typeof item === 'string' ? item : new TomlTable(item, { ...this.place, start: this.lineOf(key) }),
    );
  }

  /** An unquoted `a.b = "1"` is a nested table in TOML, but here it can only mean the key `a.b`. */
  table(key: string): TomlTable {
    const flatten = (table: Record<string, unknown>, prefix: string, depth = 0): [string, unknown][] =>
      Object.entries(table).flatMap(([name, value]) =>
        isTable(value) && depth < LIMITS.nesting
          ? flatten(value, `${prefix}${name}.`, depth + 1)
          : [[prefix + name, value]],
      );
    const values = this.typed(key, isTable, 'a table', `${key} = { "name" = "value" }`) ?? {};
    return new TomlTable(Object.fromEntries(flatten(values, '')), { ...this.place, start: this.lineOf(key) });
  }

  tables(key: string): TomlTable[] {
    const isList = (value: unknown): value is Record<string, unknown>[] => Array.isArray(value) && value.every(isTable);
    const headers = this.place.lines.flatMap((line, index) =>
      line.replace(/\s/g, '').startsWith(`[[${key}]]`) ? [index] : [],
    );
    const tables = this.typed(key, isList, 'a list of tables', `[[${key}]], with two brackets`) ?? [];
    return tables.map(
      (values, index) => new TomlTable(values, { ...this.place, start: headers[index] ?? this.lineOf(key) }),
    );
  }

  private typed<Value>(
    key: string,
    isRight: (value: unknown) => value is Value,
    kind: string,
    example: string,
  ): Value | undefined {
    const value = this.has(key) ? this.values[key] : undefined;
    if (value === undefined || isRight(value)) return value;
    throw this.mistake(key, `${key} must be ${kind}`, `Write it as ${example}.`);
  }

  private lineOf(key: string): number {
    const { lines, start } = this.place;
    const name = `["']?${key.slice(0, LONGEST_KEY).replace(/[^\w]/g, '\\$&')}["']?`;
    const find = (pattern: RegExp): number =>
      lines.findIndex((line, index) => index >= start && !/^\s*#/.test(line) && pattern.test(line));
    const [onItsOwn, inline] = [
      new RegExp(`^\\s*(${name}\\s*[=.]|\\[+\\s*${name}\\s*[\\].])`),
      new RegExp(`[{,]\\s*${name}\\s*=`),
    ];
    if (inline.test(lines[start]) && start > 0) return start;
    return [find(onItsOwn), find(inline), start].find((index) => index >= 0)!;
  }
}

function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}
