/** Walks the streams of a bzip2 file. Positions count bits, and pass 32 bits, so they are never shifted. */
import os from 'node:os';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { FileWindow, type FilePart } from '../file-window.js';
import { WorkerPool } from '../worker-pool.js';
import { BitReader } from './bit-reader.js';
import {
  BLOCK_MAGIC,
  BlockDecoder,
  END_MAGIC,
  MAGIC_BITS,
  MOST_ENCODED_BYTES,
  overlongBlock,
  type Block,
} from './block-decoder.js';
import { streamChecksum } from './checksum.js';
import { Lookahead, type BlockJob } from './lookahead.js';
import { expandRuns } from './runs.js';

const STREAM_MAGIC = 0x425a68;
const BYTES_PER_LEVEL = 100_000;
/** A smaller file is done before threads have started and warmed up. */
const LEAST_BYTES_FOR_WORKERS = 2 << 20;
/** More would only wait for the thread that writes the files. */
const MOST_WORKERS = 4;

export async function* readBzip2(part: FilePart, workers = workersFor(part)): AsyncGenerator<Buffer> {
  const pool = workers > 0 ? new WorkerPool<BlockJob, Block>('bzip2-worker', workers) : undefined;
  try {
    yield* readStreams(new FileWindow(part), pool && new Lookahead(new FileWindow(part), pool));
  } finally {
    await pool?.close();
  }
}

function workersFor(part: FilePart): number {
  const cores = os.availableParallelism();
  return cores > 1 && new FileWindow(part).size >= LEAST_BYTES_FOR_WORKERS ? Math.min(cores, MOST_WORKERS) : 0;
}

async function* readStreams(window: FileWindow, lookahead?: Lookahead): AsyncGenerator<Buffer> {
  const decoder = new BlockDecoder();
  let position = 0;
  const bytesHere = (length: number): Buffer => window.bytesAt(Math.floor(position / 8), length);
  const read = (count: number): number => {
    const value = new BitReader(bytesHere(5), position % 8).read(count);
    position += count;
    return value;
  };
  do {
    const level = read(24) === STREAM_MAGIC ? read(8) - 0x30 : 0;
    if (level < 1 || level > 9) throw new Error('it holds something that is not bzip2');
    let checksum = 0;
    for (let magic; (magic = read(24) * 2 ** 24 + read(24)) !== END_MAGIC;) {
      if (magic !== BLOCK_MAGIC) throw new Error('a block has no header');
      position -= MAGIC_BITS;
      await yieldToEvents();
      const block = (await lookahead?.blockAt(position)) ?? decoder.decode(bytesHere(MOST_ENCODED_BYTES), position % 8);
      if (block.packed.length > level * BYTES_PER_LEVEL) throw overlongBlock();
      position += block.bitLength;
      checksum = streamChecksum(block.checksum, checksum);
      yield* expandRuns(block);
    }
    if (read(32) !== checksum) throw new Error('it fails its CRC check');
    position = Math.ceil(position / 8) * 8;
    // tar fills the last record of a pipe or tape with zeros, after the compressed data.
  } while (window.skipZeros(position / 8) < window.size);
}
