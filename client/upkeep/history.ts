import { SdkError } from '../../shared/errors.js';
import type { Context } from '../context.js';
import { allRevisions, foldersOf, USER_PROFILE } from '../home/profile.js';
import { carryOut } from '../install/carry-out.js';
import type { ChangeOptions, ChangeResult } from '../install/change-types.js';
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
    async aim(before) {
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
      const present = new Set(foldersOf(before.installations).map(({ path }) => path));
      const returning = foldersOf(wanted.installations)
        .map(({ path }) => path)
        .filter((path) => !present.has(path));
      return { installations: wanted.installations, notes: [], rebuild: returning };
    },
  });
}
