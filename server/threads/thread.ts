/** Calls functions in another thread, so that this one stays free to answer requests. */
import { parentPort, Worker } from 'node:worker_threads';
import { builtFile } from '../../shared/built-files.js';
import { messageOf, SdkError, systemCode, type Advice, type ErrorCode } from '../../shared/errors.js';

type Functions = Record<string, (...args: never[]) => unknown>;

/** A thread passes on only an error's message, so the rest travels beside it. */
type Failure = { message: string; stack?: string } & ({ code: ErrorCode; advice: Advice } | { systemCode: string });
type Question = { id: number; name: string; args: unknown[] } | 'close';
type Answer = { id: number } & ({ result: unknown } | { failure: Failure });

export class Thread<Offered extends Functions> {
  readonly ended: Promise<void>;
  private readonly worker: Worker;
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: unknown): void }>();
  private lastId = 0;
  private cause?: unknown;

  /** `script` is an entry point of the build that calls `offer`. */
  constructor(script: 'hub-jobs' | 'sqlite-writer', workerData: unknown) {
    this.worker = new Worker(builtFile(`${script}.js`), { workerData, execArgv: [] });
    this.worker.on('message', (answer: Answer) => {
      const caller = this.waiting.get(answer.id);
      this.waiting.delete(answer.id);
      if ('failure' in answer) caller?.reject(toError(answer.failure));
      else caller?.resolve(answer.result as never);
    });
    this.worker.on('error', (error) => this.fail(error));
    this.ended = new Promise((resolve) => this.worker.once('exit', () => resolve(this.fail(stopped()))));
  }

  get calls(): number {
    return this.waiting.size;
  }

  get hasEnded(): boolean {
    return this.cause !== undefined;
  }

  call<Name extends keyof Offered & string>(
    name: Name,
    ...args: Parameters<Offered[Name]>
  ): Promise<Awaited<ReturnType<Offered[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.cause) return reject(this.cause);
      this.worker.postMessage({ id: ++this.lastId, name, args } satisfies Question, largeBuffersIn(args));
      this.waiting.set(this.lastId, { resolve, reject });
    });
  }

  /** Lets the thread tidy up. Once `deadline` is aborted, it is ended wherever it is. */
  async close(deadline?: AbortSignal): Promise<void> {
    const end = (): void => void this.worker.terminate();
    this.worker.postMessage('close' satisfies Question);
    if (deadline?.aborted) end();
    deadline?.addEventListener('abort', end);
    await this.ended;
    deadline?.removeEventListener('abort', end);
  }

  private fail(error: unknown): void {
    this.cause ??= error;
    for (const { reject } of this.waiting.values()) reject(this.cause);
    this.waiting.clear();
  }
}

export function stopped(): SdkError {
  return new SdkError('UNAVAILABLE', 'The hub is stopping', { hint: 'Try again shortly.' });
}

/** The other thread's side. On closing, `interrupt` is called first, and `tidyUp` once the calls under way have ended. */
export function offer(
  functions: Functions,
  { interrupt, tidyUp }: Record<'interrupt' | 'tidyUp', () => unknown>,
): void {
  const port = parentPort!;
  const running = new Set<Promise<void>>();
  const answer = async ({ id, name, args }: Exclude<Question, 'close'>): Promise<void> => {
    try {
      const result = await functions[name](...(args as never[]));
      port.postMessage({ id, result } satisfies Answer, largeBuffersIn(result));
    } catch (error) {
      port.postMessage({ id, failure: toFailure(error) } satisfies Answer);
    }
  };
  const close = async (): Promise<void> => {
    interrupt();
    await Promise.all(running);
    await tidyUp();
    // In a thread this ends only the thread, with any timer or socket that a library has left.
    process.exit();
  };
  port.on('message', (question: Question) => {
    if (question === 'close') return void close();
    const answering = answer(question).finally(() => running.delete(answering));
    running.add(answering);
  });
}

/** These are moved to the other thread, which is free, while a copy would hold up the one that receives it. */
function largeBuffersIn(value: unknown, depth = 2): ArrayBuffer[] {
  if (value instanceof Uint8Array)
    return value.length > 1 << 16 && value.length === value.buffer.byteLength ? [value.buffer as ArrayBuffer] : [];
  if (depth === 0 || typeof value !== 'object' || value === null) return [];
  return Object.values(value).flatMap((each) => largeBuffersIn(each, depth - 1));
}

function toFailure(error: unknown): Failure {
  const common = { message: messageOf(error), stack: (error as Error | undefined)?.stack };
  if (!(error instanceof SdkError)) return { ...common, systemCode: systemCode(error) };
  const { code, hint, details, data } = error;
  return { ...common, code, advice: { hint, details, data } };
}

function toError(failure: Failure): Error {
  const { message, stack } = failure;
  if ('code' in failure) return Object.assign(new SdkError(failure.code, message, failure.advice), { stack });
  return Object.assign(new Error(message), { stack, code: failure.systemCode });
}
