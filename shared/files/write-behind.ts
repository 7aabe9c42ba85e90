import fs from 'node:fs';
import { promisify } from 'node:util';
import { systemCode } from '../errors.js';
import { release } from './single-use.js';

const write = promisify(fs.write);
const flush = promisify(fs.fdatasync);

/** Anything smaller is written sooner than it is handed over. */
const LEAST_BYTES_TO_HAND_OVER = 64 << 10;
const MOST_WAITING_BYTES = 8 << 20;
/** The disk starts on such a file at once, which leaves less for a later flush to wait for. */
const LEAST_BYTES_TO_FLUSH = 1 << 20;

/** Leaves large writes to Node's thread pool, so that this thread can prepare the next bytes meanwhile. */
export class WriteBehind {
  private readonly tasks = new Set<Promise<void>>();
  private readonly failures: unknown[] = [];
  private waitingBytes = 0;
  private isFlushing = false;

  /**
   * Writes chunks that no one changes afterwards into an empty file, and calls `close`. That may happen after this
   * returns, but not after `drain` does.
   */
  async fill(descriptor: number, chunks: AsyncIterable<Buffer>, close: () => void): Promise<void> {
    const writes: Promise<void>[] = [];
    let position = 0;
    try {
      for await (const chunk of chunks) {
        const { length } = chunk;
        if (length < LEAST_BYTES_TO_HAND_OVER) writeNow(descriptor, chunk, position);
        else writes.push(this.track(writeSoon(descriptor, chunk, position), length));
        position += length;
        while (this.waitingBytes > MOST_WAITING_BYTES) await Promise.race(this.tasks);
        this.throwIfFailed();
      }
    } finally {
      const flush = (): Promise<void> => this.flushEarly(descriptor, position);
      if (writes.length === 0) close();
      else void this.track(Promise.all(writes).then(flush).finally(close), 0);
    }
  }

  /** Has `drain` wait for a write that goes on elsewhere too. Throws if an earlier one has failed. */
  watch(writing: Promise<unknown>): void {
    void this.track(writing, 0);
    this.throwIfFailed();
  }

  /** Waits until every file is closed, and throws the first failure. */
  async drain(): Promise<void> {
    await Promise.all(this.tasks);
    this.throwIfFailed();
  }

  /** One at a time, so that a slow disk holds up neither the pool nor many open files. */
  private async flushEarly(descriptor: number, size: number): Promise<void> {
    if (size < LEAST_BYTES_TO_FLUSH || this.isFlushing) return;
    this.isFlushing = true;
    await flush(descriptor).catch(ignoreUnsupported);
    this.isFlushing = false;
  }

  private throwIfFailed(): void {
    if (this.failures.length > 0) throw this.failures[0];
  }

  /** What it returns never rejects. */
  private track(work: Promise<unknown>, bytes: number): Promise<void> {
    const task: Promise<void> = work
      .catch((error: unknown) => void this.failures.push(error))
      .then(() => {
        this.tasks.delete(task);
        this.waitingBytes -= bytes;
      });
    this.tasks.add(task);
    this.waitingBytes += bytes;
    return task;
  }
}

export function writeNow(descriptor: number, chunk: Buffer, position: number): void {
  for (let done = 0; done < chunk.length;)
    done += fs.writeSync(descriptor, chunk, done, chunk.length - done, position + done);
  release(chunk);
}

async function writeSoon(descriptor: number, chunk: Buffer, position: number): Promise<void> {
  for (let done = 0; done < chunk.length;)
    done += (await write(descriptor, chunk, done, chunk.length - done, position + done)).bytesWritten;
  release(chunk);
}

function ignoreUnsupported(error: unknown): void {
  if (!['EINVAL', 'ENOTSUP'].includes(systemCode(error))) throw error;
}
