/** `lock --refresh`: takes what a provider has published anew under a locked version. */
import { SdkError } from '../../../shared/errors.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { quoteForShell } from '../../../shared/text/wording.js';
import type { Catalog } from '../../catalog/catalog.js';
import { notInstalled } from '../../catalog/installed.js';
import type { Context } from '../../context.js';
import type { Installation, Member, Records } from '../../home/profile.js';
import { recordOf } from '../../install/planning/pin.js';
import { LOCK_FILE } from '../find.js';
import type { ProjectFile } from '../project-file.js';
import { sharedName } from '../relock.js';
import { offersOf, withProviders } from './listed.js';
import { recordDigestsOf } from './write.js';

export function refreshEntries(
  context: Context,
  project: ProjectFile,
  lock: Installation[],
  records: Records,
  ids: string[],
): Promise<Installation[]> {
  const lockedIds = recordDigestsOf(lock).map((digest) => records.get(digest).unit.id);
  const unknown = ids.find((id) => !lockedIds.includes(id));
  if (unknown !== undefined)
    throw notInstalled(unknown, lockedIds, `is not in ${LOCK_FILE}`, '--refresh takes an id that is locked.');

  async function refresh(installation: Installation, catalog: Catalog): Promise<Installation> {
    const fresh = new Map<string, string>();
    for (const digest of recordDigestsOf([installation])) {
      const { unit, provider } = records.get(digest);
      if (!ids.includes(unit.id)) continue;
      const offers = offersOf(catalog, unit);
      const offer =
        offers.find((each) => each.provider === provider) ??
        (catalog.providerAt(provider) || catalog.failures.length > 0 ? undefined : offers.at(0));
      if (!offer) {
        throw new SdkError(
          'NOT_FOUND',
          `The provider of ${unitLabel(unit)} does not list that version, or was skipped`,
          {
            hint: `\`sdkctl update ${quoteForShell(unit.id)}\` moves to one that it lists.`,
          },
        );
      }
      fresh.set(
        digest,
        records.add(await recordOf(offer, installation.environment, catalog, (each) => sharedName(project, each))),
      );
    }
    const renew = <Some extends Member>(member: Some): Some => {
      const record = fresh.get(member.record) ?? member.record;
      const { provider, providerName } = records.get(record);
      return { ...member, record, provider, providerName };
    };
    const folders = installation.folders.map((folder) => ({
      ...folder,
      owner: renew(folder.owner),
      parts: folder.parts.map(renew),
      uses: folder.uses.map((record) => fresh.get(record) ?? record),
    }));
    return { ...installation, folders };
  }
  return withProviders(context, project, ids, (catalog) => Promise.all(lock.map((each) => refresh(each, catalog))));
}
