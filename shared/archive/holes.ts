/** A sparse file's holes travel as views of one buffer of zeros, by which a writer knows to skip them. */
import { paced } from './compression.js';

const CHUNK_BYTES = 1 << 20;
let zeros: Buffer | undefined;

export function holeOf(size: number): AsyncIterable<Buffer> {
  return paced(zerosFor(size));
}

export function isHole(chunk: Buffer): boolean {
  return chunk.buffer === zeros?.buffer;
}

function* zerosFor(size: number): Generator<Buffer> {
  zeros ??= Buffer.alloc(CHUNK_BYTES);
  for (let left = size; left > 0; left -= CHUNK_BYTES) yield zeros.subarray(0, Math.min(left, CHUNK_BYTES));
}
