/**
 * Moves a profile from one revision to the next: download and verify everything, build the new folders, commit in one
 * database transaction, and only then take the old folders away.
 */
import fs from 'node:fs';
import { join } from 'node:path';
import { hasCode, SdkError, toSdkError } from '../../../shared/errors.js';
import { listIfPresent, statIfPresent, withScratchFolder } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { runAll } from '../../../shared/parallel.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import {
  consentedFolders,
  foldersNeedingRepair,
  forgetFolder,
  inventoryOf,
  markForRepair,
  saveFolder,
  type Inventory,
} from '../../home/folders.js';
import { recordAcceptance, type Acceptance } from '../../home/licenses.js';
import { addRevision, isForeign, type Folder } from '../../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from '../artifact-cache.js';
import { ActionRunner, type Workshop } from '../building/action-runner.js';
import { findDamage, takeInventory } from '../building/inventory.js';
import { allowPrograms } from '../consent.js';
import type { Plan } from '../planning/plan.js';
import { isOptional, isProgram, type Artifact, type Recipe, type Step } from '../planning/recipe.js';
import { syncFolders } from './durability.js';
import { clearJournal, writeJournal } from './journal.js';
import { checkBuildable, checkRemovable, checkSpace } from './preconditions.js';
import { warnOfLeftovers } from './recover.js';
import { settle, type KeptFiles } from './settle.js';
import { downloadKey } from '../../../shared/model/artifact.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import { makeWritable, moveWithin, sidesOf, type Sides } from './in-roots.js';
import { journalRecording, replacedFiles, writeManifests } from './packages.js';
import { stepsThatExist, unforeseenPrograms } from './unforeseen.js';

export interface Terms {
  /** Names the revision in the history. Without it the folders change, but the profile does not. */
  summary?: string;
  acceptances: Acceptance[];
  /** Go on when an uninstaller fails. */
  force?: boolean;
  /** Consent to the modules that only the archives show. */
  yes?: boolean;
}

/** The caller holds the home's lock. */
export function applyPlan(context: Context, plan: Plan, terms: Terms): Promise<KeptFiles[]> {
  return withScratchFolder(context.home.scratch, (scratch) => new Transaction(context, plan, terms, scratch).run());
}

/** A folder that is being built, and the steps from its first vendor program on, which must wait. */
interface Build {
  recipe: Recipe;
  /** Where its files are at present. */
  location: string;
  runner: ActionRunner;
  waiting: Step[];
}

const isRemoval = ({ action }: Step): boolean => action.type === 'remove' || action.type === 'rmdir';

class Transaction {
  private readonly files: Map<string, string>;
  /** The folders whose uninstaller has run to its end. */
  private readonly uninstalled: Recipe[] = [];
  /** The units whose installer was reached, and may have written anywhere. */
  private readonly installersReached = new Set<string>();
  /** The folders whose unforeseen programs were allowed. */
  private readonly allowed = new Set<string>();
  private readonly cache: ArtifactCache;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly terms: Terms,
    private readonly scratch: string,
  ) {
    this.cache = new ArtifactCache(context);
    this.files = context.findings.files;
  }

  async run(): Promise<KeptFiles[]> {
    const { context, plan } = this;
    try {
      checkSpace(context.home, plan);
      checkBuildable(context.home, plan);
      if (!this.terms.force) for (const { folder } of plan.retire) checkRemovable(context.home, folder);
      await runAll(plan.artifacts, { atOnce: PARALLEL_DOWNLOADS, signal: context.signal }, (artifact, signal) =>
        this.fileOf(artifact, signal),
      );
      const builds = await this.prepare(plan.build, context.signal);
      await this.allowUnforeseen(builds);
      for (const recipe of plan.retire) await this.uninstall(recipe);
      const inventories = await this.finish(builds, context.signal);
      // An installer may have brought an extension too.
      await this.allowUnforeseen(builds);
      context.signal?.throwIfAborted();
      context.home.transaction(() => this.commit(inventories));
    } catch (error) {
      throw await this.rollBack(toSdkError(error));
    }
    const settled = await settle(context);
    warnOfLeftovers(context, settled);
    return settled.kept;
  }

  private async fileOf(artifact: Artifact, signal?: AbortSignal): Promise<string> {
    const key = downloadKey(artifact);
    if (!this.files.has(key)) {
      const isForNewFolder = this.plan.build.some(
        (recipe) => recipe.artifacts.includes(artifact) && !this.plan.rebuild?.(recipe.folder),
      );
      this.files.set(key, await this.cache.obtain(artifact, { signal, reuse: !artifact.digest && !isForNewFolder }));
    }
    return this.files.get(key)!;
  }

  private workshop(signal: AbortSignal | undefined): Workshop {
    return {
      context: this.context,
      scratch: this.scratch,
      signal,
      fileOf: (artifact) => this.fileOf(artifact, signal),
    };
  }

  /** Outside a root, it builds at the final path, which installers write into their files. Only the commit makes it count. */
  private async prepare(recipes: Recipe[], signal: AbortSignal | undefined): Promise<Build[]> {
    const { home, report } = this.context;
    home.transaction(() => {
      for (const { folder } of recipes) {
        if (folder.placement) writeJournal(home, folder.path, { step: 'staging', root: folder.placement.root });
        else writeJournal(home, folder.path, { step: 'building', hadFolder: this.exists(folder) });
      }
    });
    const builds: Build[] = [];
    for (const recipe of recipes) {
      const { folder, install } = recipe;
      report({ type: 'step', message: `Installing ${unitLabel(folder.owner)}` });
      const { aside, staged } = this.sidesOf(folder);
      if (folder.placement) makeWritable(staged, home.path(folder.placement.root));
      else if (this.exists(folder)) fs.renameSync(home.path(folder.path), aside);
      fs.mkdirSync(staged, { recursive: true });
      const runner = new ActionRunner(staged, 'installer', this.workshop(signal));
      const plain = install.some(isProgram) ? install.findIndex(isProgram) : install.length;
      await runner.run(install.slice(0, plain));
      await writeManifests(folder, staged, this.plan.records);
      builds.push({ recipe, location: staged, runner, waiting: stepsThatExist(install.slice(plain), staged) });
    }
    return builds;
  }

  private exists(folder: Folder): boolean {
    return statIfPresent(this.context.home.path(folder.path)) !== undefined;
  }

  private sidesOf({ path, placement }: Folder): Sides {
    const { home } = this.context;
    return sidesOf(home.path(path), placement && home.path(placement.root));
  }

  private async allowUnforeseen(builds: Build[]): Promise<void> {
    const programs = builds.flatMap(({ recipe, location }) => {
      const { path } = recipe.folder;
      const found = this.plan.consented.has(path) || this.allowed.has(path) ? [] : unforeseenPrograms(recipe, location);
      if (found.length > 0) this.allowed.add(path);
      return found;
    });
    if (!this.terms.yes) await allowPrograms(this.context, programs);
  }

  /** Renames a staged package into its place, and what was there out of it. */
  private putInPlace(build: Build, signal: AbortSignal | undefined): void {
    const { home } = this.context;
    const { folder } = build.recipe;
    if (!folder.placement) return;
    const [root, location, hadFolder] = [home.path(folder.placement.root), home.path(folder.path), this.exists(folder)];
    writeJournal(home, folder.path, { step: 'building', hadFolder, root: folder.placement.root });
    if (hadFolder) moveWithin(root, location, this.sidesOf(folder).aside);
    moveWithin(root, build.location, location);
    Object.assign(build, { location, runner: new ActionRunner(location, 'installer', this.workshop(signal)) });
  }

  private async finish(builds: Build[], signal: AbortSignal | undefined): Promise<Map<Recipe, Inventory>> {
    const inventories = new Map<Recipe, Inventory>();
    for (const build of builds) {
      this.putInPlace(build, signal);
      const { recipe, runner, waiting, location } = build;
      if (waiting.length > 0 && this.plan.build.includes(recipe))
        this.installersReached.add(unitLabel(recipe.folder.owner));
      await runner.run(waiting);
      inventories.set(recipe, takeInventory(location));
    }
    await syncFolders(
      [...inventories].map(([{ folder }, inventory]) => [this.context.home.path(folder.path), inventory]),
    );
    return inventories;
  }

  /** What only removes files waits until after the commit, so that a rollback still has them. */
  private async uninstall(recipe: Recipe): Promise<void> {
    const { home, report, signal } = this.context;
    const { path, placement } = recipe.folder;
    const mayRun = (step: Step): boolean => !isOptional(step) || consentedFolders(home).has(path);
    const steps = stepsThatExist(recipe.uninstall, home.path(path)).filter(
      (step) => !isRemoval(step) && step.action.type !== 'skipped' && mayRun(step),
    );
    if (steps.length === 0 || !statIfPresent(home.path(path))) return;
    const wasBroken = foldersNeedingRepair(home).has(path);
    writeJournal(home, path, { step: 'uninstalling', root: placement?.root });
    try {
      await new ActionRunner(home.path(path), 'uninstaller', this.workshop(signal)).run(steps);
      if (!wasBroken) this.uninstalled.push(recipe);
    } catch (error) {
      if (hasCode(error, 'ACTION_FAILED', 'UNSAFE_PATH') && this.terms.force)
        return report({ type: 'warning', message: `${error.message}. Going on, as forced.` });
      if (findDamage(home.path(path), inventoryOf(home, path), 'quick').length === 0) clearJournal(home, path);
      else if (hasCode(error, 'CANCELLED')) this.uninstalled.push(recipe);
      if (!hasCode(error, 'ACTION_FAILED')) throw error;
      throw new SdkError(error.code, error.message, {
        details: error.details,
        hint: 'Remove the cause and try again, or add --force to go on without the uninstaller.',
      });
    }
  }

  private commit(inventories: Map<Recipe, Inventory>): void {
    const { home } = this.context;
    const { summary, acceptances } = this.terms;
    this.commitFolders(inventories);
    for (const acceptance of acceptances) recordAcceptance(home, acceptance);
    writeJournal(home, '', { step: 'linking' });
    if (summary !== undefined) this.commitRevision(summary);
    journalRecording(home, this.plan);
  }

  private commitRevision(summary: string): void {
    const { home } = this.context;
    const { profile, before, installations, records, retire } = this.plan;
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

  private commitFolders(inventories: Map<Recipe, Inventory>): void {
    const { home, user } = this.context;
    for (const [{ folder, install, uninstall }, inventory] of inventories) {
      const { placement } = folder;
      const readOnly = placement && formatNamed(placement.format).root?.readOnly;
      const replaced = replacedFiles(home, folder, this.sidesOf(folder).aside, this.plan);
      writeJournal(home, folder.path, { step: 'built', replaced, root: placement?.root, readOnly });
      const hasPrograms = [...install, ...uninstall].some((step) => isProgram(step) && !isOptional(step));
      const consent =
        hasPrograms || this.allowed.has(folder.path) ? { by: user, at: new Date().toISOString() } : undefined;
      if (placement && !this.plan.consented.has(folder.path) && this.plan.build.some((each) => each.folder === folder))
        forgetFolder(home, folder.path);
      saveFolder(home, folder.path, inventory, consent);
    }
  }

  /** Returns the error with the state that things are in added to it. */
  private async rollBack(error: SdkError): Promise<SdkError> {
    const { context } = this;
    const states: string[] = [];
    const undo = async (): Promise<void> => {
      try {
        warnOfLeftovers(context, await settle(context));
      } catch {
        // A full disk can keep even the journal from being cleared. It stays, and the next command settles it.
      }
    };
    if (error.code === 'DISK_FULL') {
      // Finished downloads are kept for the retry, but one that filled the disk would only be in the way.
      for (const name of listIfPresent(this.cache.folder))
        if (name.includes('.partial')) fs.rmSync(join(this.cache.folder, name), { force: true });
    }
    await undo();
    for (const recipe of this.uninstalled.reverse()) {
      try {
        const inventories = await this.finish(await this.prepare([recipe], undefined), undefined);
        context.home.transaction(() => this.commitFolders(inventories));
        states.push(`${unitLabel(recipe.folder.owner)} was installed again.`);
      } catch (failure) {
        states.push(`${unitLabel(recipe.folder.owner)} could not be installed again: ${toSdkError(failure).message}.`);
      }
      await undo();
    }
    const damaged = foldersNeedingRepair(context.home);
    const broken = this.plan.retire.filter(({ folder }) => damaged.has(folder.path));
    states.push(
      ...broken.map(
        ({ folder }) => `${unitLabel(folder.owner)} is still listed, but needs \`sdkctl verify --repair\`.`,
      ),
    );
    if (this.installersReached.size > 0) {
      if (states.length === 0) states.push('The installed SDKs are as they were.');
      states.push(
        `Anything that the installer of ${listSome([...this.installersReached])} did outside its folder remains.`,
      );
    }
    const { code, message, details, hint, data, cause } = error;
    return new SdkError(code, message, {
      details: [...details, ...(states.length > 0 ? states : ['Nothing was changed.'])],
      hint,
      data,
      cause,
    });
  }
}
