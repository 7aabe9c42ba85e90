import { randomUUID } from 'node:crypto';
import { groupBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import type { Database, Role, UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { audit } from './audit.js';
import { checkUserName, SIGN_IN, unknownName } from './names.js';
import { hashPassword, unmatchableHash } from './passwords.js';
import { passwordWarnings } from './weak-passwords.js';

export interface UserReport {
  name: string;
  admin: boolean;
  service: boolean;
  grants: { repository: string; role: Role; levels: string[] }[];
}

/** Has either `password` or `service`. */
export interface NewUser {
  name: string;
  password?: string;
  service?: boolean;
  admin?: boolean;
}

function checkPassword(password: string): string {
  if (/^[^\p{Cc}\u2028\u2029]{1,1024}$/u.test(password)) return password;
  throw new SdkError('BAD_USAGE', 'Basic authentication cannot carry this password', {
    hint: 'Use 1 to 1,024 characters, without tabs or other control characters.',
  });
}

export async function addUser(
  db: Database,
  actor: string,
  { name, password, service = false, admin = false }: NewUser,
  hash = hashPassword,
): Promise<UserReport & { warnings: string[] }> {
  checkUserName(name);
  if (service === (password !== undefined)) {
    throw new SdkError('BAD_USAGE', service ? 'A service account has no password' : `${name} needs a password`, {
      hint: 'Give a person a password, or make a service account, which logs in with tokens.',
    });
  }
  const password_hash = password === undefined ? unmatchableHash() : await hash(checkPassword(password));
  const row: UserRow = { id: randomUUID(), name, password_hash, admin: admin ? 1 : 0, service: service ? 1 : 0 };
  await write(db, async (transaction) => {
    if (await transaction.selectFrom('users').select('id').where('name', '=', name).executeTakeFirst()) {
      throw new SdkError('ALREADY_EXISTS', `There is already a user named ${name}`, {
        hint: `Choose another name, or first run \`sdkhub user remove ${name}\`.`,
      });
    }
    await transaction.insertInto('users').values(row).execute();
    await audit(
      transaction,
      actor,
      'user add',
      name,
      [admin && 'admin', service && 'service'].filter(Boolean).join(', '),
    );
  });
  return { name, admin, service, grants: [], warnings: password === undefined ? [] : passwordWarnings(password, name) };
}

/** Ends the user's sign-ins to the page, but for the one with the token `keptSignIn`. Other tokens stay. */
export async function setPassword(
  db: Database,
  actor: string,
  { name, password, keptSignIn = '' }: { name: string; password: string; keptSignIn?: string },
  hash = hashPassword,
): Promise<{ warnings: string[] }> {
  const password_hash = await hash(checkPassword(password));
  await write(db, async (transaction) => {
    const { id, service } = await userNamed(transaction, name);
    if (service) {
      throw new SdkError('BAD_USAGE', `${name} is a service account, which has no password`, {
        hint: `Give it a token with \`sdkhub token create ${name}\`.`,
      });
    }
    await transaction.updateTable('users').set({ password_hash }).where('id', '=', id).execute();
    await transaction
      .deleteFrom('tokens')
      .where('user_id', '=', id)
      .where('name', '=', SIGN_IN)
      .where('hash', '!=', sha256(keptSignIn))
      .execute();
    await audit(transaction, actor, 'user passwd', name);
  });
  return { warnings: passwordWarnings(password, name) };
}

export async function listUsers(db: Database): Promise<UserReport[]> {
  const rows = await db
    .selectFrom('users')
    .leftJoin('grants', 'grants.user_id', 'users.id')
    .leftJoin('providers', 'providers.id', 'grants.provider_id')
    .leftJoin('level_grants', (join) =>
      join.onRef('level_grants.user_id', '=', 'users.id').onRef('level_grants.provider_id', '=', 'providers.id'),
    )
    .select([
      'users.name',
      'users.admin',
      'users.service',
      'providers.name as repository',
      'grants.role',
      'level_grants.level',
    ])
    .orderBy('users.name')
    .orderBy('providers.name')
    .orderBy('level_grants.level')
    .execute();
  return [...groupBy(rows, (row) => row.name)].map(([name, own]) => ({
    name,
    admin: own[0].admin === 1,
    service: own[0].service === 1,
    grants: [...groupBy(own, (row) => row.repository)].flatMap(([repository, held]) =>
      repository ? [{ repository, role: held[0].role!, levels: held.flatMap(({ level }) => level ?? []) }] : [],
    ),
  }));
}

export async function removeUser(db: Database, actor: string, name: string): Promise<void> {
  await write(db, async (transaction) => {
    const { id } = await userNamed(transaction, name);
    await transaction.deleteFrom('users').where('id', '=', id).execute();
    await audit(transaction, actor, 'user remove', name);
  });
}

export async function userNamed(db: Database, name: string): Promise<UserRow> {
  const user = await db.selectFrom('users').selectAll().where('name', '=', name).executeTakeFirst();
  if (user) return user;
  throw unknownName('user', name, await db.selectFrom('users').select('name').execute());
}
