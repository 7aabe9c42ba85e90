/** `deviceMatcher` of shared/model/device-names.ts, in SQL. */
import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely';
import { compareText, groupBy } from '../../shared/collections.js';
import { foldDeviceName, partNumberLengths } from '../../shared/model/device-names.js';
import type { Database, Tables, UnitRow } from '../storage/tables.js';
import { isIndexable, mayContain } from '../storage/text-index.js';
import { isPostgres } from '../storage/transactions.js';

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

/** For a query on `catalog`. */
export function hasDevice(text: string): Expression<SqlBool> {
  const first = expressionBuilder<Tables, 'catalog'>()
    .selectFrom('devices')
    .select('devices.name')
    .whereRef('devices.provider_id', '=', 'catalog.provider_id')
    .whereRef('devices.unit_position', '=', 'catalog.position')
    .where(matchesDevice(text))
    .limit(1);
  // PostgreSQL could turn `exists` into a join with all devices.
  return sql`${first} is not null`;
}

/** Narrows `catalog` by indexes to the rows for which `hasDevice` may hold. Undefined if the text is too short. */
export function mayHaveDevice(db: Database, text: string): Expression<SqlBool> | undefined {
  const wanted = foldDeviceName(text);
  if (!isIndexable([wanted])) return undefined;
  const longest = partNumberLengths(wanted).at(-1) ?? 0;
  const stems = Array.from({ length: longest + 1 }, (_, length) => wanted.slice(0, length));
  const named = db
    .selectFrom('catalog')
    .select('catalog.key')
    .where(mayContain(db, 'devices', [wanted]));
  const ordered = db
    .selectFrom('devices')
    .innerJoin('catalog', (join) =>
      join
        .onRef('catalog.provider_id', '=', 'devices.provider_id')
        .onRef('catalog.position', '=', 'devices.unit_position'),
    )
    .select('catalog.key')
    .where('devices.stem', 'in', stems);
  const keys = named.union(ordered);
  return isPostgres(db) ? sql`catalog.key = any(array${keys})` : sql`catalog.key in ${keys}`;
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
