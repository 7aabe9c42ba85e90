import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { frequentQuery } from '../storage/frequent-query.js';
import type { Database, UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';

const MOST_FAILURES = 10;
const WINDOW_MS = 15 * 60 * 1000;

/** In one look-up, since Basic authentication makes it with every request. The user's columns are null for a stranger. */
const findStanding = frequentQuery((db, name: string, key: string) =>
  db
    .selectFrom('hub')
    .leftJoin('users', (join) => join.on('users.name', '=', name))
    .leftJoin('login_failures', (join) => join.on('login_failures.key', '=', key))
    .selectAll('users')
    .select(['login_failures.failures', 'login_failures.expires_at']),
);

type Check = (user: UserRow | undefined) => Promise<{ isMatch: boolean; atOnce: boolean }>;

/** Counts by name and address together, so that nobody locks out a neighbor, or a user who is elsewhere. */
export class LoginLimit {
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(private readonly db: Database) {}

  /**
   * Gives the user if `check` passes. Attempts take turns, or a burst would pass before one was counted. Other replicas
   * may spend the last attempt during a slow check, so the limit is applied again before its result is told.
   */
  attempt(name: string, address: string, check: Check): Promise<UserRow | undefined> {
    // Hashed, since people type passwords where the name belongs.
    const key = sha256(JSON.stringify([name, address]));
    const result = (this.queues.get(key) ?? Promise.resolve()).then(async () => {
      const user = await this.refuseIfSpent(name, key);
      const { isMatch, atOnce } = await check(user);
      if (!isMatch) return void (await this.countFailure(name, key));
      if (!atOnce) await this.refuseIfSpent(name, key);
      return user;
    });
    const turn: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queues.get(key) === turn && this.queues.delete(key));
    this.queues.set(key, turn);
    return result;
  }

  /** Gives the user of that name, if there is one. */
  private async refuseIfSpent(name: string, key: string, db = this.db): Promise<UserRow | undefined> {
    const { failures, expires_at, ...user } = (await findStanding(db, name, key))!;
    const retryAfterSeconds = (failures ?? 0) >= MOST_FAILURES ? Math.ceil((expires_at! - Date.now()) / 1000) : 0;
    if (retryAfterSeconds <= 0) return user.id === null ? undefined : (user as UserRow);
    throw new SdkError('ACCESS_DENIED', 'Too many logins have failed', {
      hint: `Try again in ${Math.ceil(retryAfterSeconds / 60)} min, or use a token.`,
      data: { retryAfterSeconds },
    });
  }

  private async countFailure(name: string, key: string): Promise<void> {
    await write(this.db, async (transaction) => {
      await this.refuseIfSpent(name, key, transaction);
      await transaction.deleteFrom('login_failures').where('expires_at', '<=', Date.now()).execute();
      await transaction
        .insertInto('login_failures')
        .values({ key, failures: 1, expires_at: Date.now() + WINDOW_MS })
        .onConflict((conflict) =>
          conflict.column('key').doUpdateSet((eb) => ({ failures: eb('login_failures.failures', '+', 1) })),
        )
        .execute();
    });
  }
}
