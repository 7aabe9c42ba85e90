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
  const verb = { read: 'read', publish: 'publish to', admin: 'administer' }[role];
  const includesRole = (held: Role | null): boolean => held !== null && ROLES.indexOf(held) >= ROLES.indexOf(role);
  const { limit } = caller;
  if (limit && !(limit.repositoryId === repository.id && includesRole(limit.role))) {
    throw new SdkError(
      'ACCESS_DENIED',
      `This token is limited, and may not ${verb} the repository ${repository.name}`,
      {
        hint: `Use a token without a limit, or one for the role ${role} on ${repository.name}.`,
      },
    );
  }
  if (caller.admin || includesRole(granted)) return caller;
  throw new SdkError('ACCESS_DENIED', `${caller.name} may not ${verb} the repository ${repository.name}`, {
    hint: `Ask the operator of this hub to run \`sdkhub grant ${caller.name} ${repository.name} ${role}\`.`,
  });
}

export function isHubAdmin({ admin, limit }: User): boolean {
  return admin && !limit;
}

export function requireHubAdmin(caller: Caller): void {
  if (!caller) throw loginRequired();
  if (isHubAdmin(caller)) return;
  if (caller.admin) {
    throw new SdkError('ACCESS_DENIED', 'This token is limited to one repository, and may not administer the hub', {
      hint: 'Use the password, or a token without a limit.',
    });
  }
  throw new SdkError('ACCESS_DENIED', `${caller.name} is not an admin of this hub`, {
    hint: 'Log in as a user who was added with --admin.',
  });
}
