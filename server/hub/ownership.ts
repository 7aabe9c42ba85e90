/** An id or a scope belongs to the provider that first listed it in public, until that one is removed or rejected. */
import { compareText } from '../../shared/collections.js';
import { EVERYONE } from '../access/audiences.js';
import { intrudes, visibleUnits } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';

export interface Clash {
  id: string;
  owner: string;
}

/** Hidden units claim nothing, since a clash with one would give it away. */
export async function claimIds(transaction: Database, providerId: string): Promise<void> {
  const own = visibleUnits(transaction, null).where('providers.id', '=', providerId);
  await transaction
    .insertInto('scope_owners')
    .columns(['scope', 'provider_id'])
    .expression(own.where('units.scope', 'is not', null).select(['units.scope', 'units.provider_id']).distinct())
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  const listed = own
    .where(({ not }) => not(intrudes()))
    .select(['units.id', 'units.provider_id'])
    .distinct();
  await transaction
    .insertInto('owners')
    .columns(['id', 'provider_id'])
    .expression(listed)
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** Its ids and scopes pass to the oldest other provider that lists them. */
export async function releaseIds(transaction: Database, providerId: string): Promise<void> {
  await transaction.deleteFrom('owners').where('provider_id', '=', providerId).execute();
  await transaction.deleteFrom('scope_owners').where('provider_id', '=', providerId).execute();
  const heirs = await visibleUnits(transaction, null)
    .where(({ eb, or, and, selectFrom }) =>
      or([
        eb('units.id', 'not in', selectFrom('owners').select('owners.id')),
        and([
          eb('units.scope', 'is not', null),
          eb('units.scope', 'not in', selectFrom('scope_owners').select('scope_owners.scope')),
        ]),
      ]),
    )
    .select(['providers.id', 'providers.position'])
    .distinct()
    .orderBy('providers.position')
    .execute();
  for (const { id } of heirs) await claimIds(transaction, id);
}

export async function findClashes(db: Database): Promise<(Clash & { provider: string })[]> {
  const clashes = [...(await findIdClashes(db)), ...(await findScopeClashes(db))];
  return clashes.sort((a, b) => compareText(a.id, b.id));
}

function findScopeClashes(db: Database): Promise<(Clash & { provider: string })[]> {
  return visibleUnits(db, null)
    .innerJoin('scope_owners', 'scope_owners.scope', 'units.scope')
    .innerJoin('providers as owner', 'owner.id', 'scope_owners.provider_id')
    .whereRef('owner.id', '!=', 'providers.id')
    .select(['providers.name as provider', 'units.id', 'owner.name as owner'])
    .distinct()
    .execute();
}

/** Providers often ship the same library, so an identical copy of anything but an SDK is no clash. */
function findIdClashes(db: Database): Promise<(Clash & { provider: string })[]> {
  return visibleUnits(db, null)
    .where(({ not }) => not(intrudes()))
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
    .execute();
}
