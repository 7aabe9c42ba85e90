import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { toSdkError } from '../../shared/errors.js';
import { Network, type Variables } from '../../shared/net/network.js';
import type { AddressPolicy } from '../../shared/net/public-addresses.js';
import type { Store } from '../storage/store.js';
import type { Reporter } from './events.js';
import { readProvider, type Reading } from './read-provider.js';
import {
  claimDue,
  HEARTBEAT_MS,
  recordHeartbeat,
  requestRefresh,
  retireKilledServers,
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
    // Every request in flight listens to this one signal.
    setMaxListeners(0, signal);
    this.network = new Network({ variables: settings.variables, allowsAddress: settings.allowsAddress, signal });
  }

  async start(): Promise<void> {
    const beat = (): Promise<void> => recordHeartbeat(this.store.db, this.serverId);
    await retireKilledServers(this.store.db);
    await beat();
    await requestRefresh(this.store.db);
    this.loops = [
      this.repeat('the heartbeat', HEARTBEAT_MS, beat),
      this.repeat('the search for due providers', POLL_MS, () => this.startDue()),
    ];
  }

  /** Readings under way are dropped, and their providers stay due. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.loops);
    await Promise.all(this.running.values());
    await this.network.close();
    await retireServer(this.store.db, this.serverId);
  }

  private async repeat(during: string, pauseMs: number, step: () => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      let pause = pauseMs;
      await step().catch((error: unknown) => {
        this.settings.report({ type: 'internal-error', during, error });
        pause = PAUSE_AFTER_ERROR_MS;
      });
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
  }

  private async startDue(): Promise<void> {
    const room = PARALLEL_PROVIDERS - this.running.size;
    if (room === 0) return;
    for (const claim of await claimDue(this.store.db, this.serverId, [...this.running.keys()], room)) {
      const { id, name } = claim.provider;
      const refreshing = this.refresh(claim)
        .catch((error: unknown) => this.settings.report({ type: 'internal-error', during: `reading ${name}`, error }))
        .finally(() => this.running.delete(id));
      this.running.set(id, refreshing);
    }
  }

  private async refresh(claim: Claim): Promise<void> {
    const settle = async (reading: Reading): Promise<void> => {
      await settleClaim(this.store.db, claim, reading, this.settings.intervalMs);
      this.announce(claim.provider.name, reading);
    };
    const reading = await readProvider(this.store, this.network, claim.provider);
    if (this.stopping.signal.aborted) return;
    // Content that cannot be stored counts as a failure, or it would be fetched again with every poll.
    await settle(reading).catch((error: unknown) => settle({ outcome: 'failed', error: toSdkError(error) }));
  }

  private announce(provider: string, reading: Reading): void {
    const { report } = this.settings;
    if (reading.outcome === 'read')
      report({
        type: 'provider-read',
        provider,
        units: reading.content.units.length,
        warnings: reading.trail.warnings,
      });
    if (reading.outcome === 'private') report({ type: 'provider-private', provider });
    if (reading.outcome === 'failed') report({ type: 'provider-failed', provider, message: reading.error.message });
  }
}
