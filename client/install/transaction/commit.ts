/** What a transaction writes at its commit. The caller makes one database transaction of it. */
import { listIfPresent } from '../../../shared/files/files.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import type { Context } from '../../context.js';
import { forgetFolder, markForRepair, saveFolder, type Inventory } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { addRevision, isForeign } from '../../home/profile.js';
import type { Plan } from '../planning/plan.js';
import { isOptional, isProgram, type Recipe } from '../planning/recipe.js';
import { sidesOfFolder } from './in-roots.js';
import { writeJournal } from './journal.js';
import { replacedFiles } from './packages.js';

export function commitRevision(home: Home, plan: Plan, summary: string): void {
  const { profile, before, installations, records, retire } = plan;
  records.save();
  addRevision(home, profile, {
    number: before.number + 1,
    createdAt: new Date().toISOString(),
    summary,
    installations,
  });
  for (const { folder, uninstall } of retire) {
    const doomed = uninstall.flatMap(({ action }) =>
      action.type === 'remove' && action.target.base === 'folder' && action.target.path
        ? [action.target.path.replace(/\/+$/, '')]
        : [],
    );
    // No one knows which files of another tool's package are whose, and it goes only when it is named.
    if (isForeign(folder)) doomed.push(...listIfPresent(home.path(folder.path)));
    writeJournal(home, folder.path, { step: 'retiring', doomed, root: folder.placement?.root });
    // If the removal gets stuck, a later install must not take what is left for a finished folder.
    markForRepair(home, folder.path);
  }
}

/** `allowed` names the folders whose unforeseen programs were allowed. */
export function commitFolders(
  { home, user }: Context,
  plan: Plan,
  inventories: Map<Recipe, Inventory>,
  allowed: Set<string>,
): void {
  for (const [{ folder, install, uninstall }, inventory] of inventories) {
    const { placement } = folder;
    const readOnly = placement && formatNamed(placement.format).root?.readOnly;
    const replaced = replacedFiles(home, folder, sidesOfFolder(home, folder).aside, plan);
    writeJournal(home, folder.path, { step: 'built', replaced, root: placement?.root, readOnly });
    const hasPrograms = [...install, ...uninstall].some((step) => isProgram(step) && !isOptional(step));
    const consent = hasPrograms || allowed.has(folder.path) ? { by: user, at: new Date().toISOString() } : undefined;
    if (placement && !plan.consented.has(folder.path) && plan.build.some((each) => each.folder === folder))
      forgetFolder(home, folder.path);
    saveFolder(home, folder.path, inventory, consent);
  }
}
