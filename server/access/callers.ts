import { SdkError } from '../../shared/errors.js';
import type { Database } from '../storage/tables.js';
import { PasswordChecker, unmatchableHash } from './passwords.js';

export interface User {
  id: string;
  name: string;
  admin: boolean;
}

/** Null has not logged in. */
export type Caller = User | null;

export class Authenticator {
  private readonly passwords = new PasswordChecker();
  /** Stands in for an unknown user's, so that timing does not tell which names exist. */
  private readonly decoyHash = unmatchableHash();

  constructor(private readonly db: Database) {}

  async logIn(name: string, password: string): Promise<User> {
    const user = await this.db.selectFrom('users').selectAll().where('name', '=', name).executeTakeFirst();
    const isMatch = await this.passwords.matches(name, password, user?.password_hash ?? this.decoyHash);
    if (user && isMatch) return { id: user.id, name: user.name, admin: user.admin === 1 };
    throw new SdkError('LOGIN_REQUIRED', 'The user name or password is wrong', {
      hint: 'Log in again with `sdkctl login URL`, or ask the operator of this hub for an account.',
    });
  }
}

export function loginRequired(): SdkError {
  return new SdkError('LOGIN_REQUIRED', 'This address needs a login', {
    hint: 'Send a user name and password by Basic authentication, as `sdkctl login URL` arranges.',
  });
}
