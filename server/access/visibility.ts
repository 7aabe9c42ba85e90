/** The one place that decides who sees what. Whatever answers a request reads units and artifacts through here. */
import { expressionBuilder, type Expression, type SelectQueryBuilder, type SqlBool } from 'kysely';
import { SdkError } from '../../shared/errors.js';
import type { Database, ProviderRow, Tables } from '../storage/tables.js';
import { loginRequired, type Caller } from './callers.js';

export type UnitQuery = SelectQueryBuilder<Tables, 'units' | 'providers', object>;
export type ArtifactQuery = SelectQueryBuilder<Tables, 'artifacts' | 'providers', object>;

/** What one caller sees of one repository. */
export interface View {
  /** Views with the same key and revision hold the same content, whoever asks. */
  key: string;
  revision: number;
  title: string;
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

export function visibleUnits(db: Database, caller: Caller): UnitQuery {
  return db.selectFrom('units').innerJoin('providers', 'providers.id', 'units.provider_id').where(readableBy(caller));
}

function visibleArtifacts(db: Database, caller: Caller): ArtifactQuery {
  return db
    .selectFrom('artifacts')
    .innerJoin('providers', 'providers.id', 'artifacts.provider_id')
    .where(readableBy(caller));
}

/** Throws unless the caller may read the repository. */
export async function repositoryView(db: Database, caller: Caller, repository: ProviderRow): Promise<View> {
  const { id, name, title, revision } = repository;
  const isPrivate = repository.private === 1;
  if (isPrivate && !caller) throw loginRequired();
  const readable = db.selectFrom('providers').select('id').where('id', '=', id).where(readableBy(caller));
  if (isPrivate && !(await readable.executeTakeFirst())) {
    throw new SdkError('ACCESS_DENIED', `${caller?.name} may not read the repository ${name}`, {
      hint: `Ask the operator of this hub to run \`sdkhub grant ${caller?.name} ${name} read\`.`,
    });
  }
  return {
    key: id,
    revision,
    title: title ?? name,
    isPrivate,
    units: visibleUnits(db, caller).where('providers.id', '=', id),
    artifacts: visibleArtifacts(db, caller).where('providers.id', '=', id),
  };
}

/** All public p2 providers as one repository. It is the same for every caller. */
export async function mergedView(db: Database): Promise<View> {
  const hub = await db.selectFrom('hub').select('public_revision').executeTakeFirstOrThrow();
  return {
    key: 'merged',
    revision: hub.public_revision,
    title: 'SDK hub',
    isPrivate: false,
    // p2 refuses a whole repository over one malformed filter, which would let one provider take down all the others.
    units: visibleUnits(db, null).where('providers.format', '=', 'p2').where('units.problem', 'is', null),
    artifacts: visibleArtifacts(db, null).where('providers.format', '=', 'p2'),
  };
}
