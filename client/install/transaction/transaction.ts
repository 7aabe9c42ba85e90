/**
 * Moves a profile from one revision to the next: build the new folders from verified downloads, commit in one database
 * transaction, and only then take the old folders away. No vendor's program runs until every download is verified.
 */
import { join } from 'node:path';
import { hasCode, SdkError, toSdkError } from '../../../shared/errors.js';
import { listIfPresent, statIfPresent, withScratchFolder } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { runAll } from '../../../shared/parallel.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import { consentedFolders, foldersNeedingRepair, inventoryOf, type Inventory } from '../../home/folders.js';
import { recordAcceptance, type Acceptance } from '../../home/licenses.js';
import { removeFromCache } from '../../ownership/removal.js';
import { ArtifactCache } from '../artifact-cache.js';
import { findDamage } from '../../ownership/inventory.js';
import { allowPrograms } from '../consent.js';
import type { Plan } from '../planning/plan.js';
import { isOptional, type Recipe, type Step } from '../planning/recipe.js';
import { Builder, type Build } from './builder.js';
import { commitFolders, commitMoves, commitRevision } from './commit.js';
import { Downloads } from './downloads.js';
import { clearJournal, writeJournal } from './journal.js';
import { journalRecording } from './packages.js';
import { checkBuildable, checkMovable, checkRemovable, checkSpace } from './preconditions.js';
import { warnOfLeftovers } from './recover.js';
import type { KeptFiles } from './place.js';
import { settle } from './settle.js';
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

const isRemoval = ({ action }: Step): boolean => action.type === 'remove' || action.type === 'rmdir';

class Transaction {
  /** The folders whose uninstaller has run to its end. */
  private readonly uninstalled: Recipe[] = [];
  /** The folders whose unforeseen programs were allowed. */
  private readonly allowed = new Set<string>();
  private readonly downloads: Downloads;
  private readonly builder: Builder;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly terms: Terms,
    scratch: string,
  ) {
    this.downloads = new Downloads(context, plan);
    this.builder = new Builder(context, plan, this.downloads, scratch);
  }

  async run(): Promise<KeptFiles[]> {
    const { context, plan } = this;
    try {
      checkSpace(context.home, plan);
      checkBuildable(context.home, plan);
      if (!this.terms.force) for (const { folder } of plan.retire) checkRemovable(context.home, folder);
      for (const displacement of plan.displace) checkMovable(context.home, displacement);
      const builds = await this.fetchAndPrepare();
      await this.allowUnforeseen(builds);
      for (const recipe of plan.retire) await this.uninstall(recipe);
      const inventories = await this.builder.finish(builds, context.signal);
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

  /** Unpacks each verified archive while later ones arrive. A failure of either stops the other. */
  private async fetchAndPrepare(): Promise<Build[]> {
    let builds: Build[] = [];
    const tasks = [
      (signal: AbortSignal) => this.downloads.fetchAll(signal),
      async (signal: AbortSignal) => void (builds = await this.builder.prepare(this.plan.build, signal)),
    ];
    await runAll(tasks, { atOnce: tasks.length, signal: this.context.signal }, (task, signal) => task(signal));
    return builds;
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

  /** What only removes files waits until after the commit, so that a rollback still has them. */
  private async uninstall(recipe: Recipe): Promise<void> {
    const { home, report } = this.context;
    const { path, placement } = recipe.folder;
    const mayRun = (step: Step): boolean => !isOptional(step) || consentedFolders(home).has(path);
    const steps = stepsThatExist(recipe.uninstall, home.path(path)).filter(
      (step) => !isRemoval(step) && step.action.type !== 'skipped' && mayRun(step),
    );
    if (steps.length === 0 || !statIfPresent(home.path(path))) return;
    const wasBroken = foldersNeedingRepair(home).has(path);
    writeJournal(home, path, { step: 'uninstalling', root: placement?.root });
    try {
      await this.builder.runUninstaller(recipe.folder, steps);
      if (!wasBroken) this.uninstalled.push(recipe);
    } catch (error) {
      if (hasCode(error, 'ACTION_FAILED', 'UNSAFE_PATH') && this.terms.force)
        return report({ type: 'warning', message: `${error.message}. Going on, as forced.` });
      if (findDamage(home.path(path), inventoryOf(home, path), 'quick').length === 0) clearJournal(home, path);
      else if (hasCode(error, 'CANCELLED')) this.uninstalled.push(recipe);
      if (!hasCode(error, 'ACTION_FAILED')) throw error;
      throw new SdkError(error.code, error.message, {
        details: error.details,
        hint: 'Remove the cause and try again. On the command line, --force goes on without the uninstaller.',
      });
    }
  }

  private commit(inventories: Map<Recipe, Inventory>): void {
    const { home } = this.context;
    const { summary, acceptances } = this.terms;
    commitFolders(this.context, this.plan, inventories, this.allowed);
    for (const acceptance of acceptances) recordAcceptance(home, acceptance);
    writeJournal(home, '', { step: 'linking' });
    if (summary !== undefined) commitRevision(home, this.plan, summary);
    commitMoves(home, this.plan, inventories);
    if (!this.plan.isLast) journalRecording(home, this.plan);
  }

  /** Returns the error with the state that things are in added to it. */
  private async rollBack(error: SdkError): Promise<SdkError> {
    const { context, builder } = this;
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
      const { folder } = new ArtifactCache(context);
      for (const name of listIfPresent(folder)) if (name.includes('.partial')) removeFromCache(join(folder, name));
    }
    await undo();
    for (const recipe of this.uninstalled.reverse()) {
      try {
        const inventories = await builder.finish(await builder.prepare([recipe], undefined), undefined);
        context.home.transaction(() => commitFolders(context, this.plan, inventories, this.allowed));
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
    if (builder.installersReached.size > 0) {
      if (states.length === 0) states.push('The installed SDKs are as they were.');
      states.push(
        `Anything that the installer of ${listSome([...builder.installersReached])} did outside its folder remains.`,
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
