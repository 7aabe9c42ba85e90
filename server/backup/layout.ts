/** Which tables and columns make up a hub. The databases are asked, so that a new migration needs no change here. */
import { sql } from 'kysely';
import type { Database } from '../storage/tables.js';
import { isPostgres } from '../storage/transactions.js';

export interface TableLayout {
  name: string;
  columns: string[];
}

/**
 * Each table comes after those that it refers to. What only one of the two has belongs to its text index, which
 * that database derives by itself.
 */
export async function sharedLayout(one: Database, other: Database): Promise<TableLayout[]> {
  const [sqlite, counterpart] = isPostgres(one) ? [other, one] : [one, other];
  const theirs = await counterpart.introspection.getTables();
  const { rows: ordinary } = await sql<{ name: string }>`
    select name from pragma_table_list
    where schema = 'main' and type = 'table' and name not like 'sqlite%' order by name`.execute(sqlite);
  const tables: TableLayout[] = [];
  const visited = new Set<string>();
  const visit = async (name: string): Promise<void> => {
    const twin = theirs.find((table) => table.name === name);
    if (!twin || visited.has(name)) return;
    visited.add(name);
    const owners = await sql<{ table: string }>`select * from pragma_foreign_key_list(${name})`.execute(sqlite);
    for (const { table } of owners.rows) await visit(table);
    const own = await sql<{ name: string }>`select name from pragma_table_info(${name})`.execute(sqlite);
    const columns = own.rows.map((column) => column.name);
    tables.push({ name, columns: columns.filter((column) => twin.columns.some((each) => each.name === column)) });
  };
  for (const { name } of ordinary) await visit(name);
  return tables;
}
