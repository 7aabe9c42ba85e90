/** Decides what becomes of whatever lies at the paths that a plan fills or gives up. */
import fs from 'node:fs';
import { groupBy } from '../../../shared/collections.js';
import { SdkError } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { Home } from '../../home/home.js';
import { isForeign, type Folder } from '../../home/profile.js';
import { freeKeptPath } from '../../ownership/kept.js';
import { barringLink, occupantOf, type Occupant } from '../../ownership/occupants.js';
import { refuseAbsent } from '../../roots/absence.js';
import { layoutOf } from '../../roots/roots.js';

/** Something that is not sdkctl's, and moves out of the way as a whole. */
export interface Displacement {
  path: string;
  root?: string;
  keptAs: string;
  /** If it is another tool's package that the user named, which `revert` can bring back. */
  named?: Folder;
  /** The new folder that supersedes that package. Only then may `gc` free its files. */
  successor?: Folder;
}

export interface Clearing {
  /** sdkctl's own folders, from which its files are removed. */
  retire: Folder[];
  displace: Displacement[];
  /** Those whose place something else has taken. They leave the profile, and nothing on the disk is touched. */
  abandon: Folder[];
  notes: string[];
}

export interface Moves {
  /** The folders that the home knows, by path. */
  recorded: Map<string, Folder>;
  building: Folder[];
  restoring: Folder[];
  leaving: Folder[];
  /** Beside these, no version may lie that the ecosystem's tools would prefer. */
  pinned: Folder[];
  /** Abandon what lies behind a link, and do not refuse. */
  force: boolean;
  /** No tool will look at these folders again, so nothing has to move out of the way. */
  isLast: boolean;
}

export async function planClearing(home: Home, moves: Moves): Promise<Clearing> {
  const { recorded, building, restoring, leaving } = moves;
  refuseAbsent(home, [...building, ...restoring, ...leaving]);
  const clearing: Clearing = { retire: [], displace: [], abandon: [], notes: [] };
  const displace = (folder: Folder, what: string, named?: Folder): void => {
    const root = folder.placement?.root;
    const keptAs = freeKeptPath(home, folder.path, root, named?.owner.version.text);
    const successor = named && building.find(({ path, owner }) => path === folder.path || owner.id === named.owner.id);
    clearing.displace.push({ path: folder.path, root, keptAs, named, successor });
    const end = successor ? '`sdkctl gc` frees it' : 'you delete it';
    const until = named ? ` \`sdkctl revert\` brings it back, until ${end}.` : '';
    clearing.notes.push(`${what}. It is kept as ${home.path(keptAs)}.${until}`);
  };
  const abandon = (folder: Folder, why: string): void => {
    clearing.abandon.push(folder);
    clearing.notes.push(`${why}, so it stays as it is.`);
  };

  for (const folder of [...building, ...leaving, ...restoring.filter((each) => !recorded.has(each.path))]) {
    const was = recorded.get(folder.path);
    const occupant = await occupantOf(home, folder, was);
    const isNeeded = [...building, ...restoring].some(({ path }) => path === folder.path);
    const link = occupant === 'nothing' ? undefined : barringLink(home, folder);
    const named = was && isForeign(was) ? was : undefined;
    if (link && (isNeeded || !moves.force)) throw behindLink(home, folder, link);
    if (link) abandon(folder, `${home.path(folder.path)} lies behind the link ${link}`);
    else if (occupant === 'nothing' || occupant === 'own') {
      if (leaving.includes(folder)) clearing.retire.push(folder);
    } else if (moves.isLast || (occupant === 'package' && !named && !isNeeded))
      abandon(folder, describe(home, folder, occupant));
    // A user's files in the place of a new folder end up inside it.
    else if (occupant !== 'files' || !building.includes(folder))
      displace(folder, describe(home, folder, occupant, named), named);
  }

  const spokenFor = [...moves.pinned, ...clearing.retire, ...clearing.displace].map(({ path }) => path);
  for (const rival of await rivalsOf(home, moves.pinned)) {
    if (spokenFor.includes(rival.path)) continue;
    const link = barringLink(home, rival);
    if (link) throw behindLink(home, rival, link);
    displace(rival, `${home.path(rival.path)} would be used in place of the locked ${unitLabel(rival.owner)}`);
  }
  return clearing;
}

function describe(home: Home, folder: Folder, occupant: Occupant, named?: Folder): string {
  const file = home.path(folder.path);
  if (statIfPresent(file)?.isSymbolicLink())
    return `${file} is a link, and ${fs.readlinkSync(file)} behind it is not touched`;
  if (named) return `Another tool installed ${unitLabel(named.owner)}, and its folder may hold files of yours`;
  return occupant === 'package' ? `Another tool has put a package at ${file}` : `${file} is in the way`;
}

/** Each is given as the pinned folder that it outranks, at the rival's path. */
async function rivalsOf(home: Home, pinned: Folder[]): Promise<Folder[]> {
  const rivals: Folder[] = [];
  const packages = pinned.filter(({ placement }) => placement);
  for (const versions of groupBy(packages, ({ placement, owner }) => `${placement!.root}\n${owner.id}`).values()) {
    const newest = versions.reduce((a, b) => (b.owner.version.key > a.owner.version.key ? b : a));
    const { format, root, place } = newest.placement!;
    const places = (await layoutOf(format)).preferredTo?.(home.path(root), { ...newest.owner, place }) ?? [];
    rivals.push(...places.map((each) => ({ ...newest, path: `${root}/${each}` })));
  }
  return rivals;
}

function behindLink(home: Home, folder: Folder, link: string): SdkError {
  return new SdkError(
    'FILE_SYSTEM',
    `${home.path(folder.path)} lies behind the link ${link}, and sdkctl did not install it through that link`,
    {
      hint: 'Nothing was changed. Put the real folder back in the link’s place, or move the package away, and run this again.',
    },
  );
}
