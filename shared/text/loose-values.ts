/** Values as vendors' files write them, where what is missing or odd counts as absent. */

export function splitList(text: string | undefined, separator: string | RegExp = ','): string[] {
  return (text ?? '')
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Lines of a key, `separator` and a value. Paths may hold backslashes, so there are no escapes. */
export function readPairs(text: string, separator: RegExp): Map<string, string> {
  return new Map(
    text.split('\n').flatMap((line): [string, string][] => {
      const end = line.search(separator);
      const key = line.slice(0, Math.max(0, end)).trim();
      return /^[^#;]/.test(key) ? [[key, line.slice(end + 1).trim()]] : [];
    }),
  );
}

/** Undefined unless the text starts with a number above zero. */
export function amountIn(text: string | undefined): number | undefined {
  const amount = parseFloat(text ?? '');
  return amount > 0 ? amount : undefined;
}

export function flagIn(text: string | undefined): boolean | undefined {
  return text ? /^(true|yes|1)$/i.test(text.trim()) : undefined;
}

export function presentPairs(pairs: [string | undefined, string | undefined][]): Record<string, string> {
  return Object.fromEntries(pairs.filter((pair): pair is [string, string] => Boolean(pair[0] && pair[1])));
}
