import { createHash } from 'node:crypto';
import { EVERYONE } from '../access/audiences.js';
import type { Database, ProviderRow } from '../storage/tables.js';
import { inBatches, nextRevision } from '../storage/transactions.js';
import { CONTENT_TABLES, type CatalogContent, type Content, type UnitContent } from './content.js';
import { claimIds } from './ownership.js';

/** The same content keeps its revision, so that clients' copies stay valid. */
export async function replaceContent(transaction: Database, provider: ProviderRow, content: Content): Promise<void> {
  const fingerprint = fingerprintOf(content);
  if (fingerprint === provider.fingerprint) return;
  const revision = await nextRevision(transaction, { isPublic: !provider.private });
  await replaceUnits(transaction, provider, content.units, revision);
  for (const table of CONTENT_TABLES) {
    await transaction.deleteFrom(table).where('provider_id', '=', provider.id).execute();
    const owned = content[table].map((row) => ({ ...row, provider_id: provider.id }));
    for (const rows of inBatches(owned)) await transaction.insertInto(table).values(rows).execute();
  }
  await replaceCatalog(transaction, provider, content.catalog);
  await claimIds(transaction, provider.id, revision);
  const hasLevels = content.units.some(({ audience }) => audience !== EVERYONE);
  await transaction
    .updateTable('providers')
    .set({ title: content.title, format: content.format, fingerprint, revision, has_levels: hasLevels ? 1 : 0 })
    .where('id', '=', provider.id)
    .execute();
}

async function replaceUnits(
  transaction: Database,
  { id: provider_id }: ProviderRow,
  units: UnitContent[],
  revision: number,
): Promise<void> {
  const before = await transaction
    .deleteFrom('units')
    .where('provider_id', '=', provider_id)
    .returning(['digest', 'listed_at'])
    .execute();
  const since = new Map(before.map(({ digest, listed_at }) => [digest, listed_at]));
  for (const batch of inBatches(units)) {
    const rows = batch.map((unit) => ({ ...unit, provider_id, listed_at: since.get(unit.digest) ?? revision }));
    await transaction.insertInto('units').values(rows).execute();
  }
}

async function replaceCatalog(transaction: Database, provider: ProviderRow, entries: CatalogContent[]): Promise<void> {
  await transaction.deleteFrom('catalog').where('provider_id', '=', provider.id).execute();
  const last = await transaction.selectFrom('catalog').select('key').orderBy('key', 'desc').limit(1).executeTakeFirst();
  const firstKey = (last?.key ?? 0) + 1;
  const owner = { provider_id: provider.id, provider: provider.name };
  const owned = entries.map((entry, index) => ({ ...entry, ...owner, key: firstKey + index }));
  for (const rows of inBatches(owned)) await transaction.insertInto('catalog').values(rows).execute();
}

function fingerprintOf(content: Content): string {
  const hash = createHash('sha256').update(JSON.stringify([content.title, content.format]));
  for (const table of ['units', ...CONTENT_TABLES, 'catalog'] as const)
    for (const row of content[table]) hash.update(JSON.stringify(row));
  return hash.digest('hex');
}
