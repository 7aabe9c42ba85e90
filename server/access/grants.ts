import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { providerNamed } from '../hub/providers.js';
import type { Database, Role } from '../storage/tables.js';
import { nextRevision, write } from '../storage/transactions.js';
import { levelPattern } from './audiences.js';
import { audit } from './audit.js';
import { userNamed } from './users.js';

export interface Grant {
  user: string;
  repository: string;
  role: Role;
  levels: string[];
}

/** Replaces any role and levels that the user had on that repository. */
export async function grant(db: Database, actor: string, wanted: Grant): Promise<Grant> {
  const { user, repository, role } = wanted;
  const levels = unique(wanted.levels.map((level) => level.trim()));
  if (!levels.every((level) => /^\P{Cc}{1,200}$/u.test(level))) {
    throw new SdkError('BAD_USAGE', 'A level must have a name of 1 to 200 characters', {
      hint: 'Give it as `level` has it in sdk.toml.',
    });
  }
  await write(db, async (transaction) => {
    const { holder } = await clearGrant(transaction, user, repository);
    await transaction
      .insertInto('grants')
      .values({ ...holder, role })
      .execute();
    for (const level of levels)
      await transaction
        .insertInto('level_grants')
        .values({ ...holder, level, pattern: levelPattern(level) })
        .execute();
    await audit(transaction, actor, 'grant', repository, [`${user} ${role}`, ...levels].join(' +'));
  });
  return { user, repository, role, levels };
}

export async function revoke(db: Database, actor: string, user: string, repository: string): Promise<void> {
  await write(db, async (transaction) => {
    if (!(await clearGrant(transaction, user, repository)).hadRole) {
      throw new SdkError('NOT_FOUND', `${user} has no role on ${repository}`, {
        hint: 'Run `sdkhub user list` to see who has which.',
      });
    }
    await audit(transaction, actor, 'revoke', repository, user);
  });
}

async function clearGrant(
  transaction: Database,
  userName: string,
  repositoryName: string,
): Promise<{ holder: { user_id: string; provider_id: string }; hadRole: boolean }> {
  const user = await userNamed(transaction, userName);
  const repository = await providerNamed(transaction, repositoryName, 'hosted');
  const holder = { user_id: user.id, provider_id: repository.id };
  await transaction
    .deleteFrom('level_grants')
    .where((eb) => eb.and(holder))
    .execute();
  const removed = await transaction
    .deleteFrom('grants')
    .where((eb) => eb.and(holder))
    .returning('role')
    .execute();
  // The user's view changes, and both the index cache and p2 go by the revision.
  if (repository.has_levels) {
    const revision = await nextRevision(transaction, { isPublic: false });
    await transaction.updateTable('providers').set({ revision }).where('id', '=', repository.id).execute();
  }
  return { holder, hadRole: removed.length > 0 };
}
