import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { HubEvent } from '../hub/events.js';
import type { Backend } from '../storage/outage.js';
import type { ConnectionCounts } from '../storage/postgres-pool.js';
import type { Readiness } from './health.js';

const SECONDS = [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60];
const REFRESH_OUTCOMES = {
  'provider-read': 'read',
  'provider-unchanged': 'unchanged',
  'provider-private': 'private',
  'provider-failed': 'failed',
};

/** What one server has done. Anyone may read it, so every label comes from a fixed set and none is a name. */
export class Metrics {
  private readonly registry = new Registry();
  readonly contentType = this.registry.contentType;

  private readonly requests = this.counter('http_requests_total', 'Requests', 'method', 'route', 'status');
  private readonly requestTimes = this.histogram('http_request_duration_seconds', 'Time to the last byte', 'route');
  private readonly refreshes = this.counter('refreshes_total', 'Readings of providers', 'outcome');
  private readonly refreshTimes = this.histogram('refresh_duration_seconds', 'Time to read and store a provider');
  private readonly operations = this.counter('storage_operations_total', 'Storage calls', 'operation', 'outcome');
  private readonly operationTimes = this.histogram('storage_duration_seconds', 'Time of a storage call', 'operation');
  private readonly storedBytes = this.counter('storage_written_bytes_total', 'Bytes of the files that were stored');
  private readonly queryTimes = this.histogram('database_query_duration_seconds', 'Time of a successful query');
  private readonly connections = this.gauge('database_connections', 'Connections in the PostgreSQL pool', 'state');
  private readonly waiting = this.gauge('database_waiting', 'Callers that wait for a PostgreSQL connection');
  private readonly up = this.gauge('backend_up', 'Whether the database or storage answers', 'backend');
  private readonly failures = this.counter('backend_failures_total', 'Work that an outage cut short', 'backend');
  private readonly errors = this.counter('internal_errors_total', 'Unexpected errors; the log has each');
  private readonly memory = this.gauge('resident_memory_bytes', 'Memory of the process');

  constructor() {
    // A series that appears only with its first event hides that event from `rate()`.
    for (const outcome of Object.values(REFRESH_OUTCOMES)) this.refreshes.inc({ outcome }, 0);
    for (const backend of ['database', 'storage']) this.failures.inc({ backend }, 0);
  }

  record(event: HubEvent): void {
    if (event.type === 'request') {
      const { method, route, status, seconds } = event;
      this.requests.inc({ method, route, status });
      this.requestTimes.observe({ route }, seconds);
    } else if ('provider' in event) {
      this.refreshes.inc({ outcome: REFRESH_OUTCOMES[event.type] });
      this.refreshTimes.observe(event.seconds);
    } else if (event.type === 'internal-error') this.errors.inc();
  }

  recordStorage(operation: string, outcome: 'ok' | 'failed', seconds: number): void {
    this.operations.inc({ operation, outcome });
    this.operationTimes.observe({ operation }, seconds);
  }

  recordStored(bytes: number): void {
    this.storedBytes.inc(bytes);
  }

  recordQuery(seconds: number): void {
    this.queryTimes.observe(seconds);
  }

  recordFailure(backend: Backend): void {
    this.failures.inc({ backend });
  }

  render(readiness: Readiness, pool?: ConnectionCounts): Promise<string> {
    for (const [backend, state] of Object.entries(readiness)) this.up.set({ backend }, Number(state === 'ok'));
    if (pool) {
      for (const state of ['busy', 'idle'] as const) this.connections.set({ state }, pool[state]);
      this.waiting.set(pool.waiting);
    }
    this.memory.set(process.memoryUsage.rss());
    return this.registry.metrics();
  }

  private counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `sdkhub_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `sdkhub_${name}`, help, labelNames, registers: [this.registry] });
  }

  private histogram(name: string, help: string, ...labelNames: string[]): Histogram {
    return new Histogram({ name: `sdkhub_${name}`, help, labelNames, buckets: SECONDS, registers: [this.registry] });
  }
}
