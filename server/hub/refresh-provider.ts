import { toSdkError } from '../../shared/errors.js';
import type { Network } from '../../shared/net/network.js';
import { outageOf } from '../storage/outage.js';
import type { Store } from '../storage/store.js';
import type { ProviderEvent } from './events.js';
import { readProvider, type Reading } from './read-provider.js';
import { settleClaim, type Claim } from './schedule.js';

/** Reads a provider and stores the result. Gives nothing if the server stopped meanwhile, and the provider stays due. */
export async function refreshProvider(
  store: Store,
  network: Network,
  claim: Claim,
  intervalMs: number,
): Promise<ProviderEvent | undefined> {
  const start = performance.now();
  const settle = async (reading: Reading): Promise<ProviderEvent> => {
    // The hub's own outage is not the provider's failure. The provider stays due.
    if (reading.outcome === 'failed' && outageOf(reading.error)) throw reading.error;
    await settleClaim(store.db, claim, reading, intervalMs);
    return eventOf(reading, claim.provider.name, (performance.now() - start) / 1000);
  };
  const reading = await readProvider(store, network.withOwnCookies(), claim.provider);
  if (network.signal?.aborted) return undefined;
  // Content that cannot be stored counts as a failure, or it would be fetched again with every poll.
  return settle(reading).catch((error: unknown) => settle({ outcome: 'failed', error: toSdkError(error) }));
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
