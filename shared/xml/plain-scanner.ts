/**
 * Reads the plainest XML, several times as fast as a full parser: tags with ASCII names, text, and references. It
 * judges nothing. At anything else, well-formed or not, it stops and leaves the rest to that parser.
 */
import type { XmlElement } from './element.js';

export interface ElementListener {
  /** The elements that have begun and not ended, from the root down. */
  readonly open: readonly XmlElement[];
  begin(name: string, attributes: XmlElement['attributes'], attributeCount: number): void;
  addText(text: string): void;
  close(): void;
}

const TAB = 9;
const LINE_FEED = 10;
const RETURN = 13;
const SPACE = 32;
const SLASH = 47;
const LESS = 60;
const EQUALS = 61;
const GREATER = 62;

/** What XML forbids, and the halves of pairs, which count as one column. */
const UNUSUAL = String.raw`<\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff`;
const NAME = String.raw`[A-Za-z_][\w.:-]*`;
const startTag = (excluded: string): RegExp =>
  new RegExp(
    String.raw`<${NAME}(?:[ \t\r\n]+${NAME}=(?:'[^'${excluded}]*'|"[^"${excluded}]*")){0,99}[ \t\r\n]*/?>`,
    'y',
  );

/** Its values stand for themselves. */
const LITERAL_START_TAG = startTag(String.raw`${UNUSUAL}&\t\r\n`);
const START_TAG = startTag(UNUSUAL);
const TEXT = new RegExp(`[^${UNUSUAL}]*<`, 'y');

const isSpace = (code: number): boolean => code === SPACE || code === LINE_FEED || code === RETURN || code === TAB;

/** Inherits nothing. `Object.create(null)` would make a hash table, which is slow to fill and to read. */
class Attributes {
  [name: string]: string | undefined;
}
Object.setPrototypeOf(Attributes.prototype, null);
Reflect.deleteProperty(Attributes.prototype, 'constructor');

/** Those of the tag that is being read. */
const keys: string[] = [];

/** Starts at the root or after a tag, and returns the end of the last tag that it read. It never ends the root. */
export function scanPlainXml(source: string, listener: ElementListener): number {
  let end = 0;
  for (;;) {
    let tag = end;
    while (tag < source.length && isSpace(source.charCodeAt(tag))) tag++;
    if (tag === source.length) return end;
    const isBlank = source.charCodeAt(tag) === LESS;
    if (!isBlank) tag = endOfMatch(TEXT, source, tag) - 1;
    if (tag < 0 || tag + 1 === source.length || (!isBlank && listener.open.length === 0)) return end;

    const isEndTag = source.charCodeAt(tag + 1) === SLASH;
    // Blank text matters only after other text, since an element's text is trimmed.
    const isDispensable = isBlank && !listener.open.at(-1)?.text;
    const text = isDispensable ? '' : readText(source.slice(end, tag));
    const next = text === undefined ? 0 : (isEndTag ? readEndTag : readStartTag)(source, tag, text, listener);
    if (next === 0) return end;
    end = next;
  }
}

/** Like `readStartTag`, it tells the listener nothing, not even of `text`, unless it reads the tag. If not, it gives 0. */
function readEndTag(source: string, start: number, text: string, listener: ElementListener): number {
  const { open } = listener;
  if (open.length < 2) return 0;
  const { name } = open[open.length - 1];
  const last = start + 2 + name.length;
  if (last >= source.length || source.charCodeAt(last) !== GREATER || !isAt(source, start + 2, name)) return 0;
  if (text) listener.addText(text);
  listener.close();
  return last + 1;
}

function readStartTag(source: string, start: number, text: string, listener: ElementListener): number {
  const literalEnd = endOfMatch(LITERAL_START_TAG, source, start);
  const end = literalEnd || endOfMatch(START_TAG, source, start);
  if (end === 0) return 0;
  const isEmpty = source.charCodeAt(end - 2) === SLASH;
  if (isEmpty && listener.open.length === 0) return 0;

  const last = end - (isEmpty ? 2 : 1);
  const name = nameAt(source, start + 1);
  const attributes = new Attributes();
  let count = 0;
  for (let at = start + 1 + name.length; at < last; at++) {
    if (isSpace(source.charCodeAt(at))) continue;
    const key = nameAt(source, at);
    const quote = at + key.length + 1;
    at = source.indexOf(source[quote], quote + 1);
    const written = source.slice(quote + 1, at);
    const value = literalEnd ? written : resolveReferences(written.replace(/\r\n|[\t\r\n]/g, ' '));
    if (value === undefined) return 0;
    for (let index = 0; index < count; index++) if (keys[index] === key) return 0;
    attributes[key] = value;
    keys[count++] = key;
  }
  if (text) listener.addText(text);
  listener.begin(name, attributes, count);
  if (isEmpty) listener.close();
  return end;
}

function endOfMatch(pattern: RegExp, source: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(source) ? pattern.lastIndex : 0;
}

function isAt(source: string, start: number, word: string): boolean {
  for (let index = 0; index < word.length; index++)
    if (source.charCodeAt(start + index) !== word.charCodeAt(index)) return false;
  return true;
}

/** Documents repeat a few names. Finding one here spares making it, and makes it quick to compare and to use as a key. */
const recentNames = new Array<string>(1024).fill('');

function nameAt(source: string, start: number): string {
  let end = start;
  let slot = 0;
  for (
    let code;
    (code = source.charCodeAt(end)) > SPACE && code !== EQUALS && code !== SLASH && code !== GREATER;
    end++
  )
    slot = (slot * 31 + code) & 1023;
  const recent = recentNames[slot];
  if (recent.length === end - start && isAt(source, start, recent)) return recent;
  // A key is the engine's one copy of that text, where a slice would keep all of `source` alive.
  return (recentNames[slot] = Object.keys({ [source.slice(start, end)]: true })[0]);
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
  const isAllowed = isSpace(code) || (code > SPACE && code < 0xd800) || (code >= 0xe000 && code <= 0xfffd);
  return isAllowed ? String.fromCharCode(code) : undefined;
}
