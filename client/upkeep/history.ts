import { SdkError } from '../../shared/errors.js';
import type { Context } from '../context.js';
import {
  allRevisions,
  folderKey,
  foldersOf,
  isSameEnvironment,
  USER_PROFILE,
  type Installation,
} from '../home/profile.js';
import { carryOut } from '../install/carry-out.js';
import type { ChangeOptions, ChangeResult } from '../install/change-types.js';
import { revertAmongForeign } from '../roots/revert-foreign.js';
import type { HistoryEntry } from './upkeep-types.js';

/** Oldest first; the last is the current one. */
export function history({ home }: Context): { revisions: HistoryEntry[] } {
  const revisions = allRevisions(home, USER_PROFILE)
    .slice(1)
    .map(({ number, createdAt, summary, installations }) => ({
      revision: number,
      createdAt,
      summary,
      sdks: foldersOf(installations).map(({ owner }) => ({ id: owner.id, version: owner.version.text })),
    }));
  return { revisions };
}

/** Makes a new revision that equals an old one. It needs no index, only the cache or the artifacts' old addresses. */
export function revert(
  context: Context,
  revision: number | undefined,
  options: ChangeOptions = {},
): Promise<ChangeResult> {
  return carryOut(context, {
    profile: USER_PROFILE,
    verb: 'revert',
    options,
    async aim(before, records) {
      const wanted = allRevisions(context.home, USER_PROFILE).find(
        ({ number }) => number === (revision ?? before.number - 1),
      );
      if (!wanted) {
        throw new SdkError(
          'NOT_FOUND',
          revision === undefined ? 'There is nothing to revert' : `There is no revision ${revision}`,
          {
            hint: '`sdkctl history` lists the revisions. 0 is the empty one before them.',
          },
        );
      }
      const present = new Set(foldersOf(before.installations).map(folderKey));
      const here = (all: Installation[]): Installation | undefined =>
        all.find(({ environment }) => isSameEnvironment(environment, context.hostEnvironment));
      const [then, now] = [here(wanted.installations), here(before.installations)];
      const { folders, restore, notes } = revertAmongForeign(
        context.home,
        then?.folders ?? [],
        now?.folders ?? [],
        records,
      );
      const merged = { environment: context.hostEnvironment, folders };
      const installations = then
        ? wanted.installations.map((each) => (each === then ? merged : each))
        : [...wanted.installations, merged];
      return { installations, notes, restore, rebuild: (folder) => !present.has(folderKey(folder)) };
    },
  });
}
