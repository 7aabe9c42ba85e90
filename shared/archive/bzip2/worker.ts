/** The entry point of a thread that decodes blocks. It answers each job, in order. */
import { parentPort } from 'node:worker_threads';
import { BlockDecoder } from './block-decoder.js';
import type { Job } from './worker-pool.js';

const decoder = new BlockDecoder();

parentPort!.on('message', ({ bytes, firstBit }: Job) => {
  try {
    const block = decoder.decode(bytes, firstBit);
    parentPort!.postMessage(block, [block.packed.buffer]);
  } catch {
    // The job was a guess. If the block is truly damaged, the reader finds that out itself.
    parentPort!.postMessage(undefined);
  }
});
