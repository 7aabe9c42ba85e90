/**
 * What LZMA's encoder and decoder must agree on: its states, and where each probability lies in one array. The build
 * folds constants into their uses only while they come first in a file that imports nothing.
 */

export const PROBABILITY_BITS = 11;
export const CERTAIN = 1 << PROBABILITY_BITS;
/** A probability moves a 32nd of the way toward each bit that it sees. */
export const ADAPTION_SHIFT = 5;
/** With this as its goal, a probability rises by the same formula as it falls toward zero. */
export const GOAL_AFTER_ZERO = CERTAIN - (1 << ADAPTION_SHIFT) + 1;

export const SHORTEST_MATCH = 2;
export const LONGEST_MATCH = 273;

/** A state tells what the last few symbols were. In those below this one, the last was a literal. */
export const FIRST_STATE_AFTER_MATCH = 7;
const STATES = 12;

/** Within a model of lengths: two choices, then trees for short and medium lengths by position, and one for long ones. */
export const SHORT_LENGTHS = 2;
export const MEDIUM_LENGTHS = SHORT_LENGTHS + 16 * 8;
export const LONG_LENGTHS = MEDIUM_LENGTHS + 16 * 8;
const LENGTH_MODEL_SIZE = LONG_LENGTHS + 256;

/** From this slot on, the middle bits of a distance are stored as they are. */
export const FIRST_FAR_SLOT = 14;
export const LITERAL_MODEL_SIZE = 0x300;

export const IS_MATCH = 0;
export const IS_REPEAT = IS_MATCH + STATES * 16;
export const IS_OLDER_THAN_FIRST = IS_REPEAT + STATES;
export const IS_OLDER_THAN_SECOND = IS_OLDER_THAN_FIRST + STATES;
export const IS_OLDER_THAN_THIRD = IS_OLDER_THAN_SECOND + STATES;
export const IS_LONG_REPEAT = IS_OLDER_THAN_THIRD + STATES;
export const DISTANCE_SLOTS = IS_LONG_REPEAT + STATES * 16;
export const NEAR_DISTANCES = DISTANCE_SLOTS + 4 * 64;
export const FAR_DISTANCE_ENDS = NEAR_DISTANCES + 128;
export const MATCH_LENGTHS = FAR_DISTANCE_ENDS + 16;
export const REPEAT_LENGTHS = MATCH_LENGTHS + LENGTH_MODEL_SIZE;
export const LITERALS = REPEAT_LENGTHS + LENGTH_MODEL_SIZE;

export const afterLiteral = (state: number): number => (state < 4 ? 0 : state < 10 ? state - 3 : state - 6);
export const afterMatch = (state: number): number => (state < FIRST_STATE_AFTER_MATCH ? 7 : 10);
export const afterRepeat = (state: number): number => (state < FIRST_STATE_AFTER_MATCH ? 8 : 11);
export const afterRepeatedByte = (state: number): number => (state < FIRST_STATE_AFTER_MATCH ? 9 : 11);

/** How many bits choose a model: of the previous byte and of the position for a literal, and of the position for the rest. */
export interface Properties {
  contextBits: number;
  literalPositionBits: number;
  positionBits: number;
}

export function readProperties(byte: number): Properties {
  if (byte >= 9 * 5 * 5) throw corruptData();
  return { contextBits: byte % 9, literalPositionBits: Math.floor(byte / 9) % 5, positionBits: Math.floor(byte / 45) };
}

export function freshProbabilities({ contextBits, literalPositionBits }: Properties): Uint16Array {
  return new Uint16Array(LITERALS + (LITERAL_MODEL_SIZE << (contextBits + literalPositionBits))).fill(CERTAIN / 2);
}

export function corruptData(): Error {
  return new Error('its compressed data is corrupt');
}
