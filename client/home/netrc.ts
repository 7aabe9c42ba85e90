export interface NetrcEntry {
  machine: string;
  login?: string;
  password?: string;
}

const KEYWORD = /^(machine|default|login|password|account|macdef)$/i;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** A `default` entry is left out: it would send one password to every host that any repository names. */
export function parseNetrc(text: string): NetrcEntry[] {
  const words = new Words(text);
  const entries: NetrcEntry[] = [];
  let current: NetrcEntry | undefined;
  for (let word; (word = words.next()?.toLowerCase()) !== undefined;) {
    if (word === 'default') current = undefined;
    else if (word === 'macdef') words.skipMacro();
    else if (word === 'machine') entries.push((current = { machine: (words.next() ?? '').toLowerCase() }));
    else if (word === 'login' || word === 'password' || word === 'account') {
      const value = words.nextValue();
      if (current && word !== 'account') current[word] = value;
    }
  }
  return entries;
}

/** A `#` at the start of a word begins a comment. Within a word, or within quotes, it is a letter like any other. */
class Words {
  private position = 0;

  constructor(private readonly text: string) {}

  next(): string | undefined {
    while (this.take(/\s+|#.*/y));
    const [word, quoted] = this.take(/"((?:\\.|[^"\\\n])*)"|\S+/y) ?? [];
    return quoted?.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter) ?? word;
  }

  /** In `password #1`, a comment would leave the keyword without a value, so `#1` is the value. */
  nextValue(): string | undefined {
    const [, withHash] = this.take(/[ \t]+(#\S+)/y) ?? [];
    if (!withHash) return this.next();
    const afterHash = this.position;
    this.take(/.*/y);
    const following = this.next();
    if (following !== undefined && !KEYWORD.test(following)) return following;
    this.position = afterHash;
    return withHash;
  }

  /** A macro ends with an empty line. */
  skipMacro(): void {
    if (!this.take(/\n[ \t\r]*\n/g)) this.position = this.text.length;
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.position = pattern.lastIndex;
    return match;
  }
}
