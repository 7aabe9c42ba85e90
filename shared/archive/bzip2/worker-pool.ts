import { createRequire } from 'node:module';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Block } from './block-decoder.js';

export interface Job {
  bytes: Uint8Array<ArrayBuffer>;
  firstBit: number;
}

interface Member {
  worker: Worker;
  waiting: ((block: Block | undefined) => void)[];
}

/** Threads that decode blocks. They only save time: whatever goes wrong, a job's answer is just undefined. */
export class WorkerPool {
  private readonly members = new Set<Member>();

  constructor(readonly size: number) {
    try {
      while (this.members.size < size) this.start();
    } catch {
      // Threads can be forbidden or used up, and a program that bundles this one has no script for them.
    }
  }

  decode(job: Job): Promise<Block | undefined> {
    const idlest = [...this.members].sort((one, other) => one.waiting.length - other.waiting.length).at(0);
    return new Promise((resolve) => {
      if (!idlest) return resolve(undefined);
      idlest.waiting.push(resolve);
      idlest.worker.postMessage(job, [job.bytes.buffer]);
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.members].map(({ worker }) => worker.terminate()));
  }

  private start(): void {
    const member: Member = { worker: new Worker(workerScript(), { execArgv: [] }), waiting: [] };
    const retire = (): void => {
      this.members.delete(member);
      for (const answer of member.waiting.splice(0)) answer(undefined);
    };
    member.worker.on('message', (block?: Block) => member.waiting.shift()?.(block));
    member.worker.on('error', retire).on('exit', retire);
    this.members.add(member);
  }
}

/** Found through the package, so that the source and every bundle agree. */
function workerScript(): string {
  const manifest = createRequire(import.meta.url).resolve('sdkctl/package.json');
  return path.join(path.dirname(manifest), 'dist', 'bzip2-worker.js');
}
