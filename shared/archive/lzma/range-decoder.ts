/**
 * Reads bits by their probabilities. `range` and `code` are unsigned, but kept as signed 32-bit numbers, which V8 holds
 * in registers. The loops repeat the step of `bit` on local variables and without branches: most of the time goes here.
 */
import { ADAPTION_SHIFT, CERTAIN, corruptData, GOAL_AFTER_ZERO, PROBABILITY_BITS } from './model.js';

export class RangeDecoder {
  probabilities: Uint16Array = new Uint16Array(0);
  input: Uint8Array = Buffer.alloc(0);
  position = 0;
  private range = 0;
  private code = 0;

  start(input: Buffer): void {
    if (input.length < 5 || input[0] !== 0) throw corruptData();
    this.input = input;
    this.position = 5;
    this.range = -1;
    this.code = input.readInt32BE(1);
  }

  /** Whether the input ends where an encoder would have ended it. */
  isFinished(): boolean {
    this.refill();
    return this.code === 0 && this.position === this.input.length;
  }

  bit(index: number): number {
    this.refill();
    const { probabilities, range, code } = this;
    const probability = probabilities[index];
    const bound = Math.imul(range >>> PROBABILITY_BITS, probability);
    if (code >>> 0 < bound >>> 0) {
      this.range = bound;
      probabilities[index] = probability + ((CERTAIN - probability) >> ADAPTION_SHIFT);
      return 0;
    }
    this.range = (range - bound) | 0;
    this.code = (code - bound) | 0;
    probabilities[index] = probability - (probability >> ADAPTION_SHIFT);
    return 1;
  }

  /** A number below `size`, from its highest bit down. */
  tree(base: number, size: number): number {
    const { probabilities, input } = this;
    let { range, code, position } = this;
    let node = 1;
    do {
      if (range >>> 24 === 0) {
        range <<= 8;
        code = (code << 8) | input[position++];
      }
      const index = (base + node) | 0;
      const probability = probabilities[index];
      const bound = Math.imul(range >>> PROBABILITY_BITS, probability);
      const ifZero = -Number(code >>> 0 < bound >>> 0) | 0;
      range = (bound & ifZero) | ((range - bound) & ~ifZero);
      code = (code - (bound & ~ifZero)) | 0;
      probabilities[index] = probability - ((probability - (GOAL_AFTER_ZERO & ifZero)) >> ADAPTION_SHIFT);
      node = (node + node + 1 + ifZero) | 0;
    } while (node < size);
    this.range = range;
    this.code = code;
    this.position = position;
    return node - size;
  }

  /** A byte whose bits have other probabilities for as long as they agree with those of `expected`. */
  byteLike(base: number, expected: number): number {
    const { probabilities, input } = this;
    let { range, code, position } = this;
    let node = 1;
    let agreeing = 0x100;
    do {
      if (range >>> 24 === 0) {
        range <<= 8;
        code = (code << 8) | input[position++];
      }
      expected <<= 1;
      const expectedBit = expected & agreeing;
      const index = (base + agreeing + expectedBit + node) | 0;
      const probability = probabilities[index];
      const bound = Math.imul(range >>> PROBABILITY_BITS, probability);
      const ifZero = -Number(code >>> 0 < bound >>> 0) | 0;
      range = (bound & ifZero) | ((range - bound) & ~ifZero);
      code = (code - (bound & ~ifZero)) | 0;
      probabilities[index] = probability - ((probability - (GOAL_AFTER_ZERO & ifZero)) >> ADAPTION_SHIFT);
      node = (node + node + 1 + ifZero) | 0;
      agreeing &= expectedBit ^ ifZero;
    } while (node < 0x100);
    this.range = range;
    this.code = code;
    this.position = position;
    return node - 0x100;
  }

  /** Bits that are as likely to be 0 as 1. */
  plainBits(count: number): number {
    const { input } = this;
    let { range, code, position } = this;
    let value = 0;
    for (; count > 0; count--) {
      if (range >>> 24 === 0) {
        range <<= 8;
        code = (code << 8) | input[position++];
      }
      range = (range >>> 1) | 0;
      const ifZero = (code - range) >> 31;
      code = (code - (range & ~ifZero)) | 0;
      value = (value + value + 1 + ifZero) | 0;
    }
    this.range = range;
    this.code = code;
    this.position = position;
    return value;
  }

  private refill(): void {
    if (this.range >>> 24 !== 0) return;
    this.range <<= 8;
    this.code = (this.code << 8) | this.input[this.position++];
  }
}
