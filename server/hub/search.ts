import { sql } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { Caller } from '../access/callers.js';
import { mayBeSeenBy, visibleUnits } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';
import { foldForSearch } from './content.js';

export interface SdkQuery {
  /** Literal text, in any case. */
  q?: string;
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
}

/** The newest version of each provider's SDKs, by id and then provider. `next` is null on the last page. */
export async function searchSdks(
  db: Database,
  caller: Caller,
  { q, provider, cursor, limit }: SdkQuery,
): Promise<{ sdks: FoundSdk[]; next: string | null }> {
  let query = visibleUnits(db, caller)
    .where('units.listed', '=', 1)
    .where(({ not, exists, selectFrom }) =>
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
  if (cursor) {
    const [lastId, lastProvider] = readCursor(cursor);
    query = query
      .where('units.id', '>=', lastId)
      .where(({ eb, or }) => or([eb('units.id', '>', lastId), eb('providers.name', '>', lastProvider)]));
  }
  const rows = await query
    .select(['units.id', 'units.name', 'units.version', 'providers.name as provider'])
    .select(['units.description', 'units.url', 'units.category'])
    .orderBy('units.id')
    .orderBy('providers.name')
    .limit(limit + 1)
    .execute();
  const sdks = rows.slice(0, limit).map((row) => ({ ...row, name: row.name ?? row.id }));
  return { sdks, next: rows.length > limit ? writeCursor(sdks[limit - 1]) : null };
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
