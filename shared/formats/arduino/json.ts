/** JSON from a stranger: bounded, with the position of a fault, and with fields that may be of any type. */
import { SdkError } from '../../errors.js';
import { limitExceeded, LIMITS } from '../../limits.js';

export function parseJson(text: string, label: string): unknown {
  const separator = /[,[{]/g;
  for (let values = 0; separator.test(text); values++) {
    if (values > LIMITS.elementsPerIndex)
      throw limitExceeded(`${label} has more than ${LIMITS.elementsPerIndex} elements`);
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = faultPosition(text);
    const before = text.slice(0, position);
    const line = before.length - before.replaceAll('\n', '').length + 1;
    const column = position - before.lastIndexOf('\n');
    const found = position < text.length ? `unexpected ${JSON.stringify(text[position])}` : 'it ends too early';
    throw new SdkError('BAD_INPUT', `${label} is not valid JSON at line ${line}, column ${column}: ${found}`, {
      hint: 'Check the address, or tell the provider.',
      data: { line, column },
      cause: error,
    });
  }
}

/** Node's own message gives no position for the commonest faults, such as a comma before `]`. */
function faultPosition(text: string): number {
  let position = 0;
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = position;
    const isThere = pattern.test(text);
    if (isThere) position = pattern.lastIndex;
    return isThere;
  };
  const takeMark = (mark: string): boolean => {
    take(/[ \t\r\n]*/y);
    const isThere = text[position] === mark;
    if (isThere) position++;
    return isThere;
  };
  const takeRestOfString = (): boolean => {
    while (take(/[ !#-[\]-\uffff]+|\\(["\\/bfnrt]|u[\da-fA-F]{4})/y));
    return take(/"/y);
  };
  const closers: string[] = [];
  for (;;) {
    if (closers.at(-1) === '}' && !(takeMark('"') && takeRestOfString() && takeMark(':'))) return position;
    const closer = takeMark('{') ? '}' : takeMark('[') ? ']' : undefined;
    if (closer && !takeMark(closer)) {
      closers.push(closer);
      continue;
    }
    const literal = /true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
    if (!closer && !(takeMark('"') ? takeRestOfString() : take(literal))) return position;
    while (takeMark(closers.at(-1) ?? '')) closers.pop();
    if (closers.length === 0 || !takeMark(',')) return position;
  }
}

/** Longer than any real address. A packager's texts are repeated in each of its units, so they need a bound. */
const MOST_CHARACTERS = 2000;

/** An object whose keys count in any case, as they do for arduino-cli. What is of the wrong type is absent. */
export class Fields {
  private readonly values: Map<string, unknown>;

  constructor(value: unknown) {
    const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
    this.values = new Map(entries.map(([key, item]) => [key.toLowerCase(), item]));
  }

  get(key: string): unknown {
    return this.values.get(key.toLowerCase());
  }

  text(key: string): string | undefined {
    const value = this.get(key);
    const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
    return text && text.length <= MOST_CHARACTERS ? text : undefined;
  }

  object(key: string): Fields {
    return new Fields(this.get(key));
  }

  /** Hand-written indexes sometimes leave out the brackets around a single item. */
  list(key: string): Fields[] {
    const value = this.get(key);
    return typeof value === 'object' && value !== null ? [value].flat().map((item) => new Fields(item)) : [];
  }
}
