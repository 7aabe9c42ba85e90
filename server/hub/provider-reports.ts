import type { Trail } from '../../shared/formats/recorded-reading.js';
import { hubKey } from '../hosting/hub-key.js';
import { hostedUrl } from '../hosting/paths.js';
import type { Uninstallable } from '../merging/clashes.js';
import type { Database, ProviderRow, ProviderStatus } from '../storage/tables.js';
import { preferIndex } from '../storage/text-index.js';
import { readConsistently } from '../storage/transactions.js';
import { readCursor, writeCursor } from './cursors.js';
import { findClashes, type Clash } from './ownership.js';

/** What anyone may know of a provider. */
export interface PublicProvider {
  name: string;
  url: string;
  artifactsUrl: string;
  private: boolean;
  key: string | null;
  status: ProviderStatus;
  refreshedAt: string | null;
}

/** What an operator may know. A hosted repository's URLs are relative to the hub. */
export interface ProviderReport extends Omit<PublicProvider, 'status'> {
  status: ProviderStatus | 'rejected';
  approval: ProviderRow['approval'];
  contact: string | null;
  /** The ids under which another provider has the place of one of its units, or that lie in another's scope. */
  clashes: Clash[];
  /** Its SDKs that cannot be installed through `/p2/`. */
  uninstallable: Uninstallable[];
  hosted: boolean;
  sdks: number;
  units: number;
  error: string | null;
  warnings: string[];
}

const PUBLIC_COLUMNS = ['name', 'url', 'artifacts_url', 'private', 'key', 'status', 'refreshed_at'] as const;

function describe(
  row: Pick<ProviderRow, (typeof PUBLIC_COLUMNS)[number]>,
  hubUrl: string,
  ownKey: string,
): PublicProvider {
  const url = row.url ?? `${hostedUrl(hubUrl, row.name)}/`;
  return {
    name: row.name,
    url,
    artifactsUrl: row.artifacts_url ?? url,
    private: row.private === 1,
    key: row.url === null ? ownKey : row.key,
    status: row.private ? 'private' : row.status,
    refreshedAt: row.private || !row.refreshed_at ? null : new Date(row.refreshed_at).toISOString(),
  };
}

export interface ProviderQuery {
  name?: string;
  cursor?: string;
  /** Without one, all are given. */
  limit?: number;
}

/** In the order in which they were added. `next` is null on the last page. */
export function listPublicProviders(
  db: Database,
  hubUrl: string,
  { name, cursor, limit }: ProviderQuery = {},
): Promise<{ providers: PublicProvider[]; next: string | null }> {
  return readConsistently(db, async (snapshot) => {
    await preferIndex(snapshot, 'ordered');
    let query = snapshot
      .selectFrom('providers')
      .select([...PUBLIC_COLUMNS, 'position'])
      .where('approval', '=', 'approved')
      .orderBy('position');
    if (name) query = query.where('name', '=', name);
    if (cursor) query = query.where('position', '>', Number(readCursor(cursor, /^(\d{1,9})$/)[0]));
    if (limit) query = query.limit(limit + 1);
    const rows = await query.execute();
    const ownKey = await hubKey(snapshot);
    return {
      providers: rows.slice(0, limit).map((row) => describe(row, hubUrl, ownKey)),
      next: limit && rows.length > limit ? writeCursor(`${rows[limit - 1].position}`) : null,
    };
  });
}

export function reportProviders(db: Database, name?: string): Promise<ProviderReport[]> {
  return readConsistently(db, (snapshot) => reportIn(snapshot, name));
}

async function reportIn(db: Database, name?: string): Promise<ProviderReport[]> {
  const all = db.selectFrom('providers');
  const rows = await (name === undefined ? all : all.where('name', '=', name))
    .select([...PUBLIC_COLUMNS, 'id', 'kind', 'error', 'trail', 'approval', 'contact'])
    .select(({ selectFrom }) => {
      const units = selectFrom('units').whereRef('units.provider_id', '=', 'providers.id').where('withdrawn', '=', 0);
      return [
        units.select(({ fn }) => fn.countAll().as('count')).as('units'),
        units.select(({ fn }) => fn.count('units.id').distinct().filterWhere('listed', '=', 1).as('count')).as('sdks'),
      ];
    })
    .orderBy('position')
    .execute();
  const clashes = await findClashes(db, name);
  const lossesOf = await (await import('../merging/clashes.js')).findLosses(db);
  const ownKey = await hubKey(db);
  return rows.map((row) => ({
    ...describe(row, '', ownKey),
    ...(row.approval !== 'approved' && { status: row.approval }),
    approval: row.approval,
    contact: row.contact,
    clashes: [
      ...clashes.filter(({ provider }) => provider === row.name).map(({ id, owner }) => ({ id, owner })),
      ...lossesOf(row.id).clashes,
    ],
    uninstallable: lossesOf(row.id).uninstallable,
    hosted: row.kind === 'hosted',
    sdks: Number(row.sdks),
    units: Number(row.units),
    error: row.error,
    warnings: [...(row.trail ? (JSON.parse(row.trail) as Trail).warnings : []), ...lossesOf(row.id).warnings],
  }));
}
