/** A token acts as its user, within any limit that it has. It has 256 random bits, so a fast hash protects it well enough. */
import { randomBytes } from 'node:crypto';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { providerNamed } from '../hub/providers.js';
import { frequentQuery } from '../storage/frequent-query.js';
import { ROLES, type Database, type Role, type TokenRow, type UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { audit } from './audit.js';
import type { User } from './callers.js';
import { SIGN_IN, withoutSuggestions } from './names.js';
import { userNamed } from './users.js';

const PREFIX = 'sdkhub_';
const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 7 * 86_400, y: 365 * 86_400 };
export const DEFAULT_LIFETIME = '90d';

export interface NewToken {
  user: string;
  name?: string;
  expires?: string;
  /** Limits it to this repository, and there to `role`, which is `read` by default. */
  repository?: string;
  role?: Role;
}

export interface TokenReport {
  id: string;
  user: string;
  name: string | null;
  createdAt: string;
  expiresAt: string;
  expired: boolean;
  repository: string | null;
  role: Role | null;
  lastUsedAt: string | null;
}

type CreatedToken = TokenReport & { token: string; warnings: string[] };

export type HeldToken = Pick<UserRow, 'id' | 'name' | 'admin'> &
  Pick<TokenRow, 'provider_id' | 'role' | 'used_at'> & { token_id: string; token_name: string | null };

function lifetimeMs(duration: string): number {
  const [, amount, unit] = /^(\d+)([smhdwy])$/.exec(duration) ?? [];
  const seconds = Number(amount) * UNIT_SECONDS[unit];
  if (seconds > 0 && seconds <= 10 * UNIT_SECONDS.y) return seconds * 1000;
  throw new SdkError('BAD_USAGE', `"${duration}" is not a duration of up to ten years`, {
    hint: 'Write a number and one of s, m, h, d, w or y, such as 30d.',
  });
}

function describe(row: TokenRow, user: string, repository: string | null): TokenReport {
  const { id, name, role, created_at, expires_at, used_at } = row;
  const [createdAt, expiresAt] = [created_at, expires_at].map((time) => new Date(time).toISOString());
  const lastUsedAt = used_at === null ? null : new Date(used_at).toISOString();
  return { id, user, name, createdAt, expiresAt, expired: expires_at <= Date.now(), repository, role, lastUsedAt };
}

export async function createToken(db: Database, actor: string, wanted: NewToken): Promise<CreatedToken> {
  const { user, name = null, expires = DEFAULT_LIFETIME, repository = null } = wanted;
  if (wanted.role && repository === null) {
    throw new SdkError('BAD_USAGE', 'A token can be limited to a role only on one repository', {
      hint: 'Name the repository too.',
    });
  }
  const role = repository === null ? null : (wanted.role ?? 'read');
  const token = PREFIX + randomBytes(32).toString('hex');
  return write(db, async (transaction) => {
    const holder = await userNamed(transaction, user);
    const limitedTo = repository === null ? undefined : await providerNamed(transaction, repository, 'hosted');
    const row: TokenRow = {
      id: randomBytes(6).toString('hex'),
      user_id: holder.id,
      name,
      hash: sha256(token),
      created_at: Date.now(),
      expires_at: Date.now() + lifetimeMs(expires),
      provider_id: limitedTo?.id ?? null,
      role,
      used_at: null,
    };
    await transaction.insertInto('tokens').values(row).execute();
    const limit = role ? `, limited to ${role} on ${repository}` : '';
    await audit(transaction, actor, 'token create', row.id, `for ${user}, valid ${expires}${limit}`);
    const isBeyondGrant = role && (role !== 'read' || limitedTo!.private) && !(await holds(transaction, holder, row));
    const warnings = isBeyondGrant
      ? [`${user} lacks the role ${role} on ${repository}, and a token never has more rights than its user.`]
      : [];
    return { token, ...describe(row, user, repository), warnings };
  });
}

async function holds(db: Database, { id, admin }: UserRow, { provider_id, role }: TokenRow): Promise<boolean> {
  const grant = db
    .selectFrom('grants')
    .select('role')
    .where('user_id', '=', id)
    .where('provider_id', '=', provider_id)
    .where('role', 'in', ROLES.slice(ROLES.indexOf(role!)));
  return admin === 1 || (await grant.executeTakeFirst()) !== undefined;
}

export async function createOwnToken(db: Database, user: User, wanted: Omit<NewToken, 'user'>): Promise<CreatedToken> {
  if (wanted.name === SIGN_IN)
    throw new SdkError('BAD_USAGE', `The name "${SIGN_IN}" is kept for the page`, { hint: 'Choose another.' });
  return createToken(db, user.name, { ...wanted, user: user.name }).catch(withoutSuggestions);
}

/** Everyone's, or one user's. */
export async function listTokens(db: Database, userId?: string): Promise<TokenReport[]> {
  const rows = await db
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'tokens.user_id')
    .leftJoin('providers', 'providers.id', 'tokens.provider_id')
    .selectAll('tokens')
    .select(['users.name as user', 'providers.name as repository'])
    .$if(userId !== undefined, (query) => query.where('users.id', '=', userId!))
    .orderBy('tokens.created_at')
    .execute();
  return rows.map((row) => describe(row, row.user, row.repository));
}

/** With `userId`, another user's token looks absent. */
export async function revokeToken(db: Database, actor: string, id: string, userId?: string): Promise<void> {
  await write(db, async (transaction) => {
    const revoked = await transaction
      .deleteFrom('tokens')
      .where('id', '=', id)
      .$if(userId !== undefined, (query) => query.where('user_id', '=', userId!))
      .returning('id')
      .executeTakeFirst();
    if (!revoked) {
      const hint = userId ? 'Look it up in the list of your tokens.' : 'Run `sdkhub token list` to see them all.';
      // The id is not repeated, as someone may have given the token itself.
      throw new SdkError('NOT_FOUND', 'No token has this id', { hint });
    }
    await audit(transaction, actor, 'token revoke', id);
  });
}

const findByHash = frequentQuery((db, hash: string, now: number) =>
  db
    .selectFrom('tokens')
    .innerJoin('users', 'users.id', 'tokens.user_id')
    .select(['users.id', 'users.name', 'users.admin', 'tokens.provider_id', 'tokens.role', 'tokens.used_at'])
    .select(['tokens.id as token_id', 'tokens.name as token_name'])
    .where('tokens.hash', '=', hash)
    .where('tokens.expires_at', '>', now),
);

/** Nothing unless it is valid. */
export async function findToken(db: Database, token: string): Promise<HeldToken | undefined> {
  return token.startsWith(PREFIX) ? findByHash(db, sha256(token), Date.now()) : undefined;
}

/** It does not queue with the writers, since nothing else depends on it. */
export async function noteUse(db: Database, id: string): Promise<void> {
  await db.updateTable('tokens').set({ used_at: Date.now() }).where('id', '=', id).execute();
}

/** A sign-in to the web page is a short-lived token, which an admin can see and revoke like any other. */
export async function signIn(db: Database, user: string): Promise<string> {
  await write(db, (transaction) =>
    transaction.deleteFrom('tokens').where('name', '=', SIGN_IN).where('expires_at', '<=', Date.now()).execute(),
  );
  return (await createToken(db, user, { user, name: SIGN_IN, expires: '12h' })).token;
}

export async function signOut(db: Database, token: string): Promise<void> {
  const held = await findToken(db, token);
  if (held?.token_name === SIGN_IN) await revokeToken(db, held.name, held.token_id);
}
