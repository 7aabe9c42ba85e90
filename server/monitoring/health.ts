import { setTimeout as sleep } from 'node:timers/promises';
import { toSdkError } from '../../shared/errors.js';
import type { Reporter } from '../hub/events.js';
import { outageOf, type Backend } from '../storage/outage.js';
import type { Store } from '../storage/store.js';

export type Readiness = Record<Backend, 'ok' | 'away'>;

const RECHECK_MS = 500;
const QUIET_MS = 10_000;

/** Knows which back ends are away. It reports each change once, however many requests fail meanwhile. */
export class Health {
  private readonly stopping = new AbortController();
  private readonly failures = new Map<Backend, unknown>();
  private readonly checks = new Map<Backend, Promise<void>>();
  private readonly quietUntil = { database: 0, storage: 0 };

  constructor(
    private readonly store: Store,
    private readonly report: Reporter,
  ) {}

  /** A back end that is known to be away is being watched already, and is not waited for. */
  async readiness(): Promise<Readiness> {
    const stateOf = async (backend: Backend): Promise<'ok' | 'away'> => {
      await this.checkUnlessAway(backend);
      return this.failures.has(backend) ? 'away' : 'ok';
    };
    const [database, storage] = await Promise.all([stateOf('database'), stateOf('storage')]);
    return { database, storage };
  }

  /** Spares a caller the wait for a back end that is known not to answer. */
  refuseIfAway(backend: Backend): void {
    const failure = this.failures.get(backend);
    if (outageOf(failure)) throw failure;
  }

  /** One failed operation is not yet an outage, so a check decides. */
  async noteFailure(backend: Backend, error: unknown): Promise<void> {
    if (this.failures.has(backend)) return;
    await this.checkUnlessAway(backend);
    if (this.failures.has(backend) || performance.now() < this.quietUntil[backend]) return;
    this.quietUntil[backend] = performance.now() + QUIET_MS;
    this.report({ type: 'backend-fault', backend, reason: reasonOf(error) });
  }

  stop(): void {
    this.stopping.abort();
  }

  async checkUnlessAway(backend: Backend): Promise<void> {
    if (this.failures.has(backend) || this.stopping.signal.aborted) return;
    if (!this.checks.has(backend)) {
      const check = this.probe(backend).catch((error: unknown) => void this.watchUntilBack(backend, error));
      this.checks.set(
        backend,
        check.finally(() => this.checks.delete(backend)),
      );
    }
    await this.checks.get(backend);
  }

  private async watchUntilBack(backend: Backend, error: unknown): Promise<void> {
    const { signal } = this.stopping;
    if (signal.aborted) return;
    const since = performance.now();
    this.failures.set(backend, error);
    this.report({ type: 'backend-away', backend, reason: reasonOf(error) });
    while (this.failures.has(backend)) {
      await sleep(RECHECK_MS, undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      await this.probe(backend).then(
        () => this.failures.delete(backend),
        (next: unknown) => this.failures.set(backend, next),
      );
    }
    this.report({ type: 'backend-back', backend, seconds: (performance.now() - since) / 1000 });
  }

  private async probe(backend: Backend): Promise<void> {
    await (backend === 'database' ? this.store.checkDatabase() : this.store.blobs.check());
  }
}

function reasonOf(error: unknown): string {
  const { details, message } = toSdkError(error);
  return details.join('; ') || message;
}
