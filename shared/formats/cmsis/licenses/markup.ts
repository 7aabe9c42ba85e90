/** The text of HTML, or of the XML in a word processor's file. Neither has to be well-formed. */

const PIECE = /<!--[^]*?(?:-->|$)|<(\/?)([a-z!?][\w:-]*)[^<>]*>?|[^<]+|</gi;
const HIDDEN = /^(title|script|style|w:instrText|w:delText|w:tabs|text:tracked-changes)$/i;
const PARAGRAPH = /^(p|div|h[1-6]|[uod]l|table|pre|blockquote|hr|w:p|text:[ph])$/i;
const LINE = /^(br|li|tr|d[td]|w:br|w:cr|text:line-break)$/i;
const GAP = /^(t[dh]|w:tab|text:tab|text:s)$/i;

const ENTITIES = new Map(
  Object.entries({
    ...{ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ', copy: '©', reg: '®', trade: '™', sect: '§' },
    ...{ lsquo: '‘', rsquo: '’', ldquo: '“', rdquo: '”', ndash: '–', mdash: '—', bull: '•', hellip: '…', euro: '€' },
    ...{ auml: 'ä', ouml: 'ö', uuml: 'ü', Auml: 'Ä', Ouml: 'Ö', Uuml: 'Ü', szlig: 'ß', eacute: 'é', egrave: 'è' },
  }),
);

export function markupText(markup: string): string {
  let text = '';
  let hiddenBy: string | undefined;
  let isPreformatted = false;
  for (const [piece, closing, tag] of markup.matchAll(PIECE)) {
    const name = tag?.toLowerCase();
    if (hiddenBy) {
      if (closing && name === hiddenBy) hiddenBy = undefined;
    } else if (name) {
      if (name === 'pre') isPreformatted = !closing;
      if (HIDDEN.test(name) && !closing && !piece.endsWith('/>')) hiddenBy = name;
      else if (PARAGRAPH.test(name)) text += '\n\n';
      else if (!closing) text += LINE.test(name) ? '\n' : GAP.test(name) ? ' ' : '';
    } else if (!piece.startsWith('<!--')) {
      text += decodeEntities(isPreformatted ? piece : piece.replace(/\s+/g, ' '));
    }
  }
  return text.replace(/^ +/gm, '');
}

function decodeEntities(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,6}|\d{1,7})|(\w{2,8}));/gi, (whole, number?: string, name?: string) => {
    if (name) return ENTITIES.get(name) ?? whole;
    const code = Number(`0${number}`);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
