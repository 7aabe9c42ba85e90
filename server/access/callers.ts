import { SdkError } from '../../shared/errors.js';
import type { Database, UserRow } from '../storage/tables.js';
import { LoginLimit } from './login-limit.js';
import { PasswordChecker, unmatchableHash } from './passwords.js';
import { userOfToken } from './tokens.js';

export interface User {
  id: string;
  name: string;
  admin: boolean;
}

/** Null has not logged in. */
export type Caller = User | null;

export interface Credentials {
  /** Absent from a Bearer header. */
  name?: string;
  secret: string;
}

export class Authenticator {
  private readonly passwords = new PasswordChecker();
  /** Stands in for an unknown user's, so that timing does not tell which names exist. */
  private readonly decoyHash = unmatchableHash();

  private readonly limit: LoginLimit;

  constructor(private readonly db: Database) {
    this.limit = new LoginLimit(db);
  }

  /** A valid token needs no name, and passes whatever has failed before. */
  async logIn({ name, secret }: Credentials, address: string): Promise<User> {
    const user = await userOfToken(this.db, secret);
    return user ? toUser(user) : this.logInByPassword(name, secret, address);
  }

  async logInByPassword(name: string | undefined, password: string, address: string): Promise<User> {
    const user = await this.limit.attempt(name ?? '', address, (known) =>
      this.passwords.matches(name ?? '', password, known?.password_hash ?? this.decoyHash),
    );
    if (user) return toUser(user);
    throw new SdkError('LOGIN_REQUIRED', 'The user name or password is wrong, or the token is no longer valid', {
      hint: 'Log in again with `sdkctl login URL`, or ask the operator of this hub for an account.',
    });
  }
}

function toUser({ id, name, admin }: UserRow): User {
  return { id, name, admin: admin === 1 };
}

export function loginRequired(): SdkError {
  return new SdkError('LOGIN_REQUIRED', 'This address needs a login', {
    hint: 'Send a user name and password by Basic authentication, or a token, as `sdkctl login URL` arranges.',
  });
}
