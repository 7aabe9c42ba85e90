/** Changes a TOML file in place, so that its comments, order and line ends stay as they are. */
import { parseTOML, type AST } from 'toml-eslint-parser';
import { decodeText } from '../../shared/text/decode.js';
import { tomlKey, tomlTable, tomlValue } from '../../shared/text/toml-write.js';

interface Entry {
  path: string[];
  node: AST.TOMLKeyValue;
}

const namesOf = (key: AST.TOMLKey): string[] => key.keys.map((part) => ('name' in part ? part.name : part.value));

/** The file must be valid TOML. */
export class TomlEditor {
  private text: string;
  private readonly lineEnd: string;
  private readonly byteOrderMark: string;

  constructor(bytes: Buffer) {
    this.text = decodeText(bytes);
    this.lineEnd = /\r\0?\n/.test(bytes.toString('latin1')) ? '\r\n' : '\n';
    this.byteOrderMark = bytes.toString().startsWith('\ufeff') ? '\ufeff' : '';
  }

  get bytes(): Buffer {
    return Buffer.from(this.byteOrderMark + this.text.replaceAll('\n', this.lineEnd));
  }

  set(table: string, key: string, value: string): void {
    const present = this.entryOf(table, key);
    if (present) return this.splice(...present.value.range, tomlValue(value));

    const pair = `${tomlValue(key)} = ${tomlValue(value)}`;
    const header = this.body.find((node) => node.type === 'TOMLTable' && node.resolvedKey.join('.') === table);
    if (header) return this.insertLineAfter(header, pair);
    const last = this.settings.findLast(({ key: name }) => namesOf(name)[0] === table);
    if (!last) return this.splice(this.text.trimEnd().length, this.text.length, `\n\n[${table}]\n${pair}\n`);
    if (last.key.keys.length > 1 || last.value.type !== 'TOMLInlineTable')
      return this.insertLineAfter(last, `${table}.${pair}`);
    const neighbor = last.value.body.at(-1);
    if (neighbor) this.splice(neighbor.range[1], neighbor.range[1], `, ${pair}`);
    else this.splice(...last.value.range, `{ ${pair} }`);
  }

  remove(table: string, key: string): void {
    const node = this.entryOf(table, key);
    if (!node) return;
    const [start, end] = node.range;
    if (node.parent.type === 'TOMLInlineTable') {
      const index = node.parent.body.indexOf(node);
      const [before, after] = [node.parent.body[index - 1], node.parent.body[index + 1]];
      return this.splice(after ? start : (before?.range[1] ?? start), after?.range[0] ?? end, '');
    }
    this.splice(this.text.lastIndexOf('\n', start) + 1, this.endOfLine(end) + 1, '');
  }

  /** Adds to a list at the top level. One that is written as `[[key]]` tables gets a text under `textKey`. */
  append(key: string, item: string | object, textKey: string): void {
    const lastTable = this.body.findLast((node) => node.type === 'TOMLTable' && node.resolvedKey[0] === key);
    if (lastTable) {
      const table = tomlTable(`[[${tomlKey(key)}]]`, typeof item === 'string' ? { [textKey]: item } : item);
      return this.insertLineAfter(lastTable, `\n${table.trimEnd()}`);
    }
    const list = this.settings.find((node) => namesOf(node.key).join('.') === key)?.value;
    const written = tomlValue(item);
    if (list?.type !== 'TOMLArray') {
      const line = `${tomlKey(key)} = [${written}]`;
      const last = this.settings.at(-1);
      if (last) return this.insertLineAfter(last, line);
      const place = this.startOfFirstTable();
      return this.splice(place, place, `${place > 0 && this.text[place - 1] !== '\n' ? '\n' : ''}${line}\n\n`);
    }
    const last = list.elements.at(-1);
    if (!last) return this.splice(list.range[0] + 1, list.range[0] + 1, written);
    if (last.loc.end.line === list.loc.end.line) return this.splice(last.range[1], last.range[1], `, ${written}`);
    this.insertLineAfter(last, `${' '.repeat(Math.min(last.loc.start.column, 8))}${written},`);
    if (!/^(\s|#.*\n)*,/.test(this.text.slice(last.range[1]))) this.splice(last.range[1], last.range[1], ',');
  }

  private get body(): (AST.TOMLKeyValue | AST.TOMLTable)[] {
    return parseTOML(this.text, { tomlVersion: 'latest' }).body[0].body;
  }

  /** What stands above the first table. */
  private get settings(): AST.TOMLKeyValue[] {
    return this.body.filter((node) => node.type === 'TOMLKeyValue');
  }

  /** A dotted id is found whether or not it is quoted. */
  private entryOf(table: string, key: string): AST.TOMLKeyValue | undefined {
    const walk = (node: AST.TOMLKeyValue | AST.TOMLTable, above: string[]): Entry[] => {
      const path = [...above, ...namesOf(node.key)];
      if (node.type === 'TOMLTable') return node.body.flatMap((inner) => walk(inner, path));
      return node.value.type === 'TOMLInlineTable'
        ? node.value.body.flatMap((inner) => walk(inner, path))
        : [{ path, node }];
    };
    const entries = this.body.flatMap((node) => walk(node, []));
    return entries.find(({ path }) => path[0] === table && path.slice(1).join('.') === key)?.node;
  }

  /** Comments that touch a table belong to it, unless they open the file. */
  private startOfFirstTable(): number {
    const above = this.text.slice(0, this.body.at(0)?.range[0]);
    return /\n\n(?=([ \t]*#.*\n)*[ \t]*$)/.test(above) ? above.lastIndexOf('\n\n') + 2 : above.length;
  }

  private endOfLine(position: number): number {
    return `${this.text}\n`.indexOf('\n', position);
  }

  private insertLineAfter({ range }: { range: [number, number] }, line: string): void {
    const end = this.endOfLine(range[1]);
    this.splice(end, end + 1, `\n${line}\n`);
  }

  private splice(start: number, end: number, text: string): void {
    this.text = (this.text.slice(0, start) + text + this.text.slice(end)).replace(/^\n+/, '');
  }
}
