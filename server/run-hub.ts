import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { messageOf, SdkError } from '../shared/errors.js';
import type { Variables } from '../shared/net/network.js';
import { isPublicAddress, type AddressPolicy } from '../shared/net/public-addresses.js';
import { startCollector } from './hosting/collector.js';
import type { Reporter } from './hub/events.js';
import { parseWebAddress } from './hub/providers.js';
import { Refresher } from './hub/refresher.js';
import { monitor } from './monitoring/monitor.js';
import { DEFAULTS, type HubOptions, type RunningHub } from './options.js';
import { watchFormat } from './storage/format-watch.js';
import { openStore, type Store } from './storage/store.js';
import { buildApp } from './web/app.js';
import { prepareToDrain } from './web/drain.js';
import { readTlsFiles } from './web/tls.js';

const YEAR_SECONDS = 365 * 24 * 60 * 60;

/** Puts the store, the web application and the refresher together. */
export async function runHub(
  options: HubOptions,
  variables: Variables,
  listener: Reporter,
  addressPolicy: AddressPolicy = isPublicAddress,
): Promise<RunningHub> {
  const { host = DEFAULTS.host, port = DEFAULTS.port, allowPrivateNetworks = false, streamDownloads } = options;
  const { refreshIntervalSeconds: seconds = DEFAULTS.refreshIntervalSeconds } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw new SdkError('BAD_USAGE', 'The port must be a whole number up to 65535', { hint: '0 picks a free one.' });
  }
  if (!(seconds > 0 && seconds <= YEAR_SECONDS)) {
    throw new SdkError('BAD_USAGE', 'The refresh interval must be above 0 and at most a year', {
      hint: 'Give it in seconds, such as 900.',
    });
  }
  const publicUrl = options.publicUrl === undefined ? undefined : parseWebAddress(options.publicUrl, 'The public URL');
  const tls = readTlsFiles(options);

  const monitored = monitor(await openStoreOf(options, variables), listener);
  const { store, report, health } = monitored;
  let app: FastifyInstance | undefined;
  try {
    const intervalMs = Math.ceil(seconds * 1000);
    const allowsAddress = allowPrivateNetworks ? undefined : addressPolicy;
    const refresher = new Refresher(store, { intervalMs, allowsAddress, variables, report });
    const web = (app = await buildApp(
      { ...monitored, publicUrl, streamDownloads },
      { tls, trustProxy: options.trustProxy },
    ));
    const drain = prepareToDrain(web);
    const url = `${tls ? 'https' : 'http'}://${await listen(web, host, port)}`;
    await refresher.start();
    const stopCollector = startCollector(store, report);
    // So that the log tells at once of a storage that is away.
    void health.readiness();
    const watching = new AbortController();
    const formatWatch = watchFormat(store.db, watching.signal);
    const stop = async (): Promise<void> => {
      watching.abort();
      const results = await Promise.allSettled([formatWatch, drain(), refresher.stop(), stopCollector()]);
      await monitored.close();
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    };
    let stopping: Promise<void> | undefined;
    const close = (): Promise<void> => (stopping ??= stop());
    // Under a newer format's rules, this release might show what it must not.
    formatWatch.catch((error: unknown) => {
      close().catch(() => undefined);
      report({ type: 'superseded', reason: messageOf(error) });
    });
    return { url, close };
  } catch (error) {
    await app?.close();
    await monitored.close();
    throw error;
  }
}

function openStoreOf({ data, databaseUrl, storageUrl }: HubOptions, variables: Variables): Promise<Store> {
  const settings = {
    SDKHUB_DATABASE_URL: databaseUrl ?? variables.SDKHUB_DATABASE_URL,
    SDKHUB_STORAGE_URL: storageUrl ?? variables.SDKHUB_STORAGE_URL,
  };
  if (!data && !Object.values(settings).every(Boolean)) {
    throw new SdkError('BAD_USAGE', 'The hub has nowhere to keep its state', {
      hint: 'Give `data`, or both `databaseUrl` and `storageUrl`.',
    });
  }
  return openStore(data ?? '', { ...variables, ...settings });
}

async function listen(app: FastifyInstance, host: string, port: number): Promise<string> {
  await app.ready();
  await app.listen({ host, port }).catch((error: unknown) => {
    throw new SdkError('UNAVAILABLE', `Could not listen on ${host}, port ${port} (${messageOf(error)})`, {
      hint: 'Choose another --port or --host. Port 0 picks a free one.',
      cause: error,
    });
  });
  return `${host.includes(':') ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
}
