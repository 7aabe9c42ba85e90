import { limitExceeded, LIMITS } from '../../limits.js';
import { corruptData } from './model.js';

/** A copy may write up to this far past its end, onto bytes that no match can reach. Positions keep their low bits too. */
const SLACK = 16;
const CHUNK_BYTES = 1 << 20;
/** A longer match is copied faster by one call than by a loop. */
const MOST_BYTES_BY_LOOP = 64;

/** The latest output, in a ring. Bytes are added up to `stop`, and then taken out. */
export class Dictionary {
  readonly bytes: Buffer;
  position = 0;
  stop = 0;
  private readonly words: DataView;
  private readonly end: number;
  private taken = 0;
  private hasWrapped = false;

  constructor(
    readonly size: number,
    label: string,
  ) {
    if (size > LIMITS.lzmaDictionaryBytes)
      throw limitExceeded(`${label} needs more than ${LIMITS.lzmaDictionaryBytes >> 20} MiB of memory to unpack`);
    this.end = (Math.ceil(size / SLACK) + 1) * SLACK;
    this.bytes = Buffer.alloc(this.end + SLACK);
    this.words = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
  }

  reset(): void {
    this.position = this.stop = this.taken = 0;
    this.hasWrapped = false;
  }

  /** Sets `stop` for at most `wanted` more bytes, and says how many fit. */
  makeRoom(wanted: number): number {
    if (this.position === this.end) {
      this.position = this.taken = 0;
      this.hasWrapped = true;
    }
    this.stop = (this.position + Math.min(wanted, CHUNK_BYTES, this.end - this.position)) | 0;
    return this.stop - this.position;
  }

  /** A copy of what was added since the last call. */
  take(): Buffer {
    const added = this.bytes.subarray(this.taken, this.position);
    this.taken = this.position;
    const chunk = Buffer.allocUnsafe(added.length);
    chunk.set(added);
    return chunk;
  }

  /** The last byte is at distance 0. Before the start there are zeros. */
  byteAt(distance: number): number {
    const from = this.position - distance - 1;
    return from >= 0 ? this.bytes[from] : this.hasWrapped ? this.bytes[from + this.end] : 0;
  }

  /** Repeats earlier bytes, and gives the number that did not fit before `stop`. */
  repeat(distance: number, length: number): number {
    const { bytes, words, position } = this;
    let from = position - distance - 1;
    if (distance >>> 0 >= this.size || (from < 0 && !this.hasWrapped)) throw corruptData();
    const count = Math.min(length, this.stop - position);
    const end = position + count;
    if (from < 0) from += this.end;
    if (from + count > this.end || (distance < 3 && count <= MOST_BYTES_BY_LOOP)) {
      for (let to = position; to < end; to++) {
        bytes[to] = bytes[from++];
        if (from === this.end) from = 0;
      }
    } else if (count <= MOST_BYTES_BY_LOOP) {
      for (let to = position; to < end; to += 8, from += 8) {
        words.setInt32(to, words.getInt32(from, true), true);
        words.setInt32(to + 4, words.getInt32(from + 4, true), true);
      }
    } else this.repeatLong(from, end);
    this.position = end;
    return length - count;
  }

  /** Where source and copy overlap, each round can take twice as much as the one before. */
  private repeatLong(from: number, end: number): void {
    for (let to = this.position; to < end;) {
      const count = from < to ? Math.min(to - from, end - to) : end - to;
      this.bytes.copyWithin(to, from, from + count);
      to += count;
    }
  }
}
