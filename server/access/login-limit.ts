import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { frequentQuery } from '../storage/frequent-query.js';
import type { Database } from '../storage/tables.js';
import { write } from '../storage/transactions.js';

const MOST_FAILURES = 10;
const WINDOW_MS = 15 * 60 * 1000;

const findFailures = frequentQuery((db, key: string) =>
  db.selectFrom('login_failures').selectAll().where('key', '=', key),
);

/** Counts by name and address together, so that nobody locks out a neighbor, or a user who is elsewhere. */
export class LoginLimit {
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(private readonly db: Database) {}

  /**
   * `check` gives undefined for a failure. Attempts take turns, or a burst would pass before one was counted. Other
   * replicas may spend the last attempt during a check, so the limit is applied again before its result is told.
   */
  attempt<Result>(
    name: string,
    address: string,
    check: () => Promise<Result | undefined>,
  ): Promise<Result | undefined> {
    // Hashed, since people type passwords where the name belongs.
    const key = sha256(JSON.stringify([name, address]));
    const result = (this.queues.get(key) ?? Promise.resolve()).then(async () => {
      await this.refuseIfSpent(key);
      const found = await check();
      await (found === undefined ? this.countFailure(key) : this.refuseIfSpent(key));
      return found;
    });
    const turn: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queues.get(key) === turn && this.queues.delete(key));
    this.queues.set(key, turn);
    return result;
  }

  private async refuseIfSpent(key: string, db = this.db): Promise<void> {
    const row = await findFailures(db, key);
    const retryAfterSeconds =
      row && row.failures >= MOST_FAILURES ? Math.ceil((row.expires_at - Date.now()) / 1000) : 0;
    if (retryAfterSeconds <= 0) return;
    throw new SdkError('ACCESS_DENIED', 'Too many logins have failed', {
      hint: `Try again in ${Math.ceil(retryAfterSeconds / 60)} min, or use a token.`,
      data: { retryAfterSeconds },
    });
  }

  private async countFailure(key: string): Promise<void> {
    await write(this.db, async (transaction) => {
      await this.refuseIfSpent(key, transaction);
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
