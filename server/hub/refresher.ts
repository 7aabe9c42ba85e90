import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../shared/errors.js';
import { limitExceeded } from '../../shared/limits.js';
import { outageOf } from '../storage/outage.js';
import type { Database } from '../storage/tables.js';
import type { JobPool } from '../threads/job-pool.js';
import type { Reporter } from './events.js';
import {
  claimDue,
  HEARTBEAT_MS,
  joinServers,
  recordHeartbeat,
  retireServer,
  settleClaim,
  type Claim,
} from './schedule.js';

export interface RefreshSettings {
  intervalMs: number;
  jobs: JobPool;
  report: Reporter;
}

const POLL_MS = 200;
/** A full disk fails every step, and must not flood the log. */
const PAUSE_AFTER_ERROR_MS = 3000;
const PAUSE_IN_OUTAGE_MS = 1000;
const PARALLEL_PROVIDERS = 16;

/** Reads the providers that are due, for as long as a server runs. */
export class Refresher {
  private readonly serverId = randomUUID();
  private readonly stopping = new AbortController();
  /** By provider id. */
  private readonly running = new Map<string, Promise<void>>();
  private loops: Promise<void>[] = [];

  constructor(
    private readonly db: Database,
    private readonly settings: RefreshSettings,
  ) {}

  async start(): Promise<void> {
    await joinServers(this.db, this.serverId);
    this.loops = [
      this.repeat('the heartbeat', HEARTBEAT_MS, () => recordHeartbeat(this.db, this.serverId)),
      this.repeat('the search for due providers', POLL_MS, () => this.startDue()),
    ];
  }

  /** Readings under way are dropped, and their providers stay due. */
  async stop(deadline: AbortSignal): Promise<void> {
    this.stopping.abort();
    await Promise.all([...this.loops, this.settings.jobs.closeBackground(deadline)]);
    await Promise.all(this.running.values());
    await retireServer(this.db, this.serverId).catch((error: unknown) => {
      // Its claims then lapse with its heartbeat.
      if (!outageOf(error)) throw error;
    });
  }

  private async repeat(during: string, pauseMs: number, step: () => Promise<void>): Promise<void> {
    while (!this.stopping.signal.aborted) {
      await step().then(
        () => this.pause(pauseMs),
        (error: unknown) => this.recover(during, error),
      );
    }
  }

  private recover(during: string, error: unknown): Promise<void> {
    if (!this.stopping.signal.aborted) this.settings.report({ type: 'internal-error', during, error });
    return this.pause(outageOf(error) ? PAUSE_IN_OUTAGE_MS : PAUSE_AFTER_ERROR_MS);
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => undefined);
  }

  private async startDue(): Promise<void> {
    const room = PARALLEL_PROVIDERS - this.running.size;
    if (room === 0) return;
    for (const claim of await claimDue(this.db, this.serverId, [...this.running.keys()], room)) {
      const { id, name } = claim.provider;
      const refreshing = this.refresh(claim)
        .catch((error: unknown) => this.recover(`reading ${name}`, error))
        .finally(() => this.running.delete(id));
      this.running.set(id, refreshing);
    }
  }

  private async refresh(claim: Claim): Promise<void> {
    const { jobs, intervalMs, report } = this.settings;
    const start = performance.now();
    try {
      const event = await jobs.run('refreshProvider', claim, intervalMs);
      if (event) report(event);
    } catch (thrown) {
      if (systemCode(thrown) !== 'ERR_WORKER_OUT_OF_MEMORY') throw thrown;
      // Otherwise it would be read again at once, and end the thread again.
      const error = limitExceeded('The hub ran out of memory while it read this provider and others');
      await settleClaim(this.db, claim, { outcome: 'failed', error }, intervalMs);
      const seconds = (performance.now() - start) / 1000;
      report({ type: 'provider-failed', provider: claim.provider.name, seconds, reason: error.message });
    }
  }
}
