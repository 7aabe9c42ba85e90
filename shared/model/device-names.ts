/** How what a person types is matched with the names of boards and chips, the same in the client and in the hub's SQL. */

/** Case, accents, spaces and punctuation make no other name. */
export function foldDeviceName(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

const ANY_CHARACTER = '_';
const SHORTEST_PART_NUMBER = 6;

/**
 * A chip is named by the start of its ordering codes, with a small `x` where they differ: `STM32H743XIHx`. This gives
 * that start, folded and with `_` for each such `x`, or undefined for a name that is no part number.
 */
export function partNumberPattern(name: string): string | undefined {
  if (!/^[\w-]+$/.test(name) || !/\d/.test(name)) return undefined;
  const pieces = name.split('x').map(foldDeviceName);
  return pieces.join('').length >= SHORTEST_PART_NUMBER ? pieces.join(ANY_CHARACTER) : undefined;
}

const LONGEST_ORDERING_CODE = 40;

/** Where a part number can end in a folded ordering code. It never ends within a number: an ARMCM33 is no ARMCM3. */
export function partNumberLengths(code: string): number[] {
  if (code.length > LONGEST_ORDERING_CODE) return [];
  return Array.from({ length: code.length }, (_, index) => index + 1).filter(
    (length) => !/^\d\d$/.test(code.slice(length - 1, length + 1)),
  );
}

/** Accepts the names that hold `text`, and the part numbers of which it is an ordering code. */
export function deviceMatcher(text: string): (name: string) => boolean {
  const wanted = foldDeviceName(text);
  const lengths = partNumberLengths(wanted);
  const isOrdered = (pattern = ''): boolean =>
    lengths.includes(pattern.length) &&
    [...pattern].every((character, index) => character === ANY_CHARACTER || character === wanted[index]);
  return (name) => wanted !== '' && (foldDeviceName(name).includes(wanted) || isOrdered(partNumberPattern(name)));
}
