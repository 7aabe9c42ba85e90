import { SdkError } from '../../shared/errors.js';
import { providerNamed } from '../hub/providers.js';
import type { Database, Role } from '../storage/tables.js';
import { write } from '../storage/transactions.js';
import { userNamed } from './users.js';

/** Replaces any role that the user had on that repository. */
export async function grant(db: Database, userName: string, repositoryName: string, role: Role): Promise<void> {
  await write(db, async (transaction) => {
    const user = await userNamed(transaction, userName);
    const repository = await providerNamed(transaction, repositoryName, 'hosted');
    await transaction
      .insertInto('grants')
      .values({ user_id: user.id, provider_id: repository.id, role })
      .onConflict((conflict) => conflict.columns(['user_id', 'provider_id']).doUpdateSet({ role }))
      .execute();
  });
}

export async function revoke(db: Database, userName: string, repositoryName: string): Promise<void> {
  await write(db, async (transaction) => {
    const user = await userNamed(transaction, userName);
    const repository = await providerNamed(transaction, repositoryName, 'hosted');
    const { numDeletedRows } = await transaction
      .deleteFrom('grants')
      .where('user_id', '=', user.id)
      .where('provider_id', '=', repository.id)
      .executeTakeFirstOrThrow();
    if (numDeletedRows > 0) return;
    throw new SdkError('NOT_FOUND', `${userName} has no role on ${repositoryName}`, {
      hint: 'Run `sdkhub user list` to see who has which.',
    });
  });
}
