import { statIfPresent } from '../../shared/files/files.js';
import { listSome } from '../../shared/text/wording.js';
import { notInstalled } from '../catalog/installed.js';
import type { Context } from '../context.js';
import { foldersNeedingRepair, inventoryOf } from '../home/folders.js';
import { currentRevision, foldersOf, isForeign, type Folder, type Installation } from '../home/profile.js';
import { installationsIn, visibleProfiles } from '../home/visible.js';
import { findDamage } from '../ownership/inventory.js';
import { carryOut } from '../install/carry-out.js';
import { refuseAbsent } from '../roots/absence.js';
import type { Verification } from './upkeep-types.js';

/** Hashes every recorded file. What the user added is no damage. */
export async function verify(
  context: Context,
  ids: string[],
  { repair = false, yes = false } = {},
): Promise<Verification> {
  const profiles = visibleProfiles(context);
  const snapshot = (): string => profiles.map((profile) => currentRevision(context.home, profile).number).join();
  // This takes no lock, so a change that lands meanwhile would look like damage.
  for (;;) {
    const before = snapshot();
    const { result, broken } = inspect(context, installationsIn(context), ids);
    if (snapshot() !== before) continue;
    const foreign = foldersOf(installationsIn(context))
      .filter(isForeign)
      .map(({ owner }) => owner.id);
    const unchecked = foreign.filter((id) => ids.length === 0 || ids.includes(id));
    if (unchecked.length > 0)
      context.report({
        type: 'note',
        message: `Another tool installed ${listSome(unchecked)}, so there is no record to check against.`,
      });
    if (!repair || broken.length === 0) return result;
    await rebuild(context, new Set(broken.map(({ path }) => path)), yes);
    return { ...result, repaired: true };
  }
}

/** A folder that two profiles share is built once. */
async function rebuild(context: Context, paths: Set<string>, yes: boolean): Promise<void> {
  for (const profile of visibleProfiles(context)) {
    const { kept } = await carryOut(context, {
      profile,
      verb: 'verify --repair',
      options: { yes },
      async aim({ installations }) {
        const own = foldersOf(installations).flatMap(({ path }) => (paths.delete(path) ? [path] : []));
        return { installations, notes: [], rebuild: ({ path }) => own.includes(path) };
      },
    });
    for (const { folder, files } of kept)
      context.report({ type: 'note', message: `What was changed is kept in ${folder}: ${listSome(files, 5)}` });
  }
}

function inspect(
  { home }: Context,
  installations: Installation[],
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
  const wanted = all.filter((each) => ids.length === 0 || ids.some((id) => holds(each, id)));
  refuseAbsent(home, wanted);
  for (const folder of wanted) {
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
