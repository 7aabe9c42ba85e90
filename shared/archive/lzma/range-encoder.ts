import { ADAPTION_SHIFT, CERTAIN, PROBABILITY_BITS } from './model.js';

/** Writes bits by their probabilities, for one chunk. */
export class RangeEncoder {
  length = 1;
  private readonly bytes: Buffer;
  /** The lower end of the range, as far as it is not written yet. It may pass 32 bits, which is a carry. */
  private low = 0;
  private range = 0xffffffff;

  constructor(
    private readonly probabilities: Uint16Array,
    room: number,
  ) {
    this.bytes = Buffer.alloc(room);
  }

  bit(index: number, bit: number | boolean): void {
    const probability = this.probabilities[index];
    const bound = (this.range >>> PROBABILITY_BITS) * probability;
    if (bit) {
      this.narrow(bound, this.range - bound);
      this.probabilities[index] -= probability >> ADAPTION_SHIFT;
    } else {
      this.narrow(0, bound);
      this.probabilities[index] += (CERTAIN - probability) >> ADAPTION_SHIFT;
    }
  }

  /** From the highest bit down. */
  tree(base: number, count: number, value: number): void {
    const path = value | (1 << count);
    while (count-- > 0) this.bit(base + (path >> (count + 1)), (path >> count) & 1);
  }

  /** From the lowest bit up. */
  reverseTree(base: number, count: number, value: number): void {
    for (let node = 1; count-- > 0; node = node * 2 + (value & 1), value >>= 1) this.bit(base + node, value & 1);
  }

  /** A byte whose bits have other probabilities for as long as they agree with those of `expected`. */
  byteLike(base: number, expected: number, byte: number): void {
    for (let place = 7; place >= 0; place--) {
      const agrees = (byte ^ expected) >> (place + 1) === 0;
      const offset = agrees ? 0x100 << ((expected >> place) & 1) : 0;
      this.bit(base + offset + ((byte | 0x100) >> (place + 1)), (byte >> place) & 1);
    }
  }

  plainBits(count: number, value: number): void {
    while (count-- > 0) this.narrow(((value >> count) & 1) * (this.range >>> 1), this.range >>> 1);
  }

  finish(): Buffer {
    for (let left = 4; left > 0; left--) this.shiftOut();
    return this.bytes.subarray(0, this.length);
  }

  private narrow(skipped: number, range: number): void {
    this.low += skipped;
    this.range = range;
    if (range >= 1 << 24) return;
    this.range *= 256;
    this.shiftOut();
  }

  private shiftOut(): void {
    if (this.low > 0xffffffff) {
      let at = this.length - 1;
      while (this.bytes[at] === 0xff) this.bytes[at--] = 0;
      this.bytes[at]++;
    }
    this.bytes[this.length++] = this.low >>> 24;
    this.low = (this.low << 8) >>> 0;
  }
}
