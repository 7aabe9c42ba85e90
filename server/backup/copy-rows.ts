import { sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import type { Database } from '../storage/tables.js';
import { isPostgres } from '../storage/transactions.js';
import { sharedLayout, type TableLayout } from './layout.js';

type Row = Record<string, unknown>;

const BATCH_ROWS = 200;

/** The number of rows, by table. */
export type RowCounts = Record<string, number>;

/**
 * Fills a hub that was just made from one of the same format, then reads every table back and compares it.
 * Both must be transactions, and one of them SQLite's.
 */
export async function copyRows(from: Database, to: Database): Promise<RowCounts> {
  const tables = await sharedLayout(from, to);
  const originals = new Map<TableLayout, Checksum>();
  for (const table of tables) originals.set(table, await copyTable(from, to, table));
  const differing: string[] = [];
  for (const [table, original] of originals) {
    const copy = new Checksum(table);
    for await (const rows of batchesOf(to, table)) copy.add(rows);
    if (copy.sum !== original.sum) differing.push(`${table.name}: ${original.rows} rows written, ${copy.rows} read`);
  }
  if (differing.length === 0) return Object.fromEntries([...originals].map(([{ name }, { rows }]) => [name, rows]));
  throw new SdkError('CHECKSUM_MISMATCH', 'The copied rows differ from the originals', {
    details: differing,
    hint: 'None were kept. Check that the database has the encoding UTF8, and that nothing else changes its tables.',
  });
}

async function copyTable(from: Database, to: Database, table: TableLayout): Promise<Checksum> {
  const checksum = new Checksum(table);
  const name = table.name as 'hub';
  for await (const rows of batchesOf(from, table)) {
    checksum.add(rows);
    // Other writers wait on the hub's one row, so it is changed in place.
    await (name === 'hub' ? to.updateTable(name).set(rows[0]) : to.insertInto(name).values(rows as never)).execute();
  }
  return checksum;
}

/** Holds one batch in memory, however large the table is. */
async function* batchesOf(db: Database, { name, columns }: TableLayout): AsyncGenerator<Row[]> {
  const query = db.selectFrom(name as 'hub').select(columns as 'id'[]);
  if (isPostgres(db)) {
    await sql`declare copied no scroll cursor for ${query}`.execute(db);
    const fetch = sql<Row>`fetch ${sql.lit(BATCH_ROWS)} from copied`;
    for (let batch; (batch = await fetch.execute(db)).rows.length > 0;) yield batch.rows;
    await sql`close copied`.execute(db);
    return;
  }
  const batch: Row[] = [];
  for await (const row of query.stream()) if (batch.push(row) === BATCH_ROWS) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

/** A sum of the rows' digests, so that their order does not matter. */
class Checksum {
  rows = 0;
  sum = 0n;

  constructor(private readonly table: TableLayout) {}

  add(rows: Row[]): void {
    for (const row of rows) {
      const values = this.table.columns.map((column) => row[column]);
      // PostgreSQL's text cannot hold a NUL, so it is stored there as U+FFFD.
      const storable = values.map((value) => (typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value));
      this.sum += BigInt(`0x${sha256(JSON.stringify(storable))}`);
    }
    this.rows += rows.length;
  }
}
