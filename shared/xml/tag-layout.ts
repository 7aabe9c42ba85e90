/** A large document writes a few tags over and over, with other values. Each gets a pattern that reads it in one go. */
export interface TagLayout {
  kind: 'start' | 'empty' | 'end';
  name: string;
  keys: string[];
  /** Whether its values stand for themselves, having no reference, tab or line end. */
  isLiteral: boolean;
  /** Matches blank text and then the tag, and captures the values. */
  pattern: RegExp;
  /** The layouts that have lately come after this one. */
  successors: TagLayout[];
}

/** No text or value may hold these: `<`, what XML forbids, and the halves of pairs, which count as one column. */
export const UNUSUAL = String.raw`<\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff`;

const SPACE = String.raw`[ \t\r\n]`;
const NAME = String.raw`[A-Za-z_][\w.:-]{0,99}`;
const VALUE = `(?:'[^'${UNUSUAL}]*'|"[^"${UNUSUAL}]*")`;
const TAG = new RegExp(`<(?:/${NAME}|${NAME}(?:${SPACE}{1,99}${NAME}=${VALUE}){0,30}${SPACE}{0,99}/?)>`, 'y');
const ESCAPES = String.raw`&\t\r\n`;
const ESCAPE = new RegExp(`[${ESCAPES}]`);
/** A pattern takes long to compile, so a document that repeats little is not worth it. */
const MOST_LAYOUTS = 200;

export class TagLayouts {
  private readonly known = new Map<string, TagLayout | undefined>();

  /** Undefined unless a whole, plain tag starts there. */
  at(source: string, start: number): TagLayout | undefined {
    TAG.lastIndex = start;
    const tag = TAG.exec(source)?.[0];
    if (!tag) return undefined;
    const outline = tag.replace(/'[^']*'|"[^"]*"/g, (value) => value[0] + (ESCAPE.test(value) ? '&' : '') + value[0]);
    if (!this.known.has(outline) && this.known.size < MOST_LAYOUTS) this.known.set(outline, toLayout(outline));
    return this.known.get(outline);
  }
}

/** An outline is a tag whose values are empty, or `&` where they are not literal. */
function toLayout(outline: string): TagLayout | undefined {
  const [name, ...keys] = outline.match(/[\w.:-]+/g)!.map(toPropertyKey);
  if (new Set(keys).size < keys.length) return undefined;
  const isLiteral = !outline.includes('&');
  const excluded = isLiteral ? UNUSUAL + ESCAPES : UNUSUAL;
  const tag = outline.replaceAll('.', '\\.').replace(/(['"])&?\1/g, `$1([^$1${excluded}]*)$1`);
  const kind = outline.startsWith('</') ? 'end' : outline.endsWith('/>') ? 'empty' : 'start';
  return { kind, name, keys, isLiteral, pattern: new RegExp(`${SPACE}*${tag}`, 'y'), successors: [] };
}

/** The engine keeps one copy of each key, which makes it quick to compare. */
function toPropertyKey(name: string): string {
  return Object.keys({ [name]: true })[0];
}
