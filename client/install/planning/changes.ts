import { append, groupBy, unique, uniqueBy } from '../../../shared/collections.js';
import { compareUnits } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import type { UnitChange } from '../../events.js';
import { folderKey, memberKey, membersOf, type Folder } from '../../home/profile.js';

/** A unit changes when it comes or goes, or when its own folder does. `built` are the folders to be made. */
export function changesBetween({ home }: Context, before: Folder[], after: Folder[], built: Set<Folder>): UnitChange[] {
  const [old, wanted] = [before, after].map((folders) => groupBy(membersOf(folders), ({ member }) => member.id));
  const [oldKeys, newKeys] = [before, after].map((folders) => new Set(folders.map(folderKey)));
  const neededBy = new Map<string, string[]>();
  for (const { owner, parts, uses } of after) {
    for (const record of [...parts.map((part) => part.record), ...uses]) append(neededBy, record, owner.id);
  }
  type Placed = ReturnType<typeof membersOf>[number];
  const describe = (
    { member, folder }: Placed,
    versions: Pick<UnitChange, 'version' | 'previousVersion'>,
  ): UnitChange => ({
    id: member.id,
    ...versions,
    provider: member.providerName,
    neededBy: member === folder.owner && folder.isRoot ? [] : unique(neededBy.get(member.record) ?? []),
    isPart: member !== folder.owner,
    path: home.path(folder.path),
  });
  const ownerIn = (folder: Folder): Placed => ({ member: folder.owner, folder });
  const [gone, come] = [
    before.filter((folder) => !newKeys.has(folderKey(folder))),
    after.filter((folder) => !oldKeys.has(folderKey(folder)) || built.has(folder)),
  ].map((folders) => groupBy(folders.map(ownerIn), ({ member }) => member.id));
  return unique([...wanted.keys(), ...old.keys()])
    .sort()
    .flatMap((id) => {
      const lacking = (from: Placed[] = [], within: Placed[] = [], folders: Placed[] = []): Placed[] =>
        uniqueBy(
          [
            ...folders,
            ...from.filter(({ member }) => !within.some((other) => memberKey(other.member) === memberKey(member))),
          ],
          ({ member }) => memberKey(member),
        ).sort((a, b) => compareUnits(a.member, b.member));
      const added = lacking(wanted.get(id), old.get(id), come.get(id));
      const removed = lacking(old.get(id), wanted.get(id), gone.get(id));
      const rebuilt = (placed: Placed): string | undefined =>
        oldKeys.has(folderKey(placed.folder)) ? placed.member.version.text : undefined;
      return [
        ...added.map((each, index) =>
          describe(each, {
            version: each.member.version.text,
            previousVersion: removed[index]?.member.version.text ?? rebuilt(each),
          }),
        ),
        ...removed.slice(added.length).map((each) => describe(each, { previousVersion: each.member.version.text })),
      ];
    });
}
