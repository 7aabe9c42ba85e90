/**
 * Moves a profile from one revision to the next: download and verify everything, build the new folders, commit in one
 * database transaction, and only then take the old folders away.
 */
import fs from 'node:fs';
import { join, relative } from 'node:path';
import { unique } from '../../../shared/collections.js';
import { hasCode, SdkError, toSdkError } from '../../../shared/errors.js';
import { listIfPresent, statIfPresent, withScratchFolder } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { runAll } from '../../../shared/parallel.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import { readExtension } from '../../devices/extensions/manifest.js';
import type { VendorProgram } from '../../events.js';
import {
  consentedFolders,
  foldersNeedingRepair,
  inventoryOf,
  markForRepair,
  saveFolder,
  type Inventory,
} from '../../home/folders.js';
import { recordAcceptance, type Acceptance } from '../../home/licenses.js';
import { addRevision } from '../../home/profile.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from '../artifact-cache.js';
import { ActionRunner, type Workshop } from '../building/action-runner.js';
import { findDamage, takeInventory } from '../building/inventory.js';
import { allowPrograms } from '../consent.js';
import type { Plan } from '../planning/plan.js';
import { isProgram, type Artifact, type Recipe, type Step } from '../planning/recipe.js';
import { syncFolders } from './durability.js';
import { asidePath, clearJournal, writeJournal } from './journal.js';
import { checkBuildable, checkRemovable, checkSpace } from './preconditions.js';
import { warnOfLeftovers } from './recover.js';
import { settle, type KeptFiles } from './settle.js';
import { downloadKey } from '../../../shared/model/artifact.js';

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
  private readonly allowedExtensions = new Set<string>();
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
      if (!this.terms.force) for (const { folder } of plan.retire) checkRemovable(context.home, folder.path);
      await runAll(plan.artifacts, { atOnce: PARALLEL_DOWNLOADS, signal: context.signal }, (artifact, signal) =>
        this.fileOf(artifact, signal),
      );
      const builds = await this.prepare(plan.build, context.signal);
      await this.allowExtensions();
      for (const recipe of plan.retire) await this.uninstall(recipe);
      const inventories = await this.finish(builds);
      // An installer may have brought an extension too.
      await this.allowExtensions();
      context.signal?.throwIfAborted();
      context.home.transaction(() => this.commit(inventories));
    } catch (error) {
      throw await this.rollBack(toSdkError(error));
    }
    const settled = settle(context);
    warnOfLeftovers(context, settled);
    return settled.kept;
  }

  private async fileOf(artifact: Artifact, signal?: AbortSignal): Promise<string> {
    const key = downloadKey(artifact);
    if (!this.files.has(key)) {
      const isForNewFolder = this.plan.build.some(
        (recipe) => recipe.artifacts.includes(artifact) && !this.plan.rebuild?.includes(recipe.folder.path),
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

  /** Builds at the final path, since installers write it into their files. It counts for nothing until the commit. */
  private async prepare(recipes: Recipe[], signal: AbortSignal | undefined): Promise<Build[]> {
    const { home, report } = this.context;
    const hasFolder = ({ folder }: Recipe): boolean => statIfPresent(home.path(folder.path)) !== undefined;
    home.transaction(() =>
      recipes.forEach((recipe) =>
        writeJournal(home, recipe.folder.path, { step: 'building', hadFolder: hasFolder(recipe) }),
      ),
    );
    const builds: Build[] = [];
    for (const recipe of recipes) {
      const { folder, install } = recipe;
      report({ type: 'step', message: `Installing ${unitLabel(folder.owner)}` });
      if (hasFolder(recipe)) fs.renameSync(home.path(folder.path), home.path(asidePath(folder.path)));
      fs.mkdirSync(home.path(folder.path), { recursive: true });
      const runner = new ActionRunner(home.path(folder.path), 'installer', this.workshop(signal));
      const plain = install.some(isProgram) ? install.findIndex(isProgram) : install.length;
      await runner.run(install.slice(0, plain));
      builds.push({ recipe, runner, waiting: install.slice(plain) });
    }
    return builds;
  }

  private async allowExtensions(): Promise<void> {
    const { context, plan, terms, allowedExtensions } = this;
    const consented = consentedFolders(context.home);
    const programs = plan.build.flatMap(({ folder }): VendorProgram[] => {
      const root = context.home.path(folder.path);
      const { providers = [], importers = [] } = readExtension(folder, root, false) ?? {};
      const modules = [...providers, ...importers].map(({ file }) => relative(root, file));
      if (modules.length === 0 || consented.has(folder.path) || allowedExtensions.has(folder.path)) return [];
      allowedExtensions.add(folder.path);
      return [
        {
          unit: unitLabel(folder.owner),
          kind: 'extension',
          command: unique(modules).join(', '),
          runsNow: true,
          needsConsent: true,
        },
      ];
    });
    if (!terms.yes) await allowPrograms(context, programs);
  }

  private async finish(builds: Build[]): Promise<Map<Recipe, Inventory>> {
    const inventories = new Map<Recipe, Inventory>();
    for (const { recipe, runner, waiting } of builds) {
      if (waiting.length > 0 && this.plan.build.includes(recipe))
        this.installersReached.add(unitLabel(recipe.folder.owner));
      await runner.run(waiting);
      inventories.set(recipe, takeInventory(this.context.home.path(recipe.folder.path)));
    }
    await syncFolders(
      [...inventories].map(([{ folder }, inventory]) => [this.context.home.path(folder.path), inventory]),
    );
    return inventories;
  }

  /** What only removes files waits until after the commit, so that a rollback still has them. */
  private async uninstall(recipe: Recipe): Promise<void> {
    const { home, report, signal } = this.context;
    const { path } = recipe.folder;
    const steps = recipe.uninstall.filter((step) => !isRemoval(step) && step.action.type !== 'skipped');
    if (steps.length === 0 || !statIfPresent(home.path(path))) return;
    const wasBroken = foldersNeedingRepair(home).has(path);
    writeJournal(home, path, { step: 'uninstalling' });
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
    const { profile, before, installations, records, retire } = this.plan;
    const { summary, acceptances } = this.terms;
    this.commitFolders(inventories);
    for (const acceptance of acceptances) recordAcceptance(home, acceptance);
    writeJournal(home, '', { step: 'linking' });
    if (summary === undefined) return;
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
      writeJournal(home, folder.path, { step: 'retiring', doomed });
      // If the removal gets stuck, a later install must not take what is left for a finished folder.
      markForRepair(home, folder.path);
    }
  }

  private commitFolders(inventories: Map<Recipe, Inventory>): void {
    const { home, user } = this.context;
    for (const [{ folder, install, uninstall }, inventory] of inventories) {
      writeJournal(home, folder.path, { step: 'built', replaced: [...inventoryOf(home, folder.path).keys()] });
      const consent =
        [...install, ...uninstall].some(isProgram) || this.allowedExtensions.has(folder.path)
          ? { by: user, at: new Date().toISOString() }
          : undefined;
      saveFolder(home, folder.path, inventory, consent);
    }
  }

  /** Returns the error with the state that things are in added to it. */
  private async rollBack(error: SdkError): Promise<SdkError> {
    const { context } = this;
    const states: string[] = [];
    const undo = (): void => {
      try {
        warnOfLeftovers(context, settle(context));
      } catch {
        // A full disk can keep even the journal from being cleared. It stays, and the next command settles it.
      }
    };
    if (error.code === 'DISK_FULL') {
      // Finished downloads are kept for the retry, but one that filled the disk would only be in the way.
      for (const name of listIfPresent(this.cache.folder))
        if (name.includes('.partial')) fs.rmSync(join(this.cache.folder, name), { force: true });
    }
    undo();
    for (const recipe of this.uninstalled.reverse()) {
      try {
        const inventories = await this.finish(await this.prepare([recipe], undefined));
        context.home.transaction(() => this.commitFolders(inventories));
        states.push(`${unitLabel(recipe.folder.owner)} was installed again.`);
      } catch (failure) {
        states.push(`${unitLabel(recipe.folder.owner)} could not be installed again: ${toSdkError(failure).message}.`);
      }
      undo();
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
