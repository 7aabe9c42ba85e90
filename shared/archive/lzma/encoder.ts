/** Compresses into LZMA2's chunks. The bytes depend on nothing but the data, so every system writes the same. */
import { CHUNK } from './lzma2.js';
import { MatchFinder, type Match } from './match-finder.js';
import * as model from './model.js';
import { RangeEncoder } from './range-encoder.js';

const PROPERTIES_BYTE = 0x5d;
const PROPERTIES = model.readProperties(PROPERTIES_BYTE);
const MOST_STORED_BYTES = 1 << 16;
/** The format allows 2 MiB, but nothing else runs while a chunk is made. */
const MOST_BYTES = 1 << 18;
/** For one more symbol, and the last bytes of the range. */
const SPARE_BYTES = 64;
/** Rough costs, by which a match is chosen. */
const BITS = { literal: 5, repeat: 5, match: 9 };

type Choice = Match & { savedBits: number };
const LITERAL: Choice = { distance: 0, length: 1, savedBits: 0 };

export function* writeLzma2(data: Buffer, dictionarySize: number): Generator<Buffer> {
  const encoder = new LzmaEncoder(data, new MatchFinder(data, dictionarySize));
  for (let start = 0; start < data.length; start = encoder.position) {
    const stored = encoder.encodeChunk();
    const header = Buffer.from([start === 0 ? CHUNK.newDictionary : CHUNK.compressed, 0, 0, 0, 0, PROPERTIES_BYTE]);
    header.writeUIntBE((header[0] << 16) + encoder.position - start - 1, 0, 3);
    header.writeUInt16BE(stored.length - 1, 3);
    yield Buffer.concat([start === 0 ? header : header.subarray(0, -1), stored]);
  }
  yield Buffer.from([CHUNK.end]);
}

class LzmaEncoder {
  position = 0;
  private readonly probabilities = model.freshProbabilities(PROPERTIES);
  private state = 0;
  /** The latest four, from the newest on. */
  private readonly distances = [0, 0, 0, 0];

  constructor(
    private readonly data: Buffer,
    private readonly finder: MatchFinder,
  ) {}

  encodeChunk(): Buffer {
    const bits = new RangeEncoder(this.probabilities, MOST_STORED_BYTES);
    const stop = Math.min(this.position + MOST_BYTES, this.data.length);
    let choice = this.choiceAt(this.position);
    while (this.position < stop && bits.length < MOST_STORED_BYTES - SPARE_BYTES) {
      const next = choice.length < model.LONGEST_MATCH ? this.choiceAt(this.position + 1) : LITERAL;
      if (choice === LITERAL || next.savedBits > choice.savedBits) {
        this.writeLiteral(bits);
        choice = next;
      } else {
        this.writeMatch(bits, choice);
        choice = this.choiceAt(this.position);
      }
    }
    return bits.finish();
  }

  private choiceAt(position: number): Choice {
    let best = LITERAL;
    const consider = (distance: number, length: number, cost: number): void => {
      const savedBits = length * BITS.literal - cost;
      if (length >= model.SHORTEST_MATCH && savedBits > best.savedBits) best = { distance, length, savedBits };
    };
    for (const distance of this.distances) consider(distance, this.finder.lengthAt(position, distance), BITS.repeat);
    const { distance, length } = this.finder.longestAt(position);
    consider(distance, length, BITS.match + 32 - Math.clz32(distance));
    return best;
  }

  private get phase(): number {
    return this.position & ((1 << PROPERTIES.positionBits) - 1);
  }

  private writeLiteral(bits: RangeEncoder): void {
    const { data, position, state } = this;
    bits.bit(model.IS_MATCH + (state << 4) + this.phase, 0);
    const context = position > 0 ? data[position - 1] >> (8 - PROPERTIES.contextBits) : 0;
    const base = model.LITERALS + context * model.LITERAL_MODEL_SIZE;
    if (state < model.FIRST_STATE_AFTER_MATCH) bits.tree(base, 8, data[position]);
    else bits.byteLike(base, data[position - this.distances[0] - 1], data[position]);
    this.state = model.afterLiteral(state);
    this.position++;
  }

  private writeMatch(bits: RangeEncoder, { distance, length }: Match): void {
    const { state, phase, distances } = this;
    const age = distances.indexOf(distance);
    bits.bit(model.IS_MATCH + (state << 4) + phase, 1);
    bits.bit(model.IS_REPEAT + state, age >= 0);
    if (age < 0) {
      writeLength(bits, model.MATCH_LENGTHS, phase, length);
      writeDistance(bits, distance, length);
    } else {
      bits.bit(model.IS_OLDER_THAN_FIRST + state, age > 0);
      if (age === 0) bits.bit(model.IS_LONG_REPEAT + (state << 4) + phase, 1);
      if (age > 0) bits.bit(model.IS_OLDER_THAN_SECOND + state, age > 1);
      if (age > 1) bits.bit(model.IS_OLDER_THAN_THIRD + state, age > 2);
      writeLength(bits, model.REPEAT_LENGTHS, phase, length);
    }
    distances.copyWithin(1, 0, age < 0 ? 3 : age)[0] = distance;
    this.state = age < 0 ? model.afterMatch(state) : model.afterRepeat(state);
    this.position += length;
  }
}

function writeLength(bits: RangeEncoder, base: number, phase: number, length: number): void {
  const value = length - model.SHORTEST_MATCH;
  bits.bit(base, value >= 8);
  if (value < 8) return bits.tree(base + model.SHORT_LENGTHS + phase * 8, 3, value);
  bits.bit(base + 1, value >= 16);
  if (value < 16) bits.tree(base + model.MEDIUM_LENGTHS + phase * 8, 3, value - 8);
  else bits.tree(base + model.LONG_LENGTHS, 8, value - 16);
}

function writeDistance(bits: RangeEncoder, distance: number, length: number): void {
  const count = 30 - Math.clz32(distance);
  const slot = distance < 4 ? distance : 2 * count + (distance >> count);
  bits.tree(model.DISTANCE_SLOTS + Math.min(length - model.SHORTEST_MATCH, 3) * 64, 6, slot);
  if (slot < 4) return;
  const high = (distance >> count) << count;
  if (slot < model.FIRST_FAR_SLOT) return bits.reverseTree(model.NEAR_DISTANCES + high - slot, count, distance);
  bits.plainBits(count - 4, distance >> 4);
  bits.reverseTree(model.FAR_DISTANCE_ENDS, 4, distance);
}
