/** The one place that decides who sees what. Whatever answers a request reads units and artifacts through here. */
import { expressionBuilder, sql, type Expression, type SelectQueryBuilder, type SqlBool } from 'kysely';
import type { Database, Tables } from '../storage/tables.js';
import { audienceOfLevel, EVERYONE, joinAudiences } from './audiences.js';
import type { Caller, User } from './callers.js';
import { requireRole, type Access } from './rights.js';
import type { Clearance } from './secrets.js';

export type UnitQuery = SelectQueryBuilder<Tables, 'units' | 'providers', object>;
export type ArtifactQuery = SelectQueryBuilder<Tables, 'artifacts' | 'providers', object>;

/** What a view's indexes are made from. It is plain data, since another thread makes them. */
export type ViewSource = 'merged' | { repositoryId: string; title: string; viewer: Caller };

/** What one caller sees of one repository. */
export interface View {
  /** Views with the same key and revision hold the same content, whoever asks. */
  key: string;
  revision: number;
  /** What it is signed as, so that one repository's signature is no good for another. */
  scope: string;
  title: string;
  /** Another caller may get another answer, so no shared cache may keep this one. */
  isPrivate: boolean;
  source: ViewSource;
}

export const MERGED_TITLE = 'SDK hub';

/** Holds on the repositories on which the caller's login counts at all. */
function withinLimit({ limit }: User): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  return limit ? eb('providers.id', '=', limit.repositoryId) : eb.lit(true);
}

function readableBy(caller: Caller): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  const isPublic = eb('providers.private', '=', 0);
  if (!caller) return isPublic;
  const granted = eb.selectFrom('grants').select('grants.provider_id').where('grants.user_id', '=', caller.id);
  const hasRole = caller.admin ? eb.lit(true) : eb('providers.id', 'in', granted);
  return eb.or([isPublic, eb.and([withinLimit(caller), hasRole])]);
}

/** Levels of a provider elsewhere are not this hub's to grant. */
function hasEveryLevel(caller: User): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  if (caller.limit && caller.limit.role !== 'admin') return eb.lit(false);
  if (caller.admin) return eb('providers.kind', '=', 'hosted');
  const administers = eb
    .selectFrom('grants')
    .select('grants.role')
    .where('grants.user_id', '=', caller.id)
    .whereRef('grants.provider_id', '=', 'providers.id')
    .where('grants.role', '=', 'admin');
  return eb.exists(administers);
}

/** For a query that joins `providers` to `table`. */
function mayBeSeenBy(caller: Caller, table: string): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  const audience = sql.ref<string>(`${table}.audience`);
  const isOpen = eb(audience, '=', EVERYONE);
  if (!caller) return isOpen;
  const hasLevel = eb
    .selectFrom('level_grants')
    .select('level_grants.level')
    .where('level_grants.user_id', '=', caller.id)
    .whereRef('level_grants.provider_id', '=', 'providers.id')
    .whereRef(audience, 'like', 'level_grants.pattern');
  return eb.or([isOpen, eb.and([withinLimit(caller), eb.or([hasEveryLevel(caller), eb.exists(hasLevel)])])]);
}

/** What `mayBeSeenBy` goes by, for use outside a query. */
export async function clearanceOf(db: Database, caller: Caller, providerId: string): Promise<Clearance> {
  if (!caller) return EVERYONE;
  const repository = db.selectFrom('providers').where('providers.id', '=', providerId).where(withinLimit(caller));
  if (await repository.where(hasEveryLevel(caller)).select('providers.id').executeTakeFirst()) return 'all';
  const held = await repository
    .innerJoin('level_grants', 'level_grants.provider_id', 'providers.id')
    .where('level_grants.user_id', '=', caller.id)
    .select('level_grants.level')
    .execute();
  return joinAudiences(held.map(({ level }) => audienceOfLevel(level)));
}

function allUnits(db: Database): UnitQuery {
  return db.selectFrom('units').innerJoin('providers', 'providers.id', 'units.provider_id');
}

/** Includes withdrawn units. */
export function permittedUnits(db: Database, caller: Caller): UnitQuery {
  return allUnits(db).where(readableBy(caller)).where(mayBeSeenBy(caller, 'units'));
}

export function visibleUnits(db: Database, caller: Caller): UnitQuery {
  return permittedUnits(db, caller).where('units.withdrawn', '=', 0);
}

/** Holds for a unit in a scope that belongs to another provider. */
export function intrudes(): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'units'>();
  const otherOwner = eb
    .selectFrom('scope_owners')
    .select('scope_owners.scope')
    .whereRef('scope_owners.scope', '=', 'units.scope')
    .whereRef('scope_owners.provider_id', '!=', 'units.provider_id');
  return eb.exists(otherOwner);
}

/** What search and the SDKs' pages show. */
export function catalogUnits(db: Database, caller: Caller): UnitQuery {
  return visibleUnits(db, caller)
    .where('units.listed', '=', 1)
    .where(({ not }) => not(intrudes()));
}

/** For a query on `catalog`: holds for the first version of each SDK that the caller may see. */
export function isShownTo(db: Database, caller: Caller): Expression<SqlBool> {
  const first = catalogUnits(db, caller)
    .innerJoin('catalog as version', (join) =>
      join.onRef('version.provider_id', '=', 'units.provider_id').onRef('version.position', '=', 'units.position'),
    )
    .where('version.id', '=', sql.ref<string>('catalog.id'))
    .where('version.provider', '=', sql.ref<string>('catalog.provider'))
    .select(({ fn }) => fn.min('version.position').as('position'));
  return sql`catalog.position = ${first}`;
}

function allArtifacts(db: Database): ArtifactQuery {
  return db.selectFrom('artifacts').innerJoin('providers', 'providers.id', 'artifacts.provider_id');
}

/** Of any level. */
function readableArtifacts(db: Database, caller: Caller): ArtifactQuery {
  return allArtifacts(db).where(readableBy(caller));
}

export function visibleArtifacts(db: Database, caller: Caller): ArtifactQuery {
  return readableArtifacts(db, caller).where(mayBeSeenBy(caller, 'artifacts'));
}

/** Throws unless the caller may read the repository. */
export function repositoryView(access: Access): View {
  const { caller, repository } = access;
  const { id, name, revision } = repository;
  if (repository.private) requireRole(access, 'read');
  // Without levels all readers share one cached index, which must hold nothing that a publication restricts meanwhile.
  const viewer = repository.has_levels ? caller : null;
  const title = repository.title ?? name;
  return {
    key: [id, viewer?.id, viewer?.limit?.repositoryId, viewer?.limit?.role].join(' '),
    revision,
    scope: name,
    title,
    isPrivate: repository.private === 1 || repository.has_levels === 1,
    source: { repositoryId: id, title, viewer },
  };
}

/** The files of a repository that `repositoryView` has let the caller read. */
export function filesOf(db: Database, { caller, repository }: Access): ArtifactQuery {
  // A repository that was public at that check must still be so.
  return (repository.private ? allArtifacts(db) : readableArtifacts(db, null))
    .where('providers.id', '=', repository.id)
    .where(mayBeSeenBy(repository.has_levels ? caller : null, 'artifacts'));
}

/** The rows of a view of a repository. Whether the viewer may read it at all was settled with the view. */
export function rowsOf(
  db: Database,
  { repositoryId, viewer }: Exclude<ViewSource, 'merged'>,
): { units: UnitQuery; artifacts: ArtifactQuery } {
  return {
    units: allUnits(db)
      .where('providers.id', '=', repositoryId)
      .where('units.withdrawn', '=', 0)
      .where(mayBeSeenBy(viewer, 'units')),
    artifacts: allArtifacts(db).where('providers.id', '=', repositoryId).where(mayBeSeenBy(viewer, 'artifacts')),
  };
}

/** All public p2 providers as one repository. It is the same for every caller. */
export async function mergedView(db: Database): Promise<View> {
  const { public_revision: revision } = await db.selectFrom('hub').select('public_revision').executeTakeFirstOrThrow();
  // No repository can have the name of its scope.
  return { key: 'merged', revision, scope: '/p2/', title: MERGED_TITLE, isPrivate: false, source: 'merged' };
}
