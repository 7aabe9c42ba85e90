/** What format 2 adds. `tables.ts` says what the columns mean. */
import type { ColumnDefinitionBuilder } from 'kysely';
import type { Database } from './tables.js';

type Column = (column: ColumnDefinitionBuilder) => ColumnDefinitionBuilder;

const optional: Column = (column) => column;
const initially =
  (value: string | number): Column =>
  (column) =>
    column.notNull().defaultTo(value);

const COLUMNS: [table: string, name: string, type: 'text' | 'integer' | 'bigint', Column][] = [
  ['units', 'sent_for', 'text', initially('')],
  ['units', 'secrets', 'text', optional],
  ['units', 'reserves', 'integer', initially(0)],
  ['units', 'artifact_keys', 'text', initially('[]')],
  ['units', 'digest', 'text', initially('')],
  ['units', 'listed_at', 'bigint', initially(0)],
  ['owners', 'reserved_at', 'bigint', optional],
  ['users', 'service', 'integer', initially(0)],
  ['tokens', 'provider_id', 'text', (column) => column.references('providers.id').onDelete('cascade')],
  ['tokens', 'role', 'text', optional],
  ['tokens', 'used_at', 'bigint', optional],
];

export async function createSecondSchema(db: Database): Promise<void> {
  for (const [table, name, type, build] of COLUMNS)
    await db.schema.alterTable(table).addColumn(name, type, build).execute();
  // A provider that was read once is private only because it answered 401, and is now tried again.
  await db
    .updateTable('providers')
    .set({ due_at: 0 })
    .where('kind', '=', 'remote')
    .where('approval', '=', 'approved')
    .where('private', '=', 1)
    .where('attempted_at', 'is not', null)
    .execute();
}
