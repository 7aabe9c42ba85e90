/** Deflate64 is deflate with a window of 64 KiB and matches as long. zlib does not read it. */
import type { FileWindow } from '../file-window.js';
import { DeflateBits, invalidData, PrefixCode } from './prefix-codes.js';

const WINDOW_BYTES = 1 << 16;
const CHUNK_BYTES = 1 << 20;
/** The longest match or stored block. */
const MOST_BYTES_AT_ONCE = WINDOW_BYTES + 2;
const [STORED, FIXED_CODES, OWN_CODES] = [0, 1, 2];
const [END_OF_BLOCK, LAST_LENGTH_SYMBOL] = [256, 285];
const ORDER_OF_CODE_LENGTHS = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

interface Codes {
  literals: PrefixCode;
  distances: PrefixCode;
}

const FIXED: Codes = {
  literals: new PrefixCode(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280)),
  distances: new PrefixCode(new Uint8Array(32).fill(5)),
};

/** `size` is only a hint, which spares a small member a large buffer. */
export function* inflate64(window: FileWindow, size: number): Generator<Buffer> {
  const bits = new DeflateBits(window);
  const output = new Output(Math.min(size + 1, CHUNK_BYTES));
  for (let isLast = false; !isLast;) {
    isLast = bits.read(1) === 1;
    const type = bits.read(2);
    if (type > OWN_CODES) throw invalidData();
    if (type === STORED) output.copyStored(bits);
    else {
      const codes = type === FIXED_CODES ? FIXED : readCodes(bits);
      while (!output.decodeBlock(bits, codes)) yield output.take();
    }
    if (isLast || output.isFull) yield output.take();
  }
}

function readCodes(bits: DeflateBits): Codes {
  const [literalCount, distanceCount, lengthCount] = [bits.read(5) + 257, bits.read(5) + 1, bits.read(4) + 4];
  const lengthsOfLengths = new Uint8Array(ORDER_OF_CODE_LENGTHS.length);
  for (const symbol of ORDER_OF_CODE_LENGTHS.slice(0, lengthCount)) lengthsOfLengths[symbol] = bits.read(3);
  const lengthCode = new PrefixCode(lengthsOfLengths);
  const lengths = new Uint8Array(literalCount + distanceCount);
  for (let at = 0; at < lengths.length;) {
    // Below 16 a symbol is a length. 16 repeats the last one, and the others stand for runs of zeros.
    const symbol = bits.symbol(lengthCode);
    const count = symbol < 16 ? 1 : symbol === 18 ? 11 + bits.read(7) : 3 + bits.read(symbol - 14);
    if (at + count > lengths.length || (symbol === 16 && at === 0)) throw invalidData();
    lengths.fill(symbol < 16 ? symbol : symbol === 16 ? lengths[at - 1] : 0, at, (at += count));
  }
  return {
    literals: new PrefixCode(lengths.subarray(0, literalCount)),
    distances: new PrefixCode(lengths.subarray(literalCount)),
  };
}

/** The window, and behind it the bytes that were not taken yet. */
class Output {
  private readonly bytes: Buffer;
  private start = 0;
  private end = 0;

  constructor(private readonly chunkBytes: number) {
    this.bytes = Buffer.allocUnsafe(WINDOW_BYTES + chunkBytes + MOST_BYTES_AT_ONCE);
  }

  get isFull(): boolean {
    return this.end - this.start >= this.chunkBytes;
  }

  take(): Buffer {
    const chunk = Buffer.from(this.bytes.subarray(this.start, this.end));
    const kept = Math.min(this.end, WINDOW_BYTES);
    this.bytes.copyWithin(0, this.end - kept, this.end);
    this.start = this.end = kept;
    return chunk;
  }

  copyStored(bits: DeflateBits): void {
    bits.skipToByte();
    const length = bits.read(16);
    if ((length ^ bits.read(16)) !== 0xffff) throw invalidData();
    for (let left = length; left > 0; left--) this.bytes[this.end++] = bits.read(8);
  }

  /** False if it became full before the block's end. */
  decodeBlock(bits: DeflateBits, { literals, distances }: Codes): boolean {
    while (!this.isFull) {
      const symbol = bits.symbol(literals);
      if (symbol === END_OF_BLOCK) return true;
      if (symbol < END_OF_BLOCK) this.bytes[this.end++] = symbol;
      else this.repeat(readLength(bits, symbol), 1 + readRanked(bits, bits.symbol(distances), 1));
    }
    return false;
  }

  private repeat(length: number, distance: number): void {
    const { bytes, end } = this;
    if (distance > end) throw invalidData();
    this.end += length;
    if (length < 32) for (let to = end; to < this.end; to++) bytes[to] = bytes[to - distance];
    // Where source and copy overlap, each round can take twice as much as the one before.
    else
      for (let to = end, from = end - distance; to < this.end; to += to - from)
        bytes.copyWithin(to, from, Math.min(to, from + this.end - to));
  }
}

function readLength(bits: DeflateBits, symbol: number): number {
  if (symbol > LAST_LENGTH_SYMBOL) throw invalidData();
  return 3 + (symbol === LAST_LENGTH_SYMBOL ? bits.read(16) : readRanked(bits, symbol - END_OF_BLOCK - 1, 2));
}

/** A rank holds a number's magnitude and the `knownBits` after its highest. The others follow in the input. */
function readRanked(bits: DeflateBits, rank: number, knownBits: number): number {
  const count = (rank >> knownBits) - 1;
  const highest = 1 << knownBits;
  return count <= 0 ? rank : ((highest | (rank & (highest - 1))) << count) + bits.read(count);
}
