import type { Database } from '../storage/tables.js';
import { deriveContent, storedRows } from './derive-content.js';
import { replaceContent } from './replace-content.js';

/** After the tables are migrated, this works out again who sees what, by today's rules. It needs no network. */
export async function upgradeContent(transaction: Database, fromFormat: number): Promise<void> {
  const providers = transaction.selectFrom('providers').selectAll().where('format', '=', 'p2').orderBy('position');
  for (const provider of await providers.execute()) {
    const records = {
      title: provider.title,
      mayHaveLeaked: fromFormat === 1,
      ...(await storedRows(transaction, provider.id)),
    };
    await replaceContent(transaction, provider, await deriveContent(transaction, provider.id, records));
  }
  if (fromFormat === 1) await keepFirstOwners(transaction);
}

/** Format 1 knew only who had an id first. That decides between all that is there, also for SDKs no longer listed. */
async function keepFirstOwners(transaction: Database): Promise<void> {
  await transaction.updateTable('units').set({ listed_at: 1 }).execute();
  await transaction
    .updateTable('owners')
    .set({ reserved_at: 0 })
    .where(({ eb, or, not, exists, selectFrom }) => {
      const listed = selectFrom('units')
        .select('units.id')
        .whereRef('units.id', '=', 'owners.id')
        .whereRef('units.provider_id', '=', 'owners.provider_id');
      return or([eb('reserved_at', 'is not', null), not(exists(listed))]);
    })
    .execute();
}
