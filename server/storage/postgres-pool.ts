/**
 * Connections to PostgreSQL that never hang. Queries have no time limit, since a slow one, or one that waits for a
 * lock, is no outage. Instead, whenever something has waited a second, a connection outside the pool asks whether the
 * server is still there and still at work on it.
 */
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PostgresPool, PostgresPoolClient } from 'kysely';
import pLimit, { type LimitFunction } from 'p-limit';
import pg from 'pg';
import { sum } from '../../shared/collections.js';
import { messageOf, systemCode } from '../../shared/errors.js';
import { outage } from './outage.js';
import type { PostgresAddress } from './postgres-tls.js';

const MOST_CONNECTIONS = 10;
const WATCH_MS = 500;
const SUSPICIOUS_MS = 1000;
const PROBE_MS = 2000;
/** For the rare connection that hangs while the probe's does not. */
const CONNECT_MS = 5000;
/** How many probes in a row must find that the server knows nothing of a query. */
const MISSES_UNTIL_LOST = 6;
const GOODBYE_MS = 500;
/** A pooler whose sessions are all lent keeps the probe waiting too, by default for this long. */
const POOLER_QUEUE_MS = 120_000;
/** A broken connection, no resources, a shutdown, a session that timed out, or a primary that became a standby. */
const OUTAGE_STATES = /^(08|53|57P|25P03|25006)/;
const OWN_PROCESS = 'select pg_backend_pid() as id';
const PROBE = `select array(select pid from pg_stat_activity where usename = session_user and state not like 'idle%') as working`;

/** Times and sizes are far below 2^53, and SQLite gives them as numbers. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

export interface ConnectionCounts {
  busy: number;
  idle: number;
  /** Callers, not connections. */
  waiting: number;
}

interface Wait {
  since: number;
  /** Absent while connecting. */
  client?: pg.Client;
  misses: number;
  bytesRead?: number;
}

export class WatchedPool implements PostgresPool {
  /** One for each way to connect. A connection is opened only when none is idle, so together they keep to the limit. */
  private readonly ways: { settings: pg.ClientConfig; pool: pg.Pool }[];
  /** Callers queue here, since the pool's own queue would time out when it is merely busy. */
  private readonly turns: LimitFunction;
  private readonly sockets = new Set<Socket>();
  private readonly waits = new Set<Wait>();
  private readonly watch = setInterval(() => this.checkIfInDoubt(), WATCH_MS).unref();
  private prober?: pg.Client;
  private probing?: Promise<void>;
  /** Why the last probe could not reach the server. While it is set, callers fail at once. */
  private absence?: string;

  /** Known from the first connection on. */
  private isBehindPooler?: boolean;

  constructor({ url, encryptions }: PostgresAddress, mostConnections = MOST_CONNECTIONS) {
    this.turns = pLimit(mostConnections);
    this.ways = encryptions.map((ssl) => {
      const settings = {
        connectionString: url,
        ssl,
        application_name: 'sdkhub',
        connectionTimeoutMillis: CONNECT_MS,
        keepAlive: true,
        stream: () => this.newSocket(),
        types,
      };
      const pool = new pg.Pool({ ...settings, max: mostConnections });
      // A lost connection fails its query and leaves the pool. Unheard, the same event would end the process.
      pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
      return { settings, pool };
    });
  }

  get counts(): ConnectionCounts {
    const idle = sum(this.ways.map(({ pool }) => pool.idleCount));
    return { busy: this.turns.activeCount, idle, waiting: this.turns.pendingCount };
  }

  connect(): Promise<PostgresPoolClient> {
    return new Promise((resolve, reject) => {
      this.turns(async () => {
        if (this.absence) throw new Error(this.absence);
        const client = await this.watched(() => this.borrow());
        await new Promise<void>((endTurn) => resolve(this.lend(client, endTurn)));
      }).catch((error: unknown) => reject(this.asOutage(error)));
    });
  }

  /** Throws an outage unless the server answers. It never waits for the pool. */
  check(): Promise<void> {
    return (this.probing ??= this.probe().finally(() => (this.probing = undefined)));
  }

  async end(): Promise<void> {
    clearInterval(this.watch);
    await within(GOODBYE_MS, Promise.all([...this.ways.map(({ pool }) => pool.end()), this.prober?.end()])).catch(
      ignore,
    );
    // A server that hangs never closes its side, and an open socket keeps the process alive.
    await within(GOODBYE_MS, Promise.all([...this.sockets].map(closing))).catch(() => this.dropConnections());
  }

  private async borrow(): Promise<pg.PoolClient> {
    const idle = this.ways.find(({ pool }) => pool.idleCount > pool.waitingCount);
    const client = await (idle ? idle.pool.connect() : this.inFirstWay(({ pool }) => pool.connect()));
    try {
      // A pooler makes up the process ids that it tells its clients.
      this.isBehindPooler ??= (await client.query<{ id: number }>(OWN_PROCESS)).rows[0].id !== processIdOf(client);
      return client;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  /** As libpq does, this tries the other way when the server is there, but refuses or fails the first. */
  private async inFirstWay<Client>(connect: (way: WatchedPool['ways'][number]) => Promise<Client>): Promise<Client> {
    const [first, second] = this.ways;
    try {
      return await connect(first);
    } catch (error) {
      if (!second || !concernsEncryption(error)) throw error;
      // Where the second way is not on offer, the first has the failure that tells the cause.
      return connect(second).catch((next: unknown) => {
        throw error instanceof pg.DatabaseError && concernsEncryption(next) ? error : next;
      });
    }
  }

  private lend(client: pg.PoolClient, endTurn: () => void): PostgresPoolClient {
    let isBroken = false;
    const query = (text: string, values: unknown[]): Promise<unknown> =>
      this.watched(() => client.query(text, values.map(withoutNul)), client).catch((error: unknown) => {
        if (error instanceof pg.DatabaseError && !OUTAGE_STATES.test(systemCode(error))) throw error;
        isBroken = true;
        throw this.asOutage(error);
      });
    return {
      query: query as PostgresPoolClient['query'],
      release(discard?: boolean): void {
        client.release(isBroken || discard);
        endTurn();
      },
    };
  }

  private async watched<Result>(begin: () => Promise<Result>, client?: pg.Client): Promise<Result> {
    const wait = { since: performance.now(), client, misses: 0 };
    this.waits.add(wait);
    try {
      return await begin();
    } finally {
      this.waits.delete(wait);
    }
  }

  private checkIfInDoubt(): void {
    const [oldest] = this.waits;
    if (this.absence || (oldest && performance.now() - oldest.since > SUSPICIOUS_MS)) this.check().catch(ignore);
  }

  private async probe(): Promise<void> {
    try {
      await this.askServer();
      this.absence = undefined;
    } catch (error) {
      void this.prober?.end();
      this.prober = undefined;
      // A server that refuses one more connection still serves those that it has.
      this.absence = error instanceof pg.DatabaseError ? undefined : reasonOf(error);
      if (this.absence) this.dropConnections();
      throw this.asOutage(error);
    }
  }

  private async askServer(): Promise<void> {
    if (!this.prober)
      await within(
        PROBE_MS,
        this.inFirstWay(({ settings }) => this.openProber(settings)),
      );
    const prober = this.prober!;
    const waits = [...this.waits];
    const asking = prober.query<{ working: number[] }>(PROBE);
    await within(this.isBehindPooler ? POOLER_QUEUE_MS : PROBE_MS, asking);
    if (this.isBehindPooler) return;
    const [{ working }] = (await asking).rows;
    for (const wait of waits) if (this.waits.has(wait)) dropIfLost(wait, working);
  }

  private async openProber(settings: pg.ClientConfig): Promise<void> {
    const prober = (this.prober = new pg.Client(settings));
    prober.on('error', () => {
      if (this.prober === prober) this.prober = undefined;
      void prober.end();
    });
    await prober.connect();
  }

  private newSocket(): Socket {
    const socket = new Socket();
    this.sockets.add(socket);
    return socket.on('close', () => this.sockets.delete(socket));
  }

  private dropConnections(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  private asOutage(error: unknown): Error {
    return outage('database', this.absence ?? reasonOf(error));
  }
}

/** The server declined TLS, the handshake failed, or its rules do not admit this way. */
function concernsEncryption(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return ['28000', '08P01'].includes(systemCode(error));
  return /SSL|TLS|CERT|SIGNATURE/.test(`${systemCode(error)} ${messageOf(error)}`);
}

/** One connection can go silent while the server is well, as after a failover. */
function dropIfLost(wait: Wait, working: number[]): void {
  if (!wait.client) return;
  const socket = wait.client.connection.stream as Socket;
  const isAlive =
    working.includes(processIdOf(wait.client)) || socket.writableLength > 0 || socket.bytesRead !== wait.bytesRead;
  wait.bytesRead = socket.bytesRead;
  wait.misses = isAlive ? 0 : wait.misses + 1;
  if (wait.misses >= MISSES_UNTIL_LOST) socket.destroy(new Error('A query got no answer'));
}

/** The time passes in small steps, so that a stall of this process is not blamed on the server. */
async function within(ms: number, work: Promise<unknown>): Promise<void> {
  const stepMs = 100;
  const over = new AbortController();
  const expire = async (): Promise<never> => {
    for (let waited = 0; waited < ms; waited += stepMs) await sleep(stepMs, undefined, over);
    throw new Error(`No answer within ${ms / 1000} s`);
  };
  await Promise.race([work, expire()]).finally(() => over.abort());
}

function closing(socket: Socket): Promise<unknown> {
  return new Promise((resolve) => socket.once('close', resolve));
}

function processIdOf(client: pg.Client): number {
  return (client as pg.Client & { processID: number }).processID;
}

/** PostgreSQL's text cannot hold one. */
function withoutNul(value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value;
}

function reasonOf(error: unknown): string {
  const advice = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)/.test(systemCode(error))
    ? '; name its authority with sslrootcert'
    : '';
  return (messageOf(error) || systemCode(error)) + advice;
}

function ignore(): void {}
