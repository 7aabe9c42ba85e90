import { createRequire } from 'node:module';
import path from 'node:path';
import { parentPort, Worker } from 'node:worker_threads';

interface Member<Result> {
  worker: Worker;
  waiting: ((result: Result | undefined) => void)[];
}

/** Threads that only save time: whatever goes wrong, a job's answer is just undefined, and the caller does it itself. */
export class WorkerPool<Job, Result> {
  private readonly members = new Set<Member<Result>>();

  /** `script` is an entry point of the build that calls `answerJobs`. */
  constructor(
    script: 'bzip2-worker' | 'zip-worker',
    readonly size: number,
  ) {
    try {
      while (this.members.size < size) this.start(locate(script));
    } catch {
      // Threads can be forbidden or used up, and a program that bundles this one has no script for them.
    }
  }

  run(job: Job, transfer: ArrayBuffer[] = []): Promise<Result | undefined> {
    const idlest = [...this.members].sort((one, other) => one.waiting.length - other.waiting.length).at(0);
    return new Promise((resolve) => {
      if (!idlest) return resolve(undefined);
      idlest.waiting.push(resolve);
      idlest.worker.postMessage(job, transfer);
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.members].map(({ worker }) => worker.terminate()));
  }

  private start(file: string): void {
    const member: Member<Result> = { worker: new Worker(file, { execArgv: [] }), waiting: [] };
    const retire = (): void => {
      this.members.delete(member);
      for (const answer of member.waiting.splice(0)) answer(undefined);
    };
    member.worker.on('message', (result?: Result) => member.waiting.shift()?.(result));
    member.worker.on('error', retire).on('exit', retire);
    this.members.add(member);
  }
}

/** A thread's side of the pool. It answers each job, in order. */
export function answerJobs<Job, Result>(
  work: (job: Job) => Result,
  transferOf: (result: Result) => ArrayBuffer[] = () => [],
): void {
  parentPort!.on('message', (job: Job) => {
    try {
      const result = work(job);
      parentPort!.postMessage(result, transferOf(result));
    } catch {
      parentPort!.postMessage(undefined);
    }
  });
}

/** Found through the package, so that the source and every bundle agree. */
function locate(script: string): string {
  const manifest = createRequire(import.meta.url).resolve('sdkctl/package.json');
  return path.join(path.dirname(manifest), 'dist', `${script}.js`);
}
