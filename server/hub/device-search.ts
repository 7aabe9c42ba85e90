/** `deviceMatcher` of shared/model/device-names.ts, in SQL. */
import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely';
import { compareText, groupBy } from '../../shared/collections.js';
import { foldDeviceName, partNumberLengths } from '../../shared/model/device-names.js';
import type { UnitQuery } from '../access/visibility.js';
import type { Database, Tables, UnitRow } from '../storage/tables.js';

type UnitPlace = Pick<UnitRow, 'provider_id' | 'position'>;

/** Folded text has only letters and digits, so it needs no escaping for `like`. */
function matchesDevice(text: string): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'devices'>();
  const wanted = foldDeviceName(text);
  if (!wanted) return eb.lit(false);
  const holdsText = eb('devices.folded', 'like', `%${wanted}%`);
  const lengths = partNumberLengths(wanted);
  if (lengths.length === 0) return holdsText;
  const pattern = eb.ref('devices.pattern');
  const isOrdered = sql<boolean>`(length(${pattern}) in (${sql.join(lengths)}) and ${wanted} like (${pattern} || '%'))`;
  return eb.or([holdsText, isOrdered]);
}

export function withDevice(units: UnitQuery, text: string): UnitQuery {
  return units.where(({ exists, selectFrom }) =>
    exists(
      selectFrom('devices')
        .select('devices.name')
        .whereRef('devices.provider_id', '=', 'units.provider_id')
        .whereRef('devices.unit_position', '=', 'units.position')
        .where(matchesDevice(text)),
    ),
  );
}

/** For each of `units`, in their order. */
export async function matchingDevices(db: Database, units: UnitPlace[], text: string): Promise<string[][]> {
  const names = new Map<UnitPlace, string[]>();
  for (const [providerId, own] of groupBy(units, (unit) => unit.provider_id)) {
    const positions = own.map(({ position }) => position);
    const rows = await db
      .selectFrom('devices')
      .select(['unit_position', 'name'])
      .where('provider_id', '=', providerId)
      .where('unit_position', 'in', positions)
      .where(matchesDevice(text))
      .execute();
    const byPosition = groupBy(rows, (row) => row.unit_position);
    for (const unit of own)
      names.set(
        unit,
        (byPosition.get(unit.position) ?? []).map(({ name }) => name),
      );
  }
  return units.map((unit) => names.get(unit)!.sort(compareText));
}
