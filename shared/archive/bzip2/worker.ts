/** The entry point of a thread that decodes blocks. */
import { answerJobs } from '../worker-pool.js';
import { BlockDecoder } from './block-decoder.js';
import type { BlockJob } from './lookahead.js';

const decoder = new BlockDecoder();

answerJobs(
  ({ bytes, firstBit }: BlockJob) => decoder.decode(bytes, firstBit),
  (block) => [block.packed.buffer],
);
