/** An id or a scope belongs to the provider that first listed it in public, until that one is removed or rejected. */
import { compareText } from '../../shared/collections.js';
import { EVERYONE } from '../access/audiences.js';
import { intrudes, visibleUnits, type UnitQuery } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';

export interface Clash {
  id: string;
  owner: string;
}

/** Hidden units claim nothing, since a clash with one would give it away. */
export async function claimIds(transaction: Database, providerId: string, revision: number): Promise<void> {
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
  await transaction
    .updateTable('owners')
    .set({ reserved_at: revision })
    .where('provider_id', '=', providerId)
    .where('reserved_at', 'is', null)
    .where('id', 'in', own.where('units.reserves', '=', 1).select('units.id'))
    .execute();
}

/** Its ids and scopes pass to the oldest other provider that lists them. */
export async function releaseIds(transaction: Database, providerId: string): Promise<void> {
  await transaction.deleteFrom('owners').where('provider_id', '=', providerId).execute();
  await transaction.deleteFrom('scope_owners').where('provider_id', '=', providerId).execute();
  const heirs = await visibleUnits(transaction, null)
    .where(({ eb, or, and, not, exists, selectFrom }) => {
      const owner = selectFrom('owners').select('owners.id').whereRef('owners.id', '=', 'units.id');
      const scopeOwner = selectFrom('scope_owners')
        .select('scope_owners.scope')
        .whereRef('scope_owners.scope', '=', 'units.scope');
      return or([not(exists(owner)), and([eb('units.scope', 'is not', null), not(exists(scopeOwner))])]);
    })
    .select(['providers.id', 'providers.position'])
    .distinct()
    .orderBy('providers.position')
    .execute();
  // No other provider's unit is older than such a reservation, just as none was older than the one that it replaces.
  for (const { id } of heirs) await claimIds(transaction, id, 0);
}

/** For the formats that the hub does not merge; `merging/clashes.ts` has p2's. */
export async function findClashes(db: Database, provider?: string): Promise<(Clash & { provider: string })[]> {
  const all = visibleUnits(db, null).where('providers.format', '!=', 'p2');
  const units = provider === undefined ? all : all.where('providers.name', '=', provider);
  const clashes = [...(await findIdClashes(units)), ...(await findScopeClashes(units))];
  return clashes.sort((a, b) => compareText(a.id, b.id) || compareText(a.owner, b.owner));
}

function findScopeClashes(units: UnitQuery): Promise<(Clash & { provider: string })[]> {
  return units
    .innerJoin('scope_owners', 'scope_owners.scope', 'units.scope')
    .innerJoin('providers as owner', 'owner.id', 'scope_owners.provider_id')
    .whereRef('owner.id', '!=', 'providers.id')
    .select(['providers.name as provider', 'units.id', 'owner.name as owner'])
    .distinct()
    .execute();
}

/** Providers often ship the same library, so an identical copy of anything but an SDK is no clash. */
function findIdClashes(units: UnitQuery): Promise<(Clash & { provider: string })[]> {
  return units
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
