/** A token acts as its user. It has 256 random bits, so a fast hash protects it well enough. */
import { randomBytes } from 'node:crypto';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { frequentQuery } from '../storage/frequent-query.js';
import type { Database, TokenRow, UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { audit } from './audit.js';
import { userNamed } from './users.js';

const PREFIX = 'sdkhub_';
const SIGN_IN = 'web sign-in';
const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 7 * 86_400, y: 365 * 86_400 };
export const DEFAULT_LIFETIME = '90d';

export interface NewToken {
  user: string;
  name?: string;
  expires?: string;
}

export interface TokenReport {
  id: string;
  user: string;
  name: string | null;
  createdAt: string;
  expiresAt: string;
  expired: boolean;
}

function lifetimeMs(duration: string): number {
  const [, amount, unit] = /^(\d+)([smhdwy])$/.exec(duration) ?? [];
  const seconds = Number(amount) * UNIT_SECONDS[unit];
  if (seconds > 0 && seconds <= 10 * UNIT_SECONDS.y) return seconds * 1000;
  throw new SdkError('BAD_USAGE', `"${duration}" is not a duration of up to ten years`, {
    hint: 'Write a number and one of s, m, h, d, w or y, such as 30d.',
  });
}

function describe({ id, name, created_at, expires_at }: TokenRow, user: string): TokenReport {
  const [createdAt, expiresAt] = [created_at, expires_at].map((time) => new Date(time).toISOString());
  return { id, user, name, createdAt, expiresAt, expired: expires_at <= Date.now() };
}

export function createToken(
  db: Database,
  actor: string,
  { user, name, expires = DEFAULT_LIFETIME }: NewToken,
): Promise<TokenReport & { token: string }> {
  const token = PREFIX + randomBytes(32).toString('hex');
  return write(db, async (transaction) => {
    const row: TokenRow = {
      id: randomBytes(6).toString('hex'),
      user_id: (await userNamed(transaction, user)).id,
      name: name ?? null,
      hash: sha256(token),
      created_at: Date.now(),
      expires_at: Date.now() + lifetimeMs(expires),
    };
    await transaction.insertInto('tokens').values(row).execute();
    await audit(transaction, actor, 'token create', row.id, `for ${user}, valid ${expires}`);
    return { token, ...describe(row, user) };
  });
}

export async function listTokens(db: Database): Promise<TokenReport[]> {
  const rows = await db
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'tokens.user_id')
    .selectAll('tokens')
    .select('users.name as user')
    .orderBy('tokens.created_at')
    .execute();
  return rows.map((row) => describe(row, row.user));
}

export async function revokeToken(db: Database, actor: string, id: string): Promise<void> {
  await write(db, async (transaction) => {
    if (!(await transaction.deleteFrom('tokens').where('id', '=', id).returning('id').executeTakeFirst())) {
      // It is not repeated, as someone may have given the token itself.
      throw new SdkError('NOT_FOUND', 'No token has this id', { hint: 'Run `sdkhub token list` to see them all.' });
    }
    await audit(transaction, actor, 'token revoke', id);
  });
}

const findHolder = frequentQuery((db, hash: string, now: number) =>
  db
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'tokens.user_id')
    .selectAll('users')
    .where('tokens.hash', '=', hash)
    .where('tokens.expires_at', '>', now),
);

export async function userOfToken(db: Database, token: string): Promise<UserRow | undefined> {
  return token.startsWith(PREFIX) ? findHolder(db, sha256(token), Date.now()) : undefined;
}

/** A sign-in to the web page is a short-lived token, which an admin can see and revoke like any other. */
export async function signIn(db: Database, user: string): Promise<string> {
  await write(db, (transaction) =>
    transaction.deleteFrom('tokens').where('name', '=', SIGN_IN).where('expires_at', '<=', Date.now()).execute(),
  );
  return (await createToken(db, user, { user, name: SIGN_IN, expires: '12h' })).token;
}

export async function signOut(db: Database, token: string): Promise<void> {
  const user = await userOfToken(db, token);
  const row = await db
    .selectFrom('tokens')
    .select('id')
    .where('hash', '=', sha256(token))
    .where('name', '=', SIGN_IN)
    .executeTakeFirst();
  if (user && row) await revokeToken(db, user.name, row.id);
}
