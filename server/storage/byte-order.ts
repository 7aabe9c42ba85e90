import { OperationNodeTransformer, sql, type ColumnDefinitionNode, type DataTypeNode } from 'kysely';
import type { Database } from './tables.js';
import { isPostgres } from './transactions.js';

class CollatingText extends OperationNodeTransformer {
  protected override transformColumnDefinition(column: ColumnDefinitionNode): ColumnDefinitionNode {
    if ((column.dataType as DataTypeNode).dataType !== 'text') return column;
    return { ...column, dataType: sql`text collate "C"`.toOperationNode() };
  }
}

/**
 * The text columns made through this sort by their bytes, as SQLite's do, whatever language the database is set to.
 * So lists and signed indexes are the same on both, and no update of a locale can disorder an index.
 */
export function withByteOrder(db: Database): Database {
  if (!isPostgres(db)) return db;
  return db.withPlugin({
    transformQuery: ({ node }) => new CollatingText().transformNode(node),
    transformResult: async ({ result }) => result,
  });
}
