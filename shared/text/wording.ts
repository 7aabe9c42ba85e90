export function count(amount: number, noun: string, plural = `${noun}s`): string {
  // Loading the locale's data takes milliseconds.
  const digits = amount < 1000 ? amount : amount.toLocaleString('en-US');
  return `${digits} ${amount === 1 ? noun : plural}`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const power = Math.min(4, Math.floor(Math.log10(bytes) / 3));
  const amount = bytes / 1000 ** power;
  return `${amount.toFixed(amount < 10 ? 1 : 0)} ${' kMGT'[power]}B`;
}

/** `a, b, c and 4 more`. */
export function listSome(items: string[], most = 3, conjunction = 'and'): string {
  const shown = items.length > most + 1 ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}` : shown.join('');
}

/** One line of at most `width` characters. */
export function shorten(text: string, width: number): string {
  const line = text.replace(/\s+/g, ' ').trim();
  return line.length > width ? `${line.slice(0, Math.max(0, width - 1)).trimEnd()}…` : line;
}

/** For a word in a command that the user may paste into a shell. */
export function quoteForShell(word: string): string {
  return process.platform === 'win32' ? quoteForWindows(word) : quoteForPosix(word);
}

function quoteForPosix(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Double quotes suit cmd.exe, PowerShell and Git Bash alike, but the last two expand `$` inside them. */
export function quoteForWindows(word: string): string {
  if (/^[\w+=:./-][\w@+=:./-]*$/.test(word)) return word;
  const expanded = /["`“”„]|\$(?=[\w({$?^])|%(?=[a-z_][^%]*%)/gi;
  if (word.search(expanded) >= 0 && !/['‘’‚‛&|<>^%"]/.test(word)) return `'${word}'`;
  // No quoting of such a character is safe in all three, and a command that fails is better than one that runs it.
  return `"${word.replace(expanded, '?').replace(/\\+$/, '$&$&')}"`;
}

/** The names within a few edits of a mistyped one, or that contain it; nearest first. */
export function nearNames(typed: string, names: Iterable<string>): string[] {
  const wanted = typed.toLowerCase();
  const allowed = wanted.length < 4 ? 1 : wanted.length < 12 ? 2 : 3;
  const scored: [string, number][] = [];
  for (const name of new Set(names)) {
    const lower = name.toLowerCase();
    const distance = Math.abs(lower.length - wanted.length) <= allowed ? editDistance(wanted, lower) : Infinity;
    if (distance <= allowed) scored.push([name, distance]);
    else if (wanted.length >= 3 && lower.includes(wanted)) scored.push([name, allowed + lower.length]);
  }
  return scored
    .sort((a, b) => a[1] - b[1])
    .slice(0, 3)
    .map(([name]) => name);
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 0; row < a.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < b.length; column++) {
      current.push(Math.min(current[column] + 1, above[column + 1] + 1, above[column] + Number(a[row] !== b[column])));
    }
    above = current;
  }
  return above[b.length];
}
