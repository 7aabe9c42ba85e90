/** The costly part of bzip2, which needs nothing but one block's bits and so can run in any thread. */
import { cutShort } from '../file-window.js';
import { BitReader } from './bit-reader.js';
import { HuffmanTable, LENGTH_BITS, LONGEST_CODE, QUICK_BITS } from './huffman.js';
import { MOST_BLOCK_BYTES, Unsorter } from './unsort.js';

export const BLOCK_MAGIC = 0x314159265359;
export const END_MAGIC = 0x177245385090;
export const MAGIC_BITS = 48;
/** Every byte in the longest code, and ample room for the tables. */
export const MOST_ENCODED_BYTES = (MOST_BLOCK_BYTES * LONGEST_CODE) / 8 + 100_000;

const MOST_TABLES = 6;
const SYMBOLS_PER_SELECTOR = 50;

export interface Block {
  /** With runs still shortened, since they can make a block 50 times as large. */
  packed: Uint8Array<ArrayBuffer>;
  checksum: number;
  /** How many bits it took, with its magic. */
  bitLength: number;
}

/** Keeps its working memory from block to block. */
export class BlockDecoder {
  private readonly tables = Array.from({ length: MOST_TABLES }, () => new HuffmanTable());
  /** With room to spare, since runs are written in whole words. */
  private readonly sorted = new Uint8Array(MOST_BLOCK_BYTES + 4);
  private readonly counts = new Int32Array(256);
  /** The bytes in use, the latest first, four to a word from its low end. */
  private readonly recent = new Int32Array(64);
  private readonly unsorter = new Unsorter();

  /** Decodes the block whose magic starts at `firstBit`. */
  decode(bytes: Uint8Array, firstBit: number): Block {
    const bits = new BitReader(bytes, firstBit + MAGIC_BITS);
    const checksum = bits.read(32);
    if (bits.read(1)) throw new Error('a block is randomized, as only bzip2 before 0.9.5 wrote them');
    const origin = bits.read(24);
    const used = readUsedBytes(bits);
    const tableCount = bits.read(3);
    if (used.length === 0 || tableCount < 2 || tableCount > MOST_TABLES) throw badHeader();
    const selectors = readSelectors(bits, tableCount);
    for (const table of this.tables.slice(0, tableCount)) table.read(bits, used.length + 2);
    this.recent.fill(0);
    for (const [rank, byte] of used.entries()) this.recent[rank >> 2] |= byte << ((rank & 3) * 8);
    this.counts.fill(0);
    const length = this.readSymbols(bits, selectors, used.length + 1);
    if (origin >= length) throw badHeader();
    const packed = this.unsorter.unsort(this.sorted.subarray(0, length), this.counts, origin);
    return { packed, checksum, bitLength: bits.position - firstBit };
  }

  /** Fills `sorted` and `counts`, and returns the length. One loop does it all, for speed. */
  private readSymbols(bits: BitReader, selectors: Uint8Array, endSymbol: number): number {
    const { sorted, counts, recent, tables } = this;
    const output = new DataView(sorted.buffer);
    const input = new DataView(bits.bytes.buffer, bits.bytes.byteOffset, bits.bytes.length);
    // A block is followed by at least a magic, so a whole word can always be read.
    const lastPosition = (bits.bytes.length - 4) * 8;
    let position = bits.position;
    let length = 0;
    let runWeight = 1;
    for (let group = 0; group < selectors.length; group++) {
      const table = tables[selectors[group]];
      const { quick } = table;
      for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
        if (position > lastPosition) throw cutShort();
        const ahead = input.getInt32(position >> 3) << (position & 7);
        const decoded = quick[ahead >>> (32 - QUICK_BITS)] || table.decodeLong(ahead >>> (32 - LONGEST_CODE));
        const symbol = decoded >> LENGTH_BITS;
        position += decoded & ((1 << LENGTH_BITS) - 1);
        if (symbol < 2) {
          // The digits, lowest first, of how often the latest byte repeats.
          const run = runWeight << symbol;
          const end = length + run;
          const byte = recent[0] & 255;
          if (end > MOST_BLOCK_BYTES) throw overlongBlock();
          runWeight <<= 1;
          counts[byte] += run;
          for (let at = length; at < end; at += 4) output.setInt32(at, Math.imul(byte, 0x01010101), true);
          length = end;
          continue;
        }
        if (symbol === endSymbol) {
          bits.position = position;
          return length;
        }
        if (length === MOST_BLOCK_BYTES) throw overlongBlock();
        // The symbol gives a rank among the recent bytes, and that byte moves to the front.
        const last = (symbol - 1) >> 2;
        const shift = ((symbol - 1) & 3) << 3;
        const lastWord = recent[last];
        const byte = (lastWord >> shift) & 255;
        let carry = byte;
        for (let at = 0; at < last; at++) {
          const word = recent[at];
          recent[at] = (word << 8) | carry;
          carry = word >>> 24;
        }
        const unmoved = -256 << shift;
        recent[last] = (lastWord & unmoved) | (((lastWord << 8) | carry) & ~unmoved);
        sorted[length++] = byte;
        counts[byte]++;
        runWeight = 1;
      }
    }
    throw overlongBlock();
  }
}

function readUsedBytes(bits: BitReader): number[] {
  const used: number[] = [];
  const rows = bits.read(16);
  for (let row = 0; row < 16; row++) {
    if (!(rows & (0x8000 >> row))) continue;
    for (let column = 0; column < 16; column++) if (bits.read(1)) used.push(row * 16 + column);
  }
  return used;
}

/** Which table each group of symbols uses. */
function readSelectors(bits: BitReader, tableCount: number): Uint8Array {
  const selectors = new Uint8Array(bits.read(15));
  const recent = Uint8Array.of(0, 1, 2, 3, 4, 5);
  for (let group = 0; group < selectors.length; group++) {
    let rank = 0;
    while (bits.read(1)) if (++rank === tableCount) throw badHeader();
    selectors[group] = recent[rank];
    for (; rank > 0; rank--) recent[rank] = recent[rank - 1];
    recent[0] = selectors[group];
  }
  return selectors;
}

function badHeader(): Error {
  return new Error('a block has an impossible header');
}

export function overlongBlock(): Error {
  return new Error('a block is longer than it may be');
}
