import { SdkError } from '../../shared/errors.js';
import type { Database, Role, UserRow } from '../storage/tables.js';
import { HashingQueue } from './hashing-queue.js';
import { LoginLimit, networkOf } from './login-limit.js';
import { SIGN_IN } from './names.js';
import { hashPassword, PasswordChecker, unmatchableHash } from './passwords.js';
import { findToken, noteUse, type HeldToken } from './tokens.js';

export interface User {
  id: string;
  name: string;
  /** Of the account. A limited token has an admin's rights only within its limit. */
  admin: boolean;
  /** The caller's token has no right beyond this role on this repository. */
  limit?: { repositoryId: string; role: Role };
  /** The caller gave the password, now or when signing in to the page. */
  knowsPassword?: boolean;
}

/** Null has not logged in. */
export type Caller = User | null;

export interface Credentials {
  /** Absent from a Bearer header. */
  name?: string;
  secret: string;
}

const USE_PRECISION_MS = 60_000;

/** A server has one, which bounds all its hashing. */
export class Authenticator {
  private readonly hashing = new HashingQueue();
  private readonly passwords = new PasswordChecker();
  /** Stands in for an unknown user's, so that timing does not tell which names exist. */
  private readonly decoyHash = unmatchableHash();
  /** The ids of the tokens whose use is being recorded. */
  private readonly noting = new Set<string>();
  private readonly limit: LoginLimit;

  constructor(private readonly db: Database) {
    this.limit = new LoginLimit(db);
  }

  /** A valid token needs no name, and passes whatever has failed before. */
  async logIn({ name, secret }: Credentials, address: string): Promise<User> {
    const token = await findToken(this.db, secret);
    if (!token) return this.logInByPassword(name, secret, address);
    this.noteUse(token);
    const { provider_id: repositoryId, role } = token;
    const limit = repositoryId && role ? { repositoryId, role } : undefined;
    return { ...toUser(token), limit, knowsPassword: token.token_name === SIGN_IN && !limit };
  }

  async logInByPassword(name: string | undefined, password: string, address: string): Promise<User> {
    const user = await this.limit.attempt(name ?? '', address, async (known, refuseIfSpent) => {
      if (!name) return false;
      const hash = known?.password_hash ?? this.decoyHash;
      if (this.passwords.remembers(name, password, hash)) return true;
      const isMatch = await this.hashing.run(networkOf(address), async () => {
        await refuseIfSpent();
        return this.passwords.matches(name, password, hash);
      });
      // Other replicas may have spent the last attempt during the wait.
      if (isMatch) await refuseIfSpent();
      return isMatch;
    });
    if (user) return { ...toUser(user), knowsPassword: true };
    throw new SdkError('LOGIN_REQUIRED', 'The user name or password is wrong, or the token is no longer valid', {
      hint: 'Log in again with `sdkctl login URL`, or ask the operator of this hub for an account.',
    });
  }

  /** Gives a way to hash a new password that waits its turn with the logins. */
  hasherFor(address: string): typeof hashPassword {
    return (password) => this.hashing.run(networkOf(address), () => hashPassword(password));
  }

  /** The request neither waits for this nor fails with it. */
  private noteUse({ token_id: id, used_at }: HeldToken): void {
    if (Date.now() - (used_at ?? 0) < USE_PRECISION_MS || this.noting.has(id)) return;
    this.noting.add(id);
    const done = (): void => void this.noting.delete(id);
    noteUse(this.db, id).then(done, done);
  }
}

function toUser({ id, name, admin }: Pick<UserRow, 'id' | 'name' | 'admin'>): User {
  return { id, name, admin: admin === 1 };
}

export function loginRequired(): SdkError {
  return new SdkError('LOGIN_REQUIRED', 'This address needs a login', {
    hint: 'Send a user name and password by Basic authentication, or a token, as `sdkctl login URL` arranges.',
  });
}
