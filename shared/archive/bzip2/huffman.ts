import type { BitReader } from './bit-reader.js';

export const LONGEST_CODE = 20;
/** Codes up to this length are found with one look-up. */
export const QUICK_BITS = 10;
/** A decoded code is its symbol, shifted by this, plus its length. */
export const LENGTH_BITS = 5;

/** A canonical Huffman code, which can be read anew for each block. */
export class HuffmanTable {
  /** By the next `QUICK_BITS` bits; zero where they start a longer code. */
  readonly quick = new Uint16Array(1 << QUICK_BITS);
  /** By length: where its codes end, when all codes are padded to `LONGEST_CODE` bits. */
  private readonly ends = new Int32Array(LONGEST_CODE + 1);
  /** By length: where its codes start in `sorted`. */
  private readonly firsts = new Int32Array(LONGEST_CODE + 1);
  private readonly sorted = new Uint16Array(258);

  read(bits: BitReader, symbols: number): void {
    const lengths = readLengths(bits, symbols);
    this.quick.fill(0);
    let [code, count] = [0, 0];
    for (let length = 1; length <= LONGEST_CODE; length++) {
      this.firsts[length] = count;
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1)) {
        const decoded = (this.sorted[count++] = (symbol << LENGTH_BITS) | length);
        const next = code + (1 << (LONGEST_CODE - length));
        const unused = LONGEST_CODE - QUICK_BITS;
        if (length <= QUICK_BITS) this.quick.fill(decoded, code >> unused, next >> unused);
        code = next;
      }
      this.ends[length] = code;
    }
  }

  /** Decodes, from the next `LONGEST_CODE` bits, a code that `quick` lacks. */
  decodeLong(ahead: number): number {
    for (let length = QUICK_BITS + 1; length <= LONGEST_CODE; length++) {
      if (ahead < this.ends[length])
        return this.sorted[this.firsts[length] + ((ahead - this.ends[length - 1]) >> (LONGEST_CODE - length))];
    }
    throw new Error('a block holds an unknown code');
  }
}

/** Each length is given as steps up or down from the one before. */
function readLengths(bits: BitReader, symbols: number): Uint8Array {
  const lengths = new Uint8Array(symbols);
  for (let symbol = 0, length = bits.read(5); symbol < symbols;) {
    if (length < 1 || length > LONGEST_CODE) throw new Error('a block has a code of impossible length');
    if (bits.read(1)) length += bits.read(1) ? -1 : 1;
    else lengths[symbol++] = length;
  }
  return lengths;
}
