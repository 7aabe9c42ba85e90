import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import type { FastifyInstance } from 'fastify';
import { messageOf, SdkError } from '../shared/errors.js';
import { trustWarnings } from '../shared/net/authorities.js';
import type { Variables } from '../shared/net/network.js';
import { Authenticator } from './access/callers.js';
import { startCollector } from './hosting/collector.js';
import type { Reporter } from './hub/events.js';
import { parseWebAddress } from './hub/providers.js';
import { Refresher } from './hub/refresher.js';
import { monitor } from './monitoring/monitor.js';
import { DEFAULTS, type HubOptions, type RunningHub } from './options.js';
import { watchFormat } from './storage/format-watch.js';
import { openStore } from './storage/store.js';
import { JobPool } from './threads/job-pool.js';
import { buildApp } from './web/app.js';
import { prepareToDrain } from './web/drain.js';
import { readTlsFiles } from './web/tls.js';

const DAY_SECONDS = 24 * 60 * 60;

/** What only the tests set. */
export interface Tuning {
  /** Private addresses at which providers are read even so. */
  privateAddresses?: string[];
  silenceMs?: number;
}

/** Puts the store, the threads, the web application and the refresher together. */
export async function runHub(
  options: HubOptions,
  environment: Variables,
  listener: Reporter,
  { privateAddresses = [], silenceMs }: Tuning = {},
): Promise<RunningHub> {
  const { host = DEFAULTS.host, allowPrivateNetworks, streamDownloads, trustProxy } = options;
  const { port, intervalMs, shutdownMs } = readNumbers(options);
  const publicUrl = options.publicUrl === undefined ? undefined : parseWebAddress(options.publicUrl, 'The public URL');
  const tls = readTlsFiles(options);
  const variables = withBackends(options, environment);

  // The threads open the folder later, when the current one may be another.
  const monitored = monitor(await openStore(path.resolve(options.data ?? ''), variables, { use: 'serve' }), listener);
  const { store, report, health } = monitored;
  const jobs = new JobPool({
    folder: store.folder,
    scratch: store.scratch,
    variables,
    privateAddresses: allowPrivateNetworks ? 'all' : privateAddresses,
  });
  let app: FastifyInstance | undefined;
  try {
    const context = { ...monitored, jobs, authenticator: new Authenticator(store.db), publicUrl, streamDownloads };
    app = await buildApp(context, { tls, trustProxy, silenceMs });
    const drain = prepareToDrain(app);
    const url = `${tls ? 'https' : 'http'}://${await listen(app, host, port)}`;
    for (const reason of trustWarnings(variables)) report({ type: 'bad-setting', reason });
    const refresher = new Refresher(store.db, { intervalMs, jobs, report });
    await refresher.start();
    const stopCollector = startCollector(store.db, () => jobs.run('collectIfDue'), report);
    // So that the log tells at once of a storage that is away.
    void health.readiness();
    const watching = new AbortController();
    const formatWatch = watchFormat(store.db, watching.signal);
    const stop = (): Promise<void> =>
      withDeadline(shutdownMs, async (deadline) => {
        watching.abort();
        deadline.addEventListener('abort', () => report({ type: 'stop-overdue' }));
        const results = Promise.allSettled([formatWatch, drain(deadline), stopCollector(), refresher.stop(deadline)]);
        await Promise.race([results, once(deadline, 'abort')]);
        // Closing the store fails whatever still waits for it.
        await jobs.close(deadline).then(monitored.close);
        for (const result of await results) if (result.status === 'rejected' && !deadline.aborted) throw result.reason;
      });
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
    await jobs.close(AbortSignal.timeout(shutdownMs));
    await monitored.close();
    throw error;
  }
}

function readNumbers(options: HubOptions): { port: number; intervalMs: number; shutdownMs: number } {
  const { port = DEFAULTS.port, refreshIntervalSeconds: interval = DEFAULTS.refreshIntervalSeconds } = options;
  const { shutdownTimeoutSeconds: shutdown = DEFAULTS.shutdownTimeoutSeconds } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw new SdkError('BAD_USAGE', 'The port must be a whole number up to 65535', { hint: '0 picks a free one.' });
  }
  if (!(interval > 0 && interval <= 365 * DAY_SECONDS)) {
    throw new SdkError('BAD_USAGE', 'The refresh interval must be above 0 and at most a year', {
      hint: 'Give it in seconds, such as 900.',
    });
  }
  if (!(shutdown > 0 && shutdown <= DAY_SECONDS)) {
    throw new SdkError('BAD_USAGE', 'The shutdown timeout must be above 0 and at most a day', {
      hint: 'Give it in seconds, such as 20.',
    });
  }
  return { port, intervalMs: Math.ceil(interval * 1000), shutdownMs: Math.ceil(shutdown * 1000) };
}

function withBackends({ data, databaseUrl, storageUrl }: HubOptions, variables: Variables): Variables {
  const settings = {
    SDKHUB_DATABASE_URL: databaseUrl ?? variables.SDKHUB_DATABASE_URL,
    SDKHUB_STORAGE_URL: storageUrl ?? variables.SDKHUB_STORAGE_URL,
  };
  if (data || Object.values(settings).every(Boolean)) return { ...variables, ...settings };
  throw new SdkError('BAD_USAGE', 'The hub has nowhere to keep its state', {
    hint: 'Give `data`, or both `databaseUrl` and `storageUrl`.',
  });
}

async function withDeadline(ms: number, work: (deadline: AbortSignal) => Promise<void>): Promise<void> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), ms);
  await work(deadline.signal).finally(() => clearTimeout(timer));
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
