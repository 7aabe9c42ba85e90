import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { toSdkError } from '../../shared/errors.js';
import { trustWarnings } from '../../shared/net/authorities.js';
import { Network, type Variables } from '../../shared/net/network.js';
import type { AddressPolicy } from '../../shared/net/public-addresses.js';
import { outageOf } from '../storage/outage.js';
import type { Store } from '../storage/store.js';
import type { ProviderEvent, Reporter } from './events.js';
import { readProvider, type Reading } from './read-provider.js';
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
  /** Without one, every address is read. */
  allowsAddress?: AddressPolicy;
  variables: Variables;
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
  private readonly network: Network;
  /** By provider id. */
  private readonly running = new Map<string, Promise<void>>();
  private loops: Promise<void>[] = [];

  constructor(
    private readonly store: Store,
    private readonly settings: RefreshSettings,
  ) {
    const { signal } = this.stopping;
    this.network = new Network({ variables: settings.variables, allowsAddress: settings.allowsAddress, signal });
  }

  async start(): Promise<void> {
    for (const reason of trustWarnings(this.settings.variables)) this.settings.report({ type: 'bad-setting', reason });
    await joinServers(this.store.db, this.serverId);
    this.loops = [
      this.repeat('the heartbeat', HEARTBEAT_MS, () => recordHeartbeat(this.store.db, this.serverId)),
      this.repeat('the search for due providers', POLL_MS, () => this.startDue()),
    ];
  }

  /** Readings under way are dropped, and their providers stay due. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.loops);
    await Promise.all(this.running.values());
    await this.network.close();
    await retireServer(this.store.db, this.serverId).catch((error: unknown) => {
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
    this.settings.report({ type: 'internal-error', during, error });
    return this.pause(outageOf(error) ? PAUSE_IN_OUTAGE_MS : PAUSE_AFTER_ERROR_MS);
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.network.signal }).catch(() => undefined);
  }

  private async startDue(): Promise<void> {
    const room = PARALLEL_PROVIDERS - this.running.size;
    if (room === 0) return;
    for (const claim of await claimDue(this.store.db, this.serverId, [...this.running.keys()], room)) {
      const { id, name } = claim.provider;
      const refreshing = this.refresh(claim)
        .catch((error: unknown) => this.recover(`reading ${name}`, error))
        .finally(() => this.running.delete(id));
      this.running.set(id, refreshing);
    }
  }

  private async refresh(claim: Claim): Promise<void> {
    const start = performance.now();
    const settle = async (reading: Reading): Promise<void> => {
      // The hub's own outage is not the provider's failure. The provider stays due.
      if (reading.outcome === 'failed' && outageOf(reading.error)) throw reading.error;
      await settleClaim(this.store.db, claim, reading, this.settings.intervalMs);
      this.settings.report(eventOf(reading, claim.provider.name, (performance.now() - start) / 1000));
    };
    const reading = await readProvider(this.store, this.network.withOwnCookies(), claim.provider);
    if (this.stopping.signal.aborted) return;
    // Content that cannot be stored counts as a failure, or it would be fetched again with every poll.
    await settle(reading).catch((error: unknown) => settle({ outcome: 'failed', error: toSdkError(error) }));
  }
}

function eventOf(reading: Reading, provider: string, seconds: number): ProviderEvent {
  switch (reading.outcome) {
    case 'read': {
      const { content, trail } = reading;
      return { type: 'provider-read', provider, seconds, units: content.units.length, warnings: trail.warnings };
    }
    case 'failed':
      return { type: 'provider-failed', provider, seconds, reason: reading.error.message };
    default:
      return { type: `provider-${reading.outcome}`, provider, seconds };
  }
}
