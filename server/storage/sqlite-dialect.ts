/** Gives Kysely a SQLite whose changes may take another connection than its reads, so that reads never wait for them. */
import {
  Kysely,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
} from 'kysely';
import pLimit from 'p-limit';
import type { SqliteSession } from './sqlite-session.js';
import type { Database, Tables } from './tables.js';

export type Writer = Pick<SqliteSession, 'run'> & { close(): Promise<void> };

export function databaseOn(reader: SqliteSession, writer?: Writer): Database {
  const reads = new Channel(reader);
  const writes = writer ? new Channel(writer) : reads;
  const driver: Driver = {
    init: async () => undefined,
    acquireConnection: async () => new Connection(reader, reads, writes),
    // Only `readConsistently` names an isolation level.
    beginTransaction: (connection, { isolationLevel }) => (connection as Connection).begin(!isolationLevel),
    commitTransaction: (connection) => (connection as Connection).end('commit'),
    rollbackTransaction: (connection) => (connection as Connection).end('rollback'),
    releaseConnection: async (connection) => (connection as Connection).release(),
    async destroy() {
      await writer?.close();
      reader.close();
    },
  };
  return new Kysely<Tables>({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (db) => new SqliteIntrospector(db),
    },
  });
}

/** Lends a session to one caller at a time. */
class Channel {
  private readonly turns = pLimit(1);

  constructor(readonly session: Pick<SqliteSession, 'run'>) {}

  /** Gives the function that ends the turn. */
  take(): Promise<() => void> {
    return new Promise((begin) => void this.turns(() => new Promise<void>((end) => begin(end))));
  }

  run(text: string, parameters: readonly unknown[]): Promise<QueryResult<never>> {
    return this.turns(() => this.session.run(text, parameters));
  }
}

class Connection implements DatabaseConnection {
  private transaction?: { session: Channel['session']; endTurn: () => void };

  constructor(
    private readonly reader: SqliteSession,
    private readonly reads: Channel,
    private readonly writes: Channel,
  ) {}

  async begin(isWriting: boolean): Promise<void> {
    const channel = isWriting ? this.writes : this.reads;
    this.transaction = { session: channel.session, endTurn: await channel.take() };
    await channel.session.run(isWriting ? 'begin immediate' : 'begin');
  }

  async end(how: 'commit' | 'rollback'): Promise<void> {
    await this.transaction?.session.run(how);
  }

  release(): void {
    this.transaction?.endTurn();
  }

  executeQuery<Row>({ sql, parameters, query }: CompiledQuery): Promise<QueryResult<Row>> {
    const channel = query.kind === 'SelectQueryNode' ? this.reads : this.writes;
    return (this.transaction?.session ?? channel).run(sql, parameters);
  }

  /** For use in a transaction that only reads, or where there is no writer. */
  async *streamQuery<Row>({ sql, parameters }: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    for (const row of this.reader.iterate(sql, parameters)) yield { rows: [row as Row] };
  }
}
