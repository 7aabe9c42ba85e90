import { SdkError } from '../../shared/errors.js';
import { parseReleaseVersion } from '../../shared/formats/p2/versions/constraint.js';
import { audit, OPERATOR } from '../access/audit.js';
import type { User } from '../access/callers.js';
import { permittedUnits } from '../access/visibility.js';
import { deriveContent, storedRows } from '../hub/derive-content.js';
import { providerNamed } from '../hub/providers.js';
import { replaceContent } from '../hub/replace-content.js';
import type { Store } from '../storage/store.js';
import { write } from '../storage/transactions.js';

export interface Withdrawal {
  id: string;
  version: string;
  withdrawn: boolean;
}

/** The operator sees every level. */
export const AS_OPERATOR: User = { id: '', name: OPERATOR, admin: true };

export function setWithdrawn(
  store: Store,
  user: User,
  name: string,
  { id, version, withdrawn }: Withdrawal,
): Promise<Withdrawal> {
  return write(store.db, async (transaction) => {
    const repository = await providerNamed(transaction, name, 'hosted');
    const versions = await permittedUnits(transaction, user)
      .where('providers.id', '=', repository.id)
      .where('units.id', '=', id)
      .select(['units.version', 'units.version_key'])
      .execute();
    const wanted = parseReleaseVersion(version)?.key;
    const found = versions.find((each) => each.version_key === wanted || each.version === version);
    if (!found) {
      throw new SdkError('NOT_FOUND', `The repository ${name} has no ${id} ${version}`, {
        hint: 'Give the id and the exact version of a release, such as 1.0.0-rc.1.',
      });
    }
    const row = { provider_id: repository.id, id, version_key: found.version_key };
    const change = withdrawn
      ? transaction
          .insertInto('withdrawals')
          .values(row)
          .onConflict((conflict) => conflict.doNothing())
          .returning('id')
      : transaction
          .deleteFrom('withdrawals')
          .where((eb) => eb.and(row))
          .returning('id');
    if ((await change.execute()).length > 0) {
      const records = { title: repository.title, ...(await storedRows(transaction, repository.id)) };
      await replaceContent(transaction, repository, await deriveContent(transaction, repository.id, records));
      await audit(transaction, user.name, withdrawn ? 'withdraw' : 'restore', name, `${id} ${found.version}`);
    }
    return { id, version: found.version, withdrawn };
  });
}
