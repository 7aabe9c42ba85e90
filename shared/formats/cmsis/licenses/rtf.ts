/** The text of a Rich Text document, without its formatting. */
import { remember } from '../../../collections.js';
import { createDecoder, type Decode } from '../../../text/decode.js';

const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|\\'([\da-f]{2})|\\([^])|([{}])|([^\\{}\r\n]+)|[^]/giy;
/** Groups that hold no text of the document. `\*` marks all others. */
const HIDDEN = /^(fonttbl|colortbl|stylesheet|info|pict|object|fldinst|listtable|revtbl|(header|footer)[lrf]?)$/;
const CHARACTERS = new Map(
  Object.entries({
    ...{ par: '\n', line: '\n', row: '\n', sect: '\n', page: '\n', '\n': '\n', '\r': '\n', tab: '\t', cell: '\t' },
    ...{ lquote: '‘', rquote: '’', ldblquote: '“', rdblquote: '”', endash: '–', emdash: '—', bullet: '•' },
    ...{ enspace: ' ', emspace: ' ', '~': ' ', _: '-', '\\': '\\', '{': '{', '}': '}' },
  }),
);
const ENCODINGS: Record<number, string> = { 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5', 65001: 'utf-8' };
/** By a font's `\fcharset`. */
const CODE_PAGES: Record<number, number> = {
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  204: 1251,
  238: 1250,
};
const DEEPEST_GROUP = 1000;

interface Group {
  isHidden: boolean;
  /** How many characters follow each `\u` for readers that lack Unicode. */
  fallbackLength: number;
  font?: number;
}

/** Undefined for a document that nests without end. */
export function rtfText(bytes: Buffer): string | undefined {
  const source = bytes.toString('latin1');
  const tokens = new RegExp(TOKEN);
  const output = new Output();
  const outer: Group[] = [];
  const fontCodePages = new Map<number | undefined, number | undefined>();
  let group: Group = { isHidden: false, fallbackLength: 1 };
  let [codePage, toSkip] = [1252, 0];
  tokens.lastIndex = source.indexOf('{');
  for (let token; (token = tokens.exec(source));) {
    const [, word, parameter, hex, symbol, brace, run] = token;
    const number = Number(parameter ?? 0);
    if (brace) {
      if (brace === '{' && outer.push(group) > DEEPEST_GROUP) return undefined;
      group = brace === '{' ? { ...group } : outer.pop()!;
      if (outer.length === 0) break;
      toSkip = 0;
    } else if (hex || run) {
      const encoded = run ?? String.fromCharCode(parseInt(hex, 16));
      if (!group.isHidden) output.addBytes(encoded.slice(toSkip), fontCodePages.get(group.font) ?? codePage);
      toSkip = Math.max(0, toSkip - encoded.length);
    } else if (word === 'u') {
      if (!group.isHidden) output.addText(String.fromCharCode(number));
      toSkip = group.fallbackLength;
    } else if (word === 'uc') group.fallbackLength = Math.max(0, number);
    else if (word === 'bin') tokens.lastIndex += Math.max(0, number);
    else if (word === 'ansicpg') codePage = number;
    else if (word === 'f') group.font = number;
    else if (word === 'fcharset') fontCodePages.set(group.font, CODE_PAGES[number]);
    else if (symbol === '*' || HIDDEN.test(word ?? '')) group.isHidden = true;
    else if (!group.isHidden) output.addText(CHARACTERS.get(word ?? symbol) ?? '');
  }
  return output.finish();
}

/** Bytes wait for the next ones, since a character can take two. */
class Output {
  private readonly decoders = new Map<number, Decode>();
  private text = '';
  private waiting = '';
  private codePage = 1252;

  addBytes(latin1: string, codePage: number): void {
    if (codePage !== this.codePage) this.finish();
    this.codePage = codePage;
    this.waiting += latin1;
  }

  addText(text: string): void {
    if (text) this.text = this.finish() + text;
  }

  finish(): string {
    const decode = remember(this.decoders, this.codePage, () => decoderFor(this.codePage));
    if (this.waiting) this.text += decode(Buffer.from(this.waiting, 'latin1'), true);
    this.waiting = '';
    return this.text;
  }
}

function decoderFor(codePage: number): Decode {
  try {
    return createDecoder(ENCODINGS[codePage] ?? `windows-${codePage}`);
  } catch {
    return createDecoder('windows-1252');
  }
}
