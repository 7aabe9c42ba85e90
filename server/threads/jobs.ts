/** The work whose cost grows with a repository. It runs in threads of its own, each with its own connection. */
import { workerData } from 'node:worker_threads';
import { Network, type Variables } from '../../shared/net/network.js';
import { isPublicAddress } from '../../shared/net/public-addresses.js';
import type { User } from '../access/callers.js';
import type { ViewSource } from '../access/visibility.js';
import { collectIfDue } from '../hosting/collection.js';
import { generateIndexes, type IndexHalf } from '../hosting/indexes.js';
import { removeRepository } from '../hosting/repositories.js';
import { reportProviders } from '../hub/provider-reports.js';
import { refreshProvider } from '../hub/refresh-provider.js';
import type { Claim } from '../hub/schedule.js';
import { publish } from '../publishing/publish.js';
import { DigestList, parseBody, Publication } from '../publishing/requests.js';
import { findMissing, type Publisher } from '../publishing/uploads.js';
import { setWithdrawn, type Withdrawal } from '../publishing/withdraw.js';
import { joinStore, type StoreLocation } from '../storage/store.js';
import { offer } from './thread.js';

export interface JobSettings extends StoreLocation {
  variables: Variables;
  /** The loopback and private addresses at which providers may be read. */
  privateAddresses: string[] | 'all';
}

const settings = workerData as JobSettings;
const { variables, privateAddresses } = settings;
const stopping = new AbortController();
const { signal } = stopping;
const store = await joinStore(settings, variables, signal);
const allowsAddress =
  privateAddresses === 'all'
    ? undefined
    : (address: string): boolean => isPublicAddress(address) || privateAddresses.includes(address);
const network = new Network({ variables, allowsAddress, signal });

const JOBS = {
  refreshProvider: (claim: Claim, intervalMs: number) => refreshProvider(store, network, claim, intervalMs),
  collectIfDue: () => collectIfDue(store, signal),
  findMissing: (publisher: Publisher, body: Uint8Array) =>
    findMissing(store.db, publisher, parseBody(DigestList, body).digests),
  publish: (publisher: Publisher, body: Uint8Array) => publish(store, publisher, parseBody(Publication, body)),
  setWithdrawn: (user: User, name: string, withdrawal: Withdrawal) => setWithdrawn(store, user, name, withdrawal),
  removeRepository: (actor: string, name: string) => removeRepository(store, actor, name),
  generateIndexes: (source: ViewSource, half: IndexHalf, hubUrl?: string) =>
    generateIndexes(store.db, source, half, hubUrl),
  reportProviders: (name?: string) => reportProviders(store.db, name),
};

export type JobFunctions = typeof JOBS;

offer(JOBS, { interrupt: () => stopping.abort(), tidyUp: () => Promise.all([network.close(), store.close()]) });
