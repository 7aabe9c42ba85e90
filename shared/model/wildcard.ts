export const ANY_TEXT = Symbol('any text');
export const ONE_CHARACTER = Symbol('one character');
export const ONE_OR_NO_CHARACTER = Symbol('one character or none');

export type Wildcard = (string | typeof ANY_TEXT | typeof ONE_CHARACTER | typeof ONE_OR_NO_CHARACTER)[];

/** `*` is any text; `?` is `question`. */
export function parseWildcard(pattern: string, question: Wildcard[number]): Wildcard {
  return pattern
    .split('')
    .map((character) => (character === '*' ? ANY_TEXT : character === '?' ? question : character));
}

/** Patterns come from repositories, so this tracks all positions at once, where a regular expression would backtrack. */
export function matchesWildcard(pattern: Wildcard, text: string): boolean {
  let reached = new Uint8Array(text.length + 1);
  reached[0] = 1;
  for (const token of pattern) {
    const next = new Uint8Array(text.length + 1);
    for (let position = 0; position <= text.length; position++) {
      if (!reached[position]) continue;
      if (token === ANY_TEXT) {
        next.fill(1, position);
        break;
      }
      if (token === ONE_OR_NO_CHARACTER) next[position] = 1;
      if (position < text.length && (typeof token !== 'string' || token === text[position])) next[position + 1] = 1;
    }
    reached = next;
  }
  return reached[text.length] === 1;
}
