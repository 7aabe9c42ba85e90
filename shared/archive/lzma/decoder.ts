import type { Dictionary } from './dictionary.js';
import * as model from './model.js';
import { RangeDecoder } from './range-decoder.js';

/** Each number of five bits, with its bits in the opposite order. */
const MIRRORED = Uint8Array.from({ length: 32 }, (_, value) =>
  parseInt([...value.toString(2).padStart(5, '0')].reverse().join(''), 2),
);

/** Turns LZMA's symbols, which are literal bytes and matches with earlier output, into bytes. */
export class LzmaDecoder {
  readonly bits = new RangeDecoder();
  /** What is left of a match that did not fit. */
  pending = 0;
  private state = 0;
  /** The latest four, from the newest on. */
  private readonly distances = new Int32Array(4);

  constructor(
    private readonly dictionary: Dictionary,
    readonly properties: model.Properties,
  ) {
    this.bits.probabilities = model.freshProbabilities(properties);
  }

  /** Fills the dictionary up to its `stop`, or until the input is read beyond `inputStop`. */
  decode(inputStop: number): void {
    const { bits, dictionary, distances } = this;
    const { bytes, stop } = dictionary;
    const { contextBits, literalPositionBits, positionBits } = this.properties;
    const [positionMask, literalMask] = [(1 << positionBits) - 1, (1 << literalPositionBits) - 1];
    let { state, pending } = this;
    if (pending > 0) pending = dictionary.repeat(distances[0], pending);
    while (dictionary.position < stop && bits.position <= inputStop) {
      const { position } = dictionary;
      const phase = position & positionMask;
      if (bits.bit(model.IS_MATCH + (state << 4) + phase) === 0) {
        const context = ((position & literalMask) << contextBits) + (dictionary.byteAt(0) >> (8 - contextBits));
        const base = model.LITERALS + context * model.LITERAL_MODEL_SIZE;
        bytes[position] =
          state < model.FIRST_STATE_AFTER_MATCH
            ? bits.tree(base, 0x100)
            : bits.byteLike(base, dictionary.byteAt(distances[0]));
        dictionary.position = position + 1;
        state = model.afterLiteral(state);
        continue;
      }
      let length = 1;
      if (bits.bit(model.IS_REPEAT + state) === 0) {
        length = this.readLength(model.MATCH_LENGTHS, phase);
        this.putFirst(this.readDistance(length), 3);
        state = model.afterMatch(state);
      } else if (this.readRepeat(state, phase)) {
        length = this.readLength(model.REPEAT_LENGTHS, phase);
        state = model.afterRepeat(state);
      } else state = model.afterRepeatedByte(state);
      pending = dictionary.repeat(distances[0], length);
    }
    this.state = state;
    this.pending = pending;
  }

  /** Puts the distance that is used again first, and says whether a length follows. */
  private readRepeat(state: number, phase: number): boolean {
    const { bits } = this;
    if (bits.bit(model.IS_OLDER_THAN_FIRST + state) === 0)
      return bits.bit(model.IS_LONG_REPEAT + (state << 4) + phase) === 1;
    const age =
      bits.bit(model.IS_OLDER_THAN_SECOND + state) === 0 ? 1 : 2 + bits.bit(model.IS_OLDER_THAN_THIRD + state);
    this.putFirst(this.distances[age], age);
    return true;
  }

  private putFirst(distance: number, replaced: number): void {
    const { distances } = this;
    if (replaced > 2) distances[3] = distances[2];
    if (replaced > 1) distances[2] = distances[1];
    distances[1] = distances[0];
    distances[0] = distance;
  }

  private readLength(base: number, phase: number): number {
    const { bits } = this;
    if (bits.bit(base) === 0) return model.SHORTEST_MATCH + bits.tree(base + model.SHORT_LENGTHS + phase * 8, 8);
    if (bits.bit(base + 1) === 0)
      return model.SHORTEST_MATCH + 8 + bits.tree(base + model.MEDIUM_LENGTHS + phase * 8, 8);
    return model.SHORTEST_MATCH + 16 + bits.tree(base + model.LONG_LENGTHS, 256);
  }

  /** A slot gives a distance's two highest bits and the number of the others. The lowest come in reverse. */
  private readDistance(length: number): number {
    const { bits } = this;
    const slot = bits.tree(model.DISTANCE_SLOTS + Math.min(length - model.SHORTEST_MATCH, 3) * 64, 64);
    if (slot < 4) return slot;
    const count = (slot >> 1) - 1;
    const high = (2 | (slot & 1)) << count;
    if (slot < model.FIRST_FAR_SLOT)
      return high | MIRRORED[bits.tree(model.NEAR_DISTANCES + high - slot, 1 << count) << (5 - count)];
    return high | (bits.plainBits(count - 4) << 4) | MIRRORED[bits.tree(model.FAR_DISTANCE_ENDS, 16) << 1];
  }
}
