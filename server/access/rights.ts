/** Who may do what. Who sees what is in `visibility.ts`. */
import { SdkError } from '../../shared/errors.js';
import { frequentQuery } from '../storage/frequent-query.js';
import { ROLES, type Database, type ProviderRow, type Role } from '../storage/tables.js';
import { loginRequired, type Caller, type User } from './callers.js';

const findGrant = frequentQuery((db, user: string, provider: ProviderRow['id']) =>
  db.selectFrom('grants').select('role').where('user_id', '=', user).where('provider_id', '=', provider),
);

export async function requireRole(db: Database, caller: Caller, repository: ProviderRow, role: Role): Promise<User> {
  if (!caller) throw loginRequired();
  if (caller.admin) return caller;
  const held = await findGrant(db, caller.id, repository.id);
  if (held && ROLES.indexOf(held.role) >= ROLES.indexOf(role)) return caller;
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
