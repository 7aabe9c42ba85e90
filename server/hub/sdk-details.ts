import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { describePlatform, platformsFor } from '../../shared/model/platform.js';
import { describeMatcher } from '../../shared/model/requirement.js';
import { compareUnits } from '../../shared/model/unit.js';
import type { Caller } from '../access/callers.js';
import { visibleUnits } from '../access/visibility.js';
import { readUnitRecords } from '../publishing/records.js';
import type { Store } from '../storage/store.js';
import type { FoundSdk } from './search.js';

const MOST_VERSIONS = 200;

/** Licenses and requirements are those of the newest version. */
export interface SdkDetails extends FoundSdk {
  versions: { version: string; platforms: string[] }[];
  requires: string[];
  licenses: { id: string; text: string }[];
}

export async function describeSdk(
  { db, scratch }: Store,
  caller: Caller,
  { provider, id }: { provider: string; id: string },
): Promise<SdkDetails> {
  const rows = await visibleUnits(db, caller)
    .where('providers.name', '=', provider)
    .where('units.id', '=', id)
    .where('units.listed', '=', 1)
    .select(['units.name', 'units.version', 'units.description', 'units.url', 'units.category', 'units.record'])
    .orderBy('units.position')
    .limit(MOST_VERSIONS)
    .execute();
  if (rows.length === 0)
    throw new SdkError('NOT_FOUND', `${provider} lists no SDK ${id} that you may see`, {
      hint: 'Sign in, or search the catalog.',
    });
  const units = (
    await readUnitRecords(
      scratch,
      rows.map(({ record }) => record),
    )
  ).units.toSorted(compareUnits);
  const [{ name, version, description, url, category }] = rows;
  return {
    ...{ id, provider, name: name ?? id, version, description, url, category },
    versions: units.map(({ version: { text }, filter }) => ({
      version: text,
      platforms: filter ? platformsFor(filter).map(describePlatform) : [],
    })),
    requires: unique(units[0].requires.map((need) => describeMatcher(need) + (need.mode ? ` (${need.mode})` : ''))),
    licenses: units[0].licenses.map((license) => ({ id: license.id, text: license.text })),
  };
}
