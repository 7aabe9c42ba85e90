import { randomUUID } from 'node:crypto';
import { groupBy } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import type { Database, Role, UserRow } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { audit } from './audit.js';
import { checkUserName, unknownName } from './names.js';
import { hashPassword } from './passwords.js';

export interface UserReport {
  name: string;
  admin: boolean;
  grants: { repository: string; role: Role; levels: string[] }[];
}

export interface NewUser {
  name: string;
  password: string;
  admin?: boolean;
}

export async function addUser(
  db: Database,
  actor: string,
  { name, password, admin = false }: NewUser,
): Promise<UserReport> {
  checkUserName(name);
  if (!/^[^\p{Cc}\u2028\u2029]{1,1024}$/u.test(password)) {
    throw new SdkError('BAD_USAGE', 'Basic authentication cannot carry this password', {
      hint: 'Use 1 to 1,024 characters, without tabs or other control characters.',
    });
  }
  const row: UserRow = { id: randomUUID(), name, password_hash: await hashPassword(password), admin: admin ? 1 : 0 };
  await write(db, async (transaction) => {
    if (await transaction.selectFrom('users').select('id').where('name', '=', name).executeTakeFirst()) {
      throw new SdkError('ALREADY_EXISTS', `There is already a user named ${name}`, {
        hint: `Choose another name, or first run \`sdkhub user remove ${name}\`.`,
      });
    }
    await transaction.insertInto('users').values(row).execute();
    await audit(transaction, actor, 'user add', name, admin ? 'admin' : '');
  });
  return { name, admin, grants: [] };
}

export async function listUsers(db: Database): Promise<UserReport[]> {
  const rows = await db
    .selectFrom('users')
    .leftJoin('grants', 'grants.user_id', 'users.id')
    .leftJoin('providers', 'providers.id', 'grants.provider_id')
    .leftJoin('level_grants', (join) =>
      join.onRef('level_grants.user_id', '=', 'users.id').onRef('level_grants.provider_id', '=', 'providers.id'),
    )
    .select(['users.name', 'users.admin', 'providers.name as repository', 'grants.role', 'level_grants.level'])
    .orderBy('users.name')
    .orderBy('providers.name')
    .orderBy('level_grants.level')
    .execute();
  return [...groupBy(rows, (row) => row.name)].map(([name, own]) => ({
    name,
    admin: own[0].admin === 1,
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
