/**
 * A block's length shows only once it is decoded, so later blocks are guessed by their magic and decoded ahead. The
 * magic can also occur inside a block. Then that block's job is cut short and fails, and the false one is never asked for.
 */
import type { WorkerPool } from '../worker-pool.js';
import { BLOCK_MAGIC, MAGIC_BITS, MOST_ENCODED_BYTES, type Block } from './block-decoder.js';
import type { FileWindow } from '../file-window.js';

const JOBS_PER_WORKER = 4;
const STRETCH_BYTES = 1 << 20;

/** By the bit at which the magic starts: the five whole bytes that follow its first one. */
const NEEDLES = Array.from({ length: 8 }, (_, firstBit) => {
  const word = Buffer.alloc(8);
  word.writeBigUInt64BE(BigInt(BLOCK_MAGIC) << BigInt(64 - MAGIC_BITS - firstBit));
  return word.subarray(1, 6);
});

export interface BlockJob {
  bytes: Uint8Array;
  firstBit: number;
}

export class Lookahead {
  private readonly guesses: Iterator<Guess, undefined>;
  private jobs: { start: number; block: Promise<Block | undefined> }[] = [];

  constructor(
    private readonly window: FileWindow,
    private readonly pool: WorkerPool<BlockJob, Block>,
  ) {
    this.guesses = guessBlocks(window);
  }

  /** The block at this bit, if a worker could decode it. Positions must rise. */
  async blockAt(position: number): Promise<Block | undefined> {
    this.jobs = this.jobs.filter(({ start }) => start >= position);
    while (this.jobs.length < this.pool.size * JOBS_PER_WORKER) {
      const guess = this.guesses.next().value;
      if (!guess) break;
      if (guess.start >= position) this.jobs.push({ start: guess.start, block: this.decode(guess) });
    }
    return this.jobs.find(({ start }) => start === position)?.block;
  }

  private decode({ start, end }: Guess): Promise<Block | undefined> {
    const length = Math.min(Math.ceil((end - start + MAGIC_BITS) / 8), MOST_ENCODED_BYTES);
    const bytes = new Uint8Array(this.window.bytesAt(Math.floor(start / 8), length));
    return this.pool.run({ bytes, firstBit: start % 8 }, [bytes.buffer]);
  }
}

/** In bits. */
interface Guess {
  start: number;
  end: number;
}

function* guessBlocks(window: FileWindow): Generator<Guess, undefined> {
  let start: number | undefined;
  for (let offset = 0; offset < window.size; offset += STRETCH_BYTES) {
    for (const found of findMagics(window.bytesAt(offset, STRETCH_BYTES + 5))) {
      const end = offset * 8 + found;
      if (start !== undefined) yield { start, end };
      start = end;
    }
  }
  if (start !== undefined) yield { start, end: window.size * 8 };
}

function findMagics(bytes: Buffer): number[] {
  const positions: number[] = [];
  for (const [firstBit, needle] of NEEDLES.entries()) {
    for (let at = bytes.indexOf(needle, 1); at > 0; at = bytes.indexOf(needle, at + 1))
      positions.push((at - 1) * 8 + firstBit);
  }
  return positions.sort((one, other) => one - other);
}
