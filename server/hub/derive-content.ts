/** Makes a p2 provider's rows anew from the records that are stored, and from those that a publication adds. */
import { readUnitRecords } from '../../shared/formats/p2/metadata/read-units.js';
import { PROPERTY } from '../../shared/formats/p2/names.js';
import { unitKey, type Unit } from '../../shared/model/unit.js';
import { declaredAudience, EVERYONE } from '../access/audiences.js';
import { decideStandings, isCategory, NO_HISTORY } from '../access/part-levels.js';
import { unitKeyOfRow, type ArtifactRow, type Database, type UnitRow } from '../storage/tables.js';
import { toContent, type ArtifactContent, type Content } from './content.js';

export async function storedRows(
  db: Database,
  providerId: string,
): Promise<{ units: UnitRow[]; artifacts: ArtifactRow[] }> {
  return {
    units: await db.selectFrom('units').selectAll().where('provider_id', '=', providerId).orderBy('position').execute(),
    artifacts: await db.selectFrom('artifacts').selectAll().where('provider_id', '=', providerId).execute(),
  };
}

export interface Records {
  title: string | null;
  units: UnitRow[];
  /** The records of new units. */
  added?: string[];
  artifacts: ArtifactContent[];
  /** See `History`. */
  mayHaveLeaked?: boolean;
}

export async function deriveContent(
  db: Database,
  providerId: string,
  { title, units, added = [], artifacts, mayHaveLeaked }: Records,
): Promise<Content> {
  const index = readUnitRecords([...units.map(({ record }) => record), ...added]);
  const withdrawals = await db.selectFrom('withdrawals').selectAll().where('provider_id', '=', providerId).execute();
  const withdrawn = new Set(withdrawals.map(unitKeyOfRow));
  const stored = new Map(units.map((row) => [unitKeyOfRow(row), row]));
  const isNew = (unit: Unit): boolean => !stored.has(unitKey(unit));
  // Taken by itself, a publication tells which of its parts only its hidden releases bring.
  const standingAmongNew = decideStandings(index.units.filter(isNew), NO_HISTORY);
  const sentFor = (unit: Unit): string =>
    unit.sdk || declaredAudience(unit) || isCategory(unit) ? EVERYONE : standingAmongNew(unit).audience;
  const sent = new Map(index.units.map((unit) => [unit, stored.get(unitKey(unit))?.sent_for ?? sentFor(unit)]));
  return toContent({ ...index, title: title ?? undefined, format: 'p2' }, artifacts, {
    isWithdrawn: ({ id, version, properties }) =>
      [id, properties?.[PROPERTY.root]].some((root) => root && withdrawn.has(unitKey({ id: root, version }))),
    sentFor: (unit) => sent.get(unit)!,
    isNew,
    wasPublic: (unit) => stored.get(unitKey(unit))?.audience === EVERYONE,
    mayHaveLeaked,
  });
}
