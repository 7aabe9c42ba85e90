/** Who may do what. Who sees what is in `visibility.ts`. */
import { SdkError } from '../../shared/errors.js';
import { frequentQuery } from '../storage/frequent-query.js';
import { ROLES, type Database, type ProviderRow, type Role } from '../storage/tables.js';
import { loginRequired, type Caller, type User } from './callers.js';

/** A hosted repository, and the role that one caller was granted on it. */
export interface Access {
  caller: Caller;
  repository: ProviderRow;
  granted: Role | null;
}

const findWithGrant = frequentQuery((db, name: string, user: string) =>
  db
    .selectFrom('providers')
    .leftJoin('grants', (join) => join.onRef('grants.provider_id', '=', 'providers.id').on('grants.user_id', '=', user))
    .selectAll('providers')
    .select('grants.role as granted')
    .where('providers.name', '=', name),
);

/** Undefined if no hosted repository has the name. */
export async function findAccess(db: Database, caller: Caller, name: string): Promise<Access | undefined> {
  const found = await findWithGrant(db, name, caller?.id ?? '');
  if (found?.kind !== 'hosted') return undefined;
  const { granted, ...repository } = found;
  return { caller, repository, granted };
}

export function requireRole({ caller, repository, granted }: Access, role: Role): User {
  if (!caller) throw loginRequired();
  if (caller.admin || (granted && ROLES.indexOf(granted) >= ROLES.indexOf(role))) return caller;
  const verb = { read: 'read', publish: 'publish to', admin: 'administer' }[role];
  throw new SdkError('ACCESS_DENIED', `${caller.name} may not ${verb} the repository ${repository.name}`, {
    hint: `Ask the operator of this hub to run \`sdkhub grant ${caller.name} ${repository.name} ${role}\`.`,
  });
}

export function requireHubAdmin(caller: Caller): void {
  if (!caller) throw loginRequired();
  if (caller.admin) return;
  throw new SdkError('ACCESS_DENIED', `${caller.name} is not an admin of this hub`, {
    hint: 'Log in as a user who was added with --admin.',
  });
}
