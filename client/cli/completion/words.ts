/** Between a shell's quoting and plain words. Nothing is expanded. */
import type { Shell } from './scripts.js';

export interface SplitLine {
  /** The last is the one being typed, and may be empty. */
  words: string[];
  /** The quote that is still open at the end. */
  quote?: string;
}

export function splitLine(line: string, shell: Shell): SplitLine {
  const escape = shell === 'powershell' ? '`' : '\\';
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  const escapes = (next: string): boolean => {
    if (quote === "'") return shell === 'fish' && "'\\".includes(next);
    return !quote || shell === 'powershell' || '"\\$`'.includes(next);
  };
  for (let index = 0; index < line.length; index++) {
    const [character, next] = [line[index], line.charAt(index + 1)];
    const isDoubledQuote = shell === 'powershell' && character === quote && next === quote;
    if (isDoubledQuote || (character === escape && escapes(next))) {
      if (next !== '\n') word = (word ?? '') + next;
      index++;
    } else if (character === quote) {
      quote = undefined;
    } else if (!quote && `'"`.includes(character)) {
      quote = character;
      word ??= '';
    } else if (!quote && ' \t\n'.includes(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else {
      word = (word ?? '') + character;
    }
  }
  return { words: [...words, word ?? ''], quote };
}

/** bash inserts a candidate as it is, so it must fit the quote that is open there. */
export function quoteForBash(text: string, quote: string | undefined): string {
  if (!quote) return text.replace(/[^\w@%+=:,./\u0080-\uffff-]/g, '\\$&');
  const inner =
    quote === "'" ? text.replaceAll("'", `'\\''`) : text.replace(/["\\$`]/g, '\\$&').replaceAll('!', '"\\!"');
  // Readline takes a quote at either end for the one that opens or closes the word.
  return (inner.startsWith(quote) ? quote : '') + inner + (inner.endsWith(quote) ? quote : '');
}

export function quoteForPowerShell(text: string): string {
  // It also takes typographic quotes for quotes, and a word that starts with a digit for a number.
  return /^(--[\w-]+|-\w|[a-z][\w./:@-]*)$/i.test(text) ? text : `'${text.replace(/['\u2018-\u201b]/g, '$&$&')}'`;
}
