import { statIfPresent } from '../../shared/files/files.js';
import { notInstalled } from '../catalog/installed.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair, inventoryOf } from '../home/folders.js';
import { currentRevision, foldersOf, USER_PROFILE, type Folder, type Revision } from '../home/profile.js';
import { findDamage } from '../install/building/inventory.js';
import { carryOut } from '../install/carry-out.js';
import type { Verification } from './upkeep-types.js';

/** Hashes every recorded file. What the user added is no damage. */
export async function verify(
  context: Context,
  ids: string[],
  { repair = false, yes = false } = {},
): Promise<Verification> {
  if (repair) return verifyAndRepair(context, ids, yes);
  // This takes no lock, so a change that lands meanwhile would look like damage.
  for (;;) {
    const revision = currentRevision(context.home, USER_PROFILE);
    const { result } = inspect(context, revision, ids);
    if (currentRevision(context.home, USER_PROFILE).number === revision.number) return result;
  }
}

async function verifyAndRepair(context: Context, ids: string[], yes: boolean): Promise<Verification> {
  let found: Verification | undefined;
  await carryOut(context, {
    profile: USER_PROFILE,
    verb: 'verify --repair',
    options: { yes },
    async aim(before) {
      const { result, broken } = inspect(context, before, ids);
      found = result;
      return { installations: before.installations, notes: [], rebuild: broken.map(({ path }) => path) };
    },
  });
  return { ...found!, repaired: found!.damaged.length > 0 };
}

function inspect(
  { home }: Context,
  { installations }: Revision,
  ids: string[],
): { result: Verification; broken: Folder[] } {
  const all = foldersOf(installations);
  const holds = ({ owner, parts }: Folder, id: string): boolean => [owner, ...parts].some((member) => member.id === id);
  const unknown = ids.find((id) => !all.some((folder) => holds(folder, id)));
  if (unknown !== undefined)
    throw notInstalled(
      unknown,
      all.map(({ owner }) => owner.id),
    );

  const flagged = foldersNeedingRepair(home);
  const result: Verification = { folders: 0, files: 0, damaged: [], repaired: false };
  const broken: Folder[] = [];
  for (const folder of all.filter((each) => ids.length === 0 || ids.some((id) => holds(each, id)))) {
    const [path, inventory, interrupted] = [
      home.path(folder.path),
      inventoryOf(home, folder.path),
      flagged.has(folder.path),
    ];
    const files =
      inventory.size > 0 || statIfPresent(path)
        ? findDamage(path, inventory, 'thorough')
        : [{ file: '.', problem: 'missing' as const }];
    result.folders++;
    result.files += [...inventory.values()].filter(({ type }) => type !== 'directory').length;
    if (files.length === 0 && !interrupted) continue;
    broken.push(folder);
    result.damaged.push({ id: folder.owner.id, version: folder.owner.version.text, path, interrupted, files });
  }
  return { result, broken };
}
