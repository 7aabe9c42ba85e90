/** Keeps the user's profile in step with an existing installation, which other tools change too. */
import { compareText } from '../../shared/collections.js';
import { statIfPresent } from '../../shared/files/files.js';
import { matches } from '../../shared/model/requirement.js';
import { compareUnits, type Unit } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { chosenRoots } from '../home/chosen-roots.js';
import { forgetFolder } from '../home/folders.js';
import {
  addRevision,
  currentRevision,
  folderKey,
  isForeign,
  isSameEnvironment,
  Records,
  USER_PROFILE,
  type Folder,
} from '../home/profile.js';
import { lineage } from '../ownership/links.js';
import { NO_PROVIDER } from '../resolve/problem.js';
import { isDeadLink, isRootAbsent } from './absence.js';
import { layoutOf } from './roots.js';

const FOUND = 'existing installation';

/** If anything has changed there, returns what records it. That needs the home's lock. */
export async function lookAtChosenRoots(context: Context): Promise<((summary?: string) => void) | undefined> {
  const { home } = context;
  const records = new Records(home);
  const before = foldersHere(context);
  let folders = before;
  for (const [format, root] of chosenRoots(home)) {
    if (isRootAbsent(home, root)) continue;
    const found = await (await layoutOf(format)).scan(root, () => undefined);
    const inRoot = folders.filter((folder) => folder.placement?.root === root);
    const own = inRoot.filter((folder) => !isForeign(folder));
    // A link that leads nowhere stands for a disk that is away, and its packages are not gone.
    const staying = inRoot.filter(
      (folder) =>
        lineage(home.path(folder.path), root).some(isDeadLink) ||
        (own.includes(folder) && isStillOwn(folder, found, own)),
    );
    const foreign = found.filter(({ place }) => !staying.some(({ placement }) => placement!.place === place));
    const others = folders.filter(({ placement }) => placement?.root !== root);
    folders = [...others, ...staying, ...toFolders(foreign, staying, { format, root }, records)];
  }
  const gist = (some: Folder[]): string => some.map(folderKey).sort().join();
  if (gist(folders) === gist(before)) return undefined;
  return (summary = 'changed by another tool') => recordFolders(context, folders, summary, records);
}

export function foldersHere({ home, hostEnvironment }: Context): Folder[] {
  const { installations } = currentRevision(home, USER_PROFILE);
  return installations.find(({ environment }) => isSameEnvironment(environment, hostEnvironment))?.folders ?? [];
}

/** Makes a revision that touches no file. */
export function recordFolders(context: Context, folders: Folder[], summary: string, records?: Records): void {
  const { home, hostEnvironment: environment } = context;
  home.bookkeeping(() => {
    const { number, installations } = currentRevision(home, USER_PROFILE);
    const own = new Set(folders.flatMap((folder) => (isForeign(folder) ? [] : [folder.path])));
    for (const { path } of foldersHere(context)) if (!own.has(path)) forgetFolder(home, path);
    const others = installations.filter((each) => !isSameEnvironment(each.environment, environment));
    const sorted = folders.toSorted((a, b) => compareUnits(a.owner, b.owner) || compareText(a.path, b.path));
    records?.save();
    addRevision(home, USER_PROFILE, {
      number: number + 1,
      createdAt: new Date().toISOString(),
      summary,
      installations: sorted.length > 0 ? [...others, { environment, folders: sorted }] : others,
    });
  });
}

/** One that is only damaged, or gone while another needs it, stays for `verify` to mend. */
function isStillOwn({ path, owner, placement }: Folder, found: Unit[], own: Folder[]): boolean {
  const there = found.find(({ place }) => place === placement!.place);
  if (there) return there.version.key === owner.version.key;
  if (statIfPresent(path)) return true;
  return own.some(({ uses }) => uses.includes(owner.record)) && !found.some(({ id }) => id === owner.id);
}

function toFolders(found: Unit[], own: Folder[], where: { format: string; root: string }, records: Records): Folder[] {
  const all = [...found, ...own.map(({ owner }) => records.get(owner.record).unit)];
  const digests = found.map((unit) => {
    const held = { ...unit, filter: undefined, devices: undefined };
    return records.add({ unit: held, provider: NO_PROVIDER, providerName: FOUND, format: where.format, downloads: [] });
  });
  const everyDigest = [...digests, ...own.map(({ owner }) => owner.record)];
  return digests.map((record): Folder => {
    const { id, version, name, description, place, shell, requires } = records.get(record).unit;
    const needs = requires.filter(({ mode }) => !mode);
    return {
      path: `${where.root}/${place}`,
      isRoot: true,
      owner: { id, version, provider: NO_PROVIDER, providerName: FOUND, record, name, description, sdk: true },
      parts: [],
      uses: everyDigest.filter((_, index) => needs.some((need) => matches(need, all[index]))),
      shell,
      placement: { ...where, place: place!, stamp: version.key },
    };
  });
}
