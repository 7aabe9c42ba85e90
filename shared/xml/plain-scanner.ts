/**
 * Reads the plainest XML, several times as fast as a full parser: tags with ASCII names, text, and references. It
 * judges nothing. At anything else, well-formed or not, it stops and leaves the rest to that parser.
 */
import type { XmlElement } from './element.js';
import { TagLayouts, UNUSUAL, type TagLayout } from './tag-layout.js';

export interface ElementListener {
  /** The elements that have begun and not ended, from the root down. */
  readonly open: readonly XmlElement[];
  begin(name: string, attributes: XmlElement['attributes'], attributeCount: number): void;
  addText(text: string): void;
  close(): void;
}

const TEXT = new RegExp(`[^${UNUSUAL}]*`, 'y');
const MOST_SUCCESSORS = 6;

/** Inherits nothing. `Object.create(null)` would make a hash table, which is slow to fill and to read. */
class Attributes {
  [name: string]: string | undefined;
}
Object.setPrototypeOf(Attributes.prototype, null);
Reflect.deleteProperty(Attributes.prototype, 'constructor');

export class PlainScanner {
  private readonly layouts = new TagLayouts();
  private expected: TagLayout[] = [];

  constructor(private readonly listener: ElementListener) {}

  /** Starts at the root or after a tag, and returns the end of the last tag that it read. It never ends the root. */
  scan(source: string): number {
    for (let end = 0; ;) {
      const next = this.readExpected(source, end, end) || this.readTextAndTag(source, end);
      if (next === 0) return end;
      end = next;
    }
  }

  private readTextAndTag(source: string, start: number): number {
    TEXT.lastIndex = start;
    TEXT.test(source);
    const tag = TEXT.lastIndex;
    const end = this.readExpected(source, start, tag);
    const layout = end === 0 && this.layouts.at(source, tag);
    if (!layout) return end;
    if (this.expected.push(layout) > MOST_SUCCESSORS) this.expected.shift();
    return this.read(layout, source, start, tag);
  }

  private readExpected(source: string, start: number, tag: number): number {
    for (const layout of this.expected) {
      const end = this.read(layout, source, start, tag);
      if (end > 0) return end;
    }
    return 0;
  }

  /** Reads the text from `start` and the tag at `tag`, and returns their end. Or else it tells nothing, and returns 0. */
  private read(layout: TagLayout, source: string, start: number, tag: number): number {
    const { listener } = this;
    const { kind, name, keys, pattern } = layout;
    const parent = listener.open.at(-1);
    if (!parent && (kind !== 'start' || tag > start)) return 0;
    if (kind === 'end' && (name !== parent?.name || listener.open.length === 1)) return 0;
    pattern.lastIndex = tag;
    const values = pattern.exec(source);
    if (!values) return 0;
    const end = pattern.lastIndex;
    // Blank text matters only after other text, since an element's text is trimmed.
    const text = tag > start || parent?.text ? readText(source.slice(start, source.indexOf('<', tag))) : '';
    const attributes = readAttributes(layout, values);
    if (text === undefined || !attributes) return 0;

    if (text) listener.addText(text);
    if (kind !== 'end') listener.begin(name, attributes, keys.length);
    if (kind !== 'start') listener.close();
    this.expected = layout.successors;
    return end;
  }
}

function readAttributes({ keys, isLiteral }: TagLayout, values: RegExpExecArray): Attributes | undefined {
  const attributes = new Attributes();
  for (let index = 0; index < keys.length; index++) {
    const written = values[index + 1];
    const value = isLiteral ? written : resolveReferences(written.replace(/\r\n|[\t\r\n]/g, ' '));
    if (value === undefined) return undefined;
    attributes[keys[index]] = value;
  }
  return attributes;
}

function readText(written: string): string | undefined {
  if (written.includes(']]>')) return undefined;
  return resolveReferences(written.includes('\r') ? written.replace(/\r\n?/g, '\n') : written);
}

const CHARACTERS = new Map(
  Object.entries({ amp: '&', lt: '<', gt: '>', apos: "'", quot: '"', '#xA': '\n', '#xD': '\r', '#x9': '\t' }),
);

function resolveReferences(written: string): string | undefined {
  let resolved = '';
  let from = 0;
  for (let start; (start = written.indexOf('&', from)) >= 0;) {
    const end = written.indexOf(';', start);
    const reference = end < 0 ? '' : written.slice(start + 1, end);
    const character = CHARACTERS.get(reference) ?? numberedCharacter(reference);
    if (character === undefined) return undefined;
    resolved += written.slice(from, start) + character;
    from = end + 1;
  }
  return resolved + written.slice(from);
}

function numberedCharacter(reference: string): string | undefined {
  const code = /^#(x[\da-fA-F]+|\d+)$/.test(reference) ? Number(`0${reference.slice(1)}`) : 0;
  const isAllowed =
    [0x9, 0xa, 0xd].includes(code) || (code >= 0x20 && code < 0xd800) || (code >= 0xe000 && code <= 0xfffd);
  return isAllowed ? String.fromCharCode(code) : undefined;
}
