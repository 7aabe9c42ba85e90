import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { frequentQuery } from '../storage/frequent-query.js';
import type { Database, UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';

const MOST_FAILURES_PER_NAME = 10;
const MOST_FAILURES_PER_NETWORK = 50;
/** How long a failed login waits to be counted in the database, and so holds up the next one of its name. */
const RECORDING_PATIENCE_MS = 1000;
const WINDOW_MS = 15 * 60 * 1000;

/** In one look-up, since Basic authentication makes it with every request. The user's columns are null for a stranger. */
const findStanding = frequentQuery((db, name: string, nameKey: string, networkKey: string) =>
  db
    .selectFrom('hub')
    .leftJoin('users', (join) => join.on('users.name', '=', name))
    .leftJoin('login_failures as named', (join) => join.on('named.key', '=', nameKey))
    .leftJoin('login_failures as network', (join) => join.on('network.key', '=', networkKey))
    .selectAll('users')
    .select(['named.failures', 'named.expires_at'])
    .select(['network.failures as network_failures', 'network.expires_at as network_expires_at']),
);

/** One IPv6 customer has a whole /64 to choose addresses from. */
export function networkOf(address: string): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/i, '').replace(/%.*/, '');
  if (!isIPv6(plain)) return plain;
  const [head, tail = []] = new URL(`http://[${plain}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}

interface Attempt {
  name: string;
  /** Those of its two counts. */
  keys: [byName: string, byNetwork: string];
}

/** A check that had to wait calls `refuseIfSpent` again. */
type Check = (user: UserRow | undefined, refuseIfSpent: () => Promise<unknown>) => Promise<boolean>;

/**
 * Counts by name and address together, so that nobody locks out a user who is elsewhere. A higher limit holds for the
 * address alone, against one who tries many names.
 */
export class LoginLimit {
  private readonly queues = new Map<string, Promise<unknown>>();
  /** Failures that have been answered, and still wait for the database's lock. */
  private readonly unrecorded = new Set<Attempt>();

  constructor(private readonly db: Database) {}

  /** Gives the user if `check` passes. Attempts on one name take turns, or a burst would pass before one was counted. */
  attempt(name: string, address: string, check: Check): Promise<UserRow | undefined> {
    const network = networkOf(address);
    // Hashed, since people type passwords where the name belongs.
    const attempt: Attempt = { name, keys: [sha256(JSON.stringify([name, network])), `network ${network}`] };
    const [key] = attempt.keys;
    const result = (this.queues.get(key) ?? Promise.resolve()).then(async () => {
      const user = await this.refuseIfSpent(attempt);
      if (await check(user, () => this.refuseIfSpent(attempt))) return user;
      const counting = this.countFailure(attempt).then(() => true);
      if (await Promise.race([counting, sleep(RECORDING_PATIENCE_MS, false, { ref: false })])) return undefined;
      const forget = (): void => void this.unrecorded.delete(attempt);
      this.unrecorded.add(attempt);
      counting.then(forget, forget);
      return undefined;
    });
    const turn: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.queues.get(key) === turn && this.queues.delete(key));
    this.queues.set(key, turn);
    return result;
  }

  /** Gives the user of that name, if there is one. */
  private async refuseIfSpent({ name, keys }: Attempt, db = this.db): Promise<UserRow | undefined> {
    const standing = (await findStanding(db, name, ...keys))!;
    const { failures, expires_at, network_failures, network_expires_at, ...user } = standing;
    const waiting = db === this.db ? [...this.unrecorded] : [];
    const endOf = (key: string, most: number, recorded: number | null, expiry: number | null): number => {
      const isCurrent = expiry !== null && expiry > Date.now();
      const total = (isCurrent ? recorded! : 0) + waiting.filter((each) => each.keys.includes(key)).length;
      return total < most ? 0 : isCurrent ? expiry : Date.now() + WINDOW_MS;
    };
    const until = Math.max(
      endOf(keys[0], MOST_FAILURES_PER_NAME, failures, expires_at),
      endOf(keys[1], MOST_FAILURES_PER_NETWORK, network_failures, network_expires_at),
    );
    const retryAfterSeconds = Math.ceil((until - Date.now()) / 1000);
    if (retryAfterSeconds <= 0) return user.id === null ? undefined : (user as UserRow);
    throw new SdkError('ACCESS_DENIED', 'Too many logins have failed', {
      hint: `Try again in ${Math.ceil(retryAfterSeconds / 60)} min, or use a token.`,
      data: { retryAfterSeconds },
    });
  }

  private async countFailure(attempt: Attempt): Promise<void> {
    await write(this.db, async (transaction) => {
      await this.refuseIfSpent(attempt, transaction);
      await transaction.deleteFrom('login_failures').where('expires_at', '<=', Date.now()).execute();
      await transaction
        .insertInto('login_failures')
        .values(attempt.keys.map((key) => ({ key, failures: 1, expires_at: Date.now() + WINDOW_MS })))
        .onConflict((conflict) =>
          conflict.column('key').doUpdateSet((eb) => ({ failures: eb('login_failures.failures', '+', 1) })),
        )
        .execute();
    });
  }
}
