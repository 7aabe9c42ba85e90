/** Changes to files that may exist. They keep all else as it is, and change nothing when made a second time. */
import { isUtf8 } from 'node:buffer';
import { markedEncoding } from '../../../shared/text/decode.js';
import { readProperties, writeProperties } from '../../../shared/text/properties.js';
import type { Edit } from './model.js';

type Merge = Edit & { kind: 'merge' };

const MANIFEST_LINE_BYTES = 72;

/** Edits a file's lines in its own encoding, with its own line ends. */
export function editLines(bytes: Buffer, edit: (lines: string[]) => string[]): Buffer {
  const marked = markedEncoding(bytes);
  const encoding = marked?.startsWith('utf-16') ? 'utf16le' : isUtf8(bytes) ? 'utf8' : 'latin1';
  const inOrder = (each: Buffer): Buffer =>
    marked === 'utf-16be' && each.length % 2 === 0 ? Buffer.from(each).swap16() : each;
  const [, mark, text] = /^(\ufeff?)([^]*)$/.exec(inOrder(bytes).toString(encoding))!;
  const lineEnd = /\r?\n/.exec(text)?.[0] ?? '\n';
  const lines = text.split(/(?<=\n)/).filter(Boolean);
  const edited = edit(lines);
  if (edited === lines) return bytes;
  const joined = edited
    .map((line, index) =>
      line.endsWith('\n') || (index === edited.length - 1 && line === lines.at(-1)) ? line : line + lineEnd,
    )
    .join('');
  if (encoding === 'latin1' && /[^\0-\xff]/.test(joined))
    throw new SyntaxError('its code page cannot hold the new text; save it as UTF-8');
  return inOrder(Buffer.from(mark + joined, encoding));
}

export function insertLines(lines: string[], { content, marker, line }: Edit & { kind: 'insert' }): string[] {
  const index =
    marker !== undefined
      ? lines.findIndex((each) => each.includes(marker))
      : line !== undefined
        ? line - 1
        : lines.length;
  if (marker !== undefined && index < 0) throw new SyntaxError(`it has no line with ${marker}`);
  if (index < 0 || index > lines.length)
    throw new SyntaxError(`it has ${lines.length} lines, so nothing can go before line ${line}`);
  return lines.toSpliced(index, 0, ...content.replace(/\r?\n$/, '').split(/\r?\n/));
}

export function holdsText(lines: string[], content: string): boolean {
  const [whole, part] = [lines.join(''), content].map((text) => `\n${text.replace(/\r/g, '').replace(/\n$/, '')}\n`);
  return whole.includes(part);
}

interface Entry {
  key: string;
  value: string;
  start: number;
  length: number;
}

/** A manifest's main section ends at its first blank line. */
function entriesOf(lines: string[], format: Merge['format']): { entries: Entry[]; end: number } {
  const blank = format === 'manifest' ? lines.findIndex((line) => /^\r?\n$/.test(line)) : -1;
  const end = blank < 0 ? lines.findLastIndex((line) => line.trim()) + 1 : blank;
  const continues = (index: number): boolean =>
    format === 'properties'
      ? /^\s*[^#!\s]/.test(lines[index]) && /(?<!\\)(\\\\)*\\\r?\n$/.test(lines[index])
      : format === 'manifest' && lines[index + 1].startsWith(' ');
  const entries: Entry[] = [];
  for (let start = 0, length; start < end; start += length) {
    for (length = 1; start + length < end && continues(start + length - 1);) length++;
    const text = lines.slice(start, start + length).join('');
    const [key, value] =
      format === 'properties'
        ? ([...readProperties(Buffer.from(text))][0] ?? [])
        : (/^([^:]+):([^]*)$/.exec(text.replace(/\r?\n ?/g, ''))?.slice(1) ?? []);
    if (key !== undefined) entries.push({ key: key.trim(), value: value!.trim(), start, length });
  }
  return { entries, end };
}

/** Commas inside quotes, as in `bundle-version="[1,2)"`, do not separate. */
function itemsOf(value: string): string[] {
  return (value.match(/("[^"]*"|[^,])+/g) ?? []).map((item) => item.trim()).filter(Boolean);
}

export function mergeKey(lines: string[], { format, key, value, mode }: Merge): string[] {
  if (format !== 'properties' && /[\r\n]/.test(key + value))
    throw new SyntaxError(`the value of ${key} cannot hold a line break`);
  const { entries, end } = entriesOf(lines, format);
  const find = (name: string): Entry | undefined =>
    entries.findLast((entry) =>
      format === 'manifest' ? entry.key.toLowerCase() === name.toLowerCase() : entry.key === name,
    );
  if (mode === 'numbered') {
    const lastItem = (text: string): string | undefined => text.split(',').at(-1)?.trim();
    let number = 1;
    for (let entry; (entry = find(`${key}-${number}`)); number++)
      if (lastItem(entry.value) === lastItem(value)) return lines;
    const previous = find(`${key}-${number - 1}`);
    return lines.toSpliced(
      previous ? previous.start + previous.length : end,
      0,
      ...writeEntry(format, `${key}-${number}`, value),
    );
  }
  const entry = find(key);
  const present = itemsOf(entry?.value ?? '');
  const idOf = (item: string): string => item.split(';')[0].trim();
  const added = itemsOf(value).filter(
    (item, index, all) => ![...present, ...all.slice(0, index)].some((other) => idOf(other) === idOf(item)),
  );
  const merged = mode === 'list' ? [entry?.value, ...added].filter(Boolean).join(format === 'jad' ? ', ' : ',') : value;
  if (entry ? mode === 'default' || merged === entry.value : mode === 'list' && merged === '') return lines;
  return lines.toSpliced(entry?.start ?? end, entry?.length ?? 0, ...writeEntry(format, entry?.key ?? key, merged));
}

function writeEntry(format: Merge['format'], key: string, value: string): string[] {
  if (format === 'properties') return [writeProperties([[key, value]]).replace(/\n$/, '')];
  const lines = [''];
  for (const character of `${key}: ${value}`) {
    if (format === 'manifest' && Buffer.byteLength(lines.at(-1) + character) > MANIFEST_LINE_BYTES) lines.push(' ');
    lines[lines.length - 1] += character;
  }
  return lines;
}
