/** The one place that decides who sees what. Whatever answers a request reads units and artifacts through here. */
import { expressionBuilder, sql, type Expression, type SelectQueryBuilder, type SqlBool } from 'kysely';
import type { Database, Tables } from '../storage/tables.js';
import { EVERYONE } from './audiences.js';
import type { Caller } from './callers.js';
import { requireRole, type Access } from './rights.js';

export type UnitQuery = SelectQueryBuilder<Tables, 'units' | 'providers', object>;
export type ArtifactQuery = SelectQueryBuilder<Tables, 'artifacts' | 'providers', object>;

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
  units: UnitQuery;
  artifacts: ArtifactQuery;
}

function readableBy(caller: Caller): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  const isPublic = eb('providers.private', '=', 0);
  if (!caller) return isPublic;
  if (caller.admin) return eb.lit(true);
  const granted = eb.selectFrom('grants').select('grants.provider_id').where('grants.user_id', '=', caller.id);
  return eb.or([isPublic, eb('providers.id', 'in', granted)]);
}

/** For a query that joins `providers` to `table`. Levels of a provider elsewhere are not this hub's to grant. */
export function mayBeSeenBy(caller: Caller, table: string): Expression<SqlBool> {
  const eb = expressionBuilder<Tables, 'providers'>();
  const audience = sql.ref<string>(`${table}.audience`);
  const isOpen = eb(audience, '=', EVERYONE);
  if (!caller) return isOpen;
  if (caller.admin) return eb.or([isOpen, eb('providers.kind', '=', 'hosted')]);
  const administers = eb
    .selectFrom('grants')
    .select('grants.role')
    .where('grants.user_id', '=', caller.id)
    .whereRef('grants.provider_id', '=', 'providers.id')
    .where('grants.role', '=', 'admin');
  const hasLevel = eb
    .selectFrom('level_grants')
    .select('level_grants.level')
    .where('level_grants.user_id', '=', caller.id)
    .whereRef('level_grants.provider_id', '=', 'providers.id')
    .whereRef(audience, 'like', 'level_grants.pattern');
  return eb.or([isOpen, eb.exists(administers), eb.exists(hasLevel)]);
}

/** Includes withdrawn units. */
export function permittedUnits(db: Database, caller: Caller): UnitQuery {
  return db
    .selectFrom('units')
    .innerJoin('providers', 'providers.id', 'units.provider_id')
    .where(readableBy(caller))
    .where(mayBeSeenBy(caller, 'units'));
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
export function repositoryView(db: Database, access: Access): View {
  const { caller, repository } = access;
  const { id, name, title, revision } = repository;
  if (repository.private) requireRole(access, 'read');
  // Without levels all readers share one cached index, which must hold nothing that a publication restricts meanwhile.
  const viewer = repository.has_levels ? caller : null;
  const scope = (table: string): Expression<SqlBool> =>
    expressionBuilder<Tables, 'providers'>().and([
      sql<boolean>`${sql.ref('providers.id')} = ${id}`,
      mayBeSeenBy(viewer, table),
    ]);
  return {
    key: `${id} ${viewer?.id ?? ''}`,
    revision,
    scope: name,
    title: title ?? name,
    isPrivate: repository.private === 1 || repository.has_levels === 1,
    // Most requests need one of these, or neither, and building them is much of the work of a small one.
    get units() {
      return visibleUnits(db, caller).where(scope('units'));
    },
    get artifacts() {
      // The role for a private repository was checked above, and a public one must still be public.
      return (repository.private ? allArtifacts(db) : readableArtifacts(db, null)).where(scope('artifacts'));
    },
  };
}

/** All public p2 providers as one repository. It is the same for every caller. */
export async function mergedView(db: Database): Promise<View> {
  const hub = await db.selectFrom('hub').select('public_revision').executeTakeFirstOrThrow();
  return {
    key: 'merged',
    revision: hub.public_revision,
    // No repository can have this name.
    scope: '/p2/',
    title: 'SDK hub',
    isPrivate: false,
    // p2 refuses a whole repository over one malformed filter, which would let one provider take down all the others.
    units: visibleUnits(db, null)
      .where('providers.format', '=', 'p2')
      .where('units.problem', 'is', null)
      .where(({ exists, selectFrom }) =>
        exists(
          selectFrom('owners')
            .select('owners.id')
            .whereRef('owners.id', '=', 'units.id')
            .whereRef('owners.provider_id', '=', 'providers.id'),
        ),
      ),
    artifacts: visibleArtifacts(db, null)
      .where('providers.format', '=', 'p2')
      .where(({ not, exists, selectFrom }) =>
        not(
          exists(
            selectFrom('units')
              .innerJoin('owners', 'owners.id', 'units.id')
              .select('units.id')
              .whereRef('units.id', '=', 'artifacts.id')
              .whereRef('units.provider_id', '=', 'providers.id')
              .whereRef('owners.provider_id', '!=', 'providers.id'),
          ),
        ),
      ),
  };
}
