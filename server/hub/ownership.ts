/** An id belongs to the provider that first listed it in public, until that provider is removed or rejected. */
import { EVERYONE } from '../access/audiences.js';
import { visibleUnits } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';

export interface Clash {
  id: string;
  owner: string;
}

/** Hidden units claim nothing, since a clash with one would give it away. */
export async function claimIds(transaction: Database, providerId: string): Promise<void> {
  const listed = visibleUnits(transaction, null)
    .where('providers.id', '=', providerId)
    .select(['units.id', 'units.provider_id'])
    .distinct();
  await transaction
    .insertInto('owners')
    .columns(['id', 'provider_id'])
    .expression(listed)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** Its ids pass to the oldest other provider that lists them. */
export async function releaseIds(transaction: Database, providerId: string): Promise<void> {
  await transaction.deleteFrom('owners').where('provider_id', '=', providerId).execute();
  const heirs = await visibleUnits(transaction, null)
    .where('units.id', 'not in', transaction.selectFrom('owners').select('owners.id'))
    .select(['providers.id', 'providers.position'])
    .distinct()
    .orderBy('providers.position')
    .execute();
  for (const { id } of heirs) await claimIds(transaction, id);
}

/** Providers often ship the same library, so an identical copy of anything but an SDK is no clash. */
export function findClashes(db: Database): Promise<(Clash & { provider: string })[]> {
  return visibleUnits(db, null)
    .innerJoin('owners', 'owners.id', 'units.id')
    .innerJoin('providers as owner', 'owner.id', 'owners.provider_id')
    .whereRef('owner.id', '!=', 'providers.id')
    .where(({ eb, or, not, exists, selectFrom }) => {
      const original = selectFrom('units as original')
        .select('original.id')
        .whereRef('original.id', '=', 'units.id')
        .whereRef('original.provider_id', '=', 'owner.id')
        .whereRef('original.record', '=', 'units.record')
        .where('original.audience', '=', EVERYONE)
        .where('original.withdrawn', '=', 0);
      return or([eb('units.listed', '=', 1), not(exists(original))]);
    })
    .select(['providers.name as provider', 'units.id', 'owner.name as owner'])
    .distinct()
    .orderBy('units.id')
    .execute();
}
