const WHO: Record<string, number> = { u: 0o700, g: 0o070, o: 0o007, a: 0o777 };
const WHAT: Record<string, number> = { r: 0o444, w: 0o222, x: 0o111 };

type ModeChange = (mode: number, isDirectory: boolean) => number;

/** Reads `chmod`'s octal and symbolic modes. Set-id and sticky bits are dropped. */
export function parsePermissions(text: string): ModeChange | undefined {
  if (/^[0-7]{1,5}$/.test(text)) return () => parseInt(text, 8) & 0o777;
  const clauses = text.split(',').map((clause) => /^([ugoa]*)((?:[-+=][rwxXst]*)+)$/.exec(clause.trim()));
  if (!clauses.every((clause) => clause !== null)) return undefined;
  const bitsOf = (letters: string, table: Record<string, number>): number =>
    [...letters].reduce((bits, letter) => bits | (table[letter] ?? 0), 0);
  return (original, isDirectory) => {
    let mode = original & 0o777;
    for (const [, who, operations] of clauses) {
      // With no one named, chmod spares what the usual umask withholds.
      const mask = who ? bitsOf(who, WHO) : 0o755;
      for (const [, operator, letters] of operations.matchAll(/([-+=])(\w*)/g)) {
        const bits = mask & bitsOf(letters.replace('X', isDirectory || mode & 0o111 ? 'x' : ''), WHAT);
        mode = operator === '+' ? mode | bits : operator === '-' ? mode & ~bits : (mode & ~(who ? mask : 0o777)) | bits;
      }
    }
    return mode;
  };
}
