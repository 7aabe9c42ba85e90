import { LIMITS } from '../limits.js';

/** A cursor for the small recursive grammars that metadata holds. Failures are `SyntaxError`s with a position. */
export class Scanner {
  position = 0;
  private depth = 0;

  constructor(
    readonly text: string,
    private readonly subject: string,
  ) {
    if (text.length > LIMITS.expressionLength) this.fail(`it is longer than ${LIMITS.expressionLength} characters`);
  }

  get done(): boolean {
    return this.position >= this.text.length;
  }

  peek(): string {
    return this.text[this.position] ?? '';
  }

  next(): string {
    if (this.done) this.fail('it ends too early');
    return this.text[this.position++];
  }

  take(token: string): boolean {
    const found = this.text.startsWith(token, this.position);
    if (found) this.position += token.length;
    return found;
  }

  /** `pattern` must be sticky. */
  match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  expect(token: string): void {
    if (!this.take(token)) this.fail(`expected ${token}`);
  }

  expectEnd(): void {
    if (!this.done) this.fail('unexpected text');
  }

  skipSpace(): this {
    this.match(/\s*/y);
    return this;
  }

  nested<Result>(read: () => Result): Result {
    if (++this.depth > LIMITS.nesting) this.fail('it nests too deeply');
    try {
      return read();
    } finally {
      this.depth--;
    }
  }

  fail(reason: string): never {
    const shown = this.text.length > 80 ? `${this.text.slice(0, 80)}…` : this.text;
    throw new SyntaxError(`the ${this.subject} "${shown}" is malformed: ${reason} at character ${this.position + 1}`);
  }
}
