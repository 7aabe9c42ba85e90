import { sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { Channel } from '../../shared/model/unit.js';
import type { Caller } from '../access/callers.js';
import { catalogUnits, mayBeSeenBy, type UnitQuery } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';
import { readConsistently } from '../storage/transactions.js';
import { foldForSearch } from './content.js';
import { matchingDevices, withDevice } from './device-search.js';

export interface SdkQuery {
  /** Literal text, in any case. */
  q?: string;
  /** A part of a board's or chip's name, or an ordering code. */
  device?: string;
  provider?: string;
  cursor?: string;
  limit: number;
}

export interface FoundSdk {
  id: string;
  name: string;
  version: string;
  provider: string;
  description: string | null;
  url: string | null;
  category: string | null;
  channel: Channel;
  /** Follows its name: `is obsolete`. */
  deprecated: string | null;
}

export interface SdkPage {
  /** `devices` are those that match, in a search by device. */
  sdks: (FoundSdk & { devices?: string[] })[];
  /** Null on the last page. */
  next: string | null;
  /** In a search by device, the number of SDKs whose devices could not be read. */
  unread?: number;
}

export const SDK_COLUMNS = [
  'units.provider_id',
  'units.position',
  'units.id',
  'units.name',
  'units.version',
  'providers.name as provider',
  'units.description',
  'units.url',
  'units.category',
  'units.channel',
  'units.deprecated',
] as const;

export function toFoundSdk(row: Omit<FoundSdk, 'name'> & { name: string | null }): FoundSdk {
  const { id, name, version, provider, description, url, category, channel, deprecated } = row;
  return { id, name: name ?? id, version, provider, description, url, category, channel, deprecated };
}

/** By id and then provider. */
export function searchSdks(db: Database, caller: Caller, query: SdkQuery): Promise<SdkPage> {
  const { limit, cursor } = query;
  const device = query.device?.trim();
  return readConsistently(db, async (snapshot) => {
    const candidates = shownVersions(snapshot, caller, query);
    const found = await after(cursor, device ? withDevice(candidates, device) : candidates)
      .select(SDK_COLUMNS)
      .orderBy('units.id')
      .orderBy('providers.name')
      .limit(limit + 1)
      .execute();
    const rows = found.slice(0, limit);
    const sdks = rows.map(toFoundSdk);
    const next = found.length > limit ? writeCursor(sdks[limit - 1]) : null;
    if (!device) return { sdks, next };
    const devices = await matchingDevices(snapshot, rows, device);
    const { unread } = await candidates
      .where('units.unread', '=', 1)
      .select(({ fn }) => fn.countAll().as('unread'))
      .executeTakeFirstOrThrow();
    return { sdks: sdks.map((sdk, index) => ({ ...sdk, devices: devices[index] })), next, unread: Number(unread) };
  });
}

/** Of each provider's SDKs, the newest version in its most stable channel. */
function shownVersions(db: Database, caller: Caller, { q, provider }: SdkQuery): UnitQuery {
  let query = catalogUnits(db, caller).where(({ not, exists, selectFrom }) =>
    not(
      exists(
        selectFrom('units as newer')
          .select('newer.position')
          .where('newer.listed', '=', 1)
          .where('newer.withdrawn', '=', 0)
          .where(mayBeSeenBy(caller, 'newer'))
          .whereRef('newer.id', '=', 'units.id')
          .whereRef('newer.provider_id', '=', 'units.provider_id')
          .whereRef('newer.position', '<', 'units.position'),
      ),
    ),
  );
  if (provider) query = query.where('providers.name', '=', provider);
  if (q?.trim()) {
    const pattern = `%${foldForSearch(q.trim()).replace(/[%_!]/g, '!$&')}%`;
    query = query.where(sql<boolean>`${sql.ref('units.search_text')} like ${pattern} escape '!'`);
  }
  return query;
}

function after(cursor: string | undefined, query: UnitQuery): UnitQuery {
  if (!cursor) return query;
  const [lastId, lastProvider] = readCursor(cursor);
  return query
    .where('units.id', '>=', lastId)
    .where(({ eb, or }) => or([eb('units.id', '>', lastId), eb('providers.name', '>', lastProvider)]));
}

/** It names the last SDK shown, so that changes between two pages neither repeat nor skip another. */
function writeCursor({ id, provider }: FoundSdk): string {
  return Buffer.from(`${provider}/${id}`).toString('base64url');
}

function readCursor(cursor: string): [id: string, provider: string] {
  const parts = /^([\w.-]+)\/([^\0]+)$/.exec(Buffer.from(cursor, 'base64url').toString());
  if (parts) return [parts[2], parts[1]];
  throw new SdkError('BAD_INPUT', 'The cursor is not one that this hub gave out', {
    hint: 'Pass the `next` of the page before, unchanged, or leave the cursor out.',
  });
}
