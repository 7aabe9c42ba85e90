/** Deflate's bits, which come lowest first, and its Huffman codes. */
import { cutShort, type FileWindow } from '../file-window.js';

const INPUT_BYTES = 1 << 18;
const LONGEST_CODE = 15;
/** Codes up to this length are found by one look into a table. */
const QUICK_BITS = 10;

export function invalidData(): Error {
  return new Error('a member has invalid Deflate64 data');
}

export class PrefixCode {
  /** By the next bits of input: a symbol times 16 plus its code's length, or 0. */
  readonly quick = new Uint16Array(1 << QUICK_BITS);
  /** By length. */
  readonly counts = new Uint16Array(LONGEST_CODE + 1);
  /** In the order of their codes. */
  readonly symbols: Uint16Array;

  /** Takes the length of each symbol's code, or 0 for none. */
  constructor(lengths: Uint8Array) {
    this.symbols = new Uint16Array(lengths.length);
    let [code, placed] = [0, 0];
    for (let length = 1; length <= LONGEST_CODE; length++, code *= 2) {
      for (let symbol = -1; (symbol = lengths.indexOf(length, symbol + 1)) >= 0; code++) {
        if (code >= 1 << length) throw invalidData();
        this.counts[length]++;
        this.symbols[placed++] = symbol;
        if (length > QUICK_BITS) continue;
        for (let at = mirrored(code, length); at < this.quick.length; at += 1 << length)
          this.quick[at] = symbol * 16 + length;
      }
    }
  }
}

function mirrored(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result = (result << 1) | ((code >> bit) & 1);
  return result;
}

export class DeflateBits {
  private input: Buffer = Buffer.alloc(0);
  private inputStart = 0;
  private offset = 0;
  private held = 0;
  private heldCount = 0;

  constructor(private readonly window: FileWindow) {}

  /** At most 16 bits. */
  read(count: number): number {
    if (this.heldCount < count) this.refill();
    const value = this.held & ((1 << count) - 1);
    this.drop(count);
    return value;
  }

  skipToByte(): void {
    this.drop(this.heldCount & 7);
  }

  symbol(code: PrefixCode): number {
    if (this.heldCount < LONGEST_CODE) this.refill();
    const found = code.quick[this.held & ((1 << QUICK_BITS) - 1)];
    if (found === 0) return this.rareSymbol(code);
    this.drop(found & 15);
    return found >> 4;
  }

  /** The codes of one length are consecutive numbers, so each further bit either finds the symbol or rules them all out. */
  private rareSymbol({ counts, symbols }: PrefixCode): number {
    for (let length = 1, rank = 0, passed = 0; length <= LONGEST_CODE; length++) {
      rank = rank * 2 + this.read(1);
      if (rank < counts[length]) return symbols[passed + rank];
      rank -= counts[length];
      passed += counts[length];
    }
    throw invalidData();
  }

  private drop(count: number): void {
    if (count > this.heldCount) throw cutShort();
    this.held >>= count;
    this.heldCount -= count;
  }

  private refill(): void {
    while (this.heldCount <= 22 && (this.offset < this.input.length || this.loadInput())) {
      this.held |= this.input[this.offset++] << this.heldCount;
      this.heldCount += 8;
    }
  }

  private loadInput(): boolean {
    this.inputStart += this.input.length;
    this.input = this.window.bytesAt(this.inputStart, INPUT_BYTES);
    this.offset = 0;
    return this.input.length > 0;
  }
}
