import type { Database } from '../storage/tables.js';

/** No user can have these names. */
export const OPERATOR = '(operator)';
export const ANONYMOUS = '(anonymous)';

export interface AuditEntry {
  position: number;
  at: string;
  actor: string;
  action: string;
  subject: string;
  detail: string;
}

/** Belongs in the transaction of the change, so that neither lands without the other. */
export async function audit(
  transaction: Database,
  actor: string,
  action: string,
  subject: string,
  detail = '',
): Promise<void> {
  const { last } = await transaction
    .selectFrom('audit')
    .select(({ fn }) => fn.max<number | null>('position').as('last'))
    .executeTakeFirstOrThrow();
  await transaction
    .insertInto('audit')
    .values({ position: (last ?? 0) + 1, at: Date.now(), actor, action, subject, detail })
    .execute();
}

/** The last `limit` entries before the position `before`, oldest first. */
export async function readAudit(
  db: Database,
  { limit, before }: { limit: number; before?: number },
): Promise<AuditEntry[]> {
  const all = db.selectFrom('audit').selectAll().orderBy('position', 'desc').limit(limit);
  const rows = await (before === undefined ? all : all.where('position', '<', before)).execute();
  return rows.reverse().map((row) => ({ ...row, at: new Date(row.at).toISOString() }));
}
