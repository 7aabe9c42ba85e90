/** Builds a transaction's new folders, up to the point where only the commit is missing. */
import path from 'node:path';
import type { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { sum } from '../../../shared/collections.js';
import { makeFolder, statIfPresent } from '../../../shared/files/files.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import type { Inventory } from '../../home/folders.js';
import type { Folder } from '../../home/profile.js';
import { ActionRunner } from '../building/action-runner.js';
import { takeInventory } from '../../ownership/inventory.js';
import type { Plan } from '../planning/plan.js';
import { isProgram, type Recipe, type Step } from '../planning/recipe.js';
import type { Downloads } from './downloads.js';
import { flushDisks, syncFolders } from './durability.js';
import { makeWritable, moveWithin, sidesOfFolder } from './in-roots.js';
import { writeJournal } from './journal.js';
import { move } from './move.js';
import { writeManifests } from './packages.js';
import { stepsThatExist } from './unforeseen.js';

/** A folder that is being built, and the steps from its first vendor program on, which must wait. */
export interface Build {
  recipe: Recipe;
  /** Where its files are at present. */
  location: string;
  /** Where they were unpacked. */
  unpacked: ConfinedFolder;
  runner: ActionRunner;
  waiting: Step[];
}

export class Builder {
  /** The units whose installer was reached, and may have written anywhere. */
  readonly installersReached = new Set<string>();
  /** A vendor's program can change any folder's files, so after one the hashes from unpacking are not trusted. */
  private hasRunPrograms = false;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
    private readonly downloads: Downloads,
    private readonly scratch: string,
  ) {}

  /** Outside a root, it builds at the final path, which installers write into their files. Only the commit makes it count. */
  async prepare(recipes: Recipe[], signal: AbortSignal | undefined): Promise<Build[]> {
    const { home, report } = this.context;
    // What is in use is not moved aside for longer than need be.
    const replacesFolder = recipes.some(({ folder }) => !folder.placement && this.exists(folder));
    await this.downloads.waitFor(replacesFolder ? this.plan.artifacts : (recipes.at(0)?.artifacts ?? []));
    home.transaction(() => {
      for (const { folder } of recipes) {
        if (folder.placement) writeJournal(home, folder.path, { step: 'staging', root: folder.placement.root });
        else writeJournal(home, folder.path, { step: 'building', hadFolder: this.exists(folder) });
      }
    });
    const builds: Build[] = [];
    for (const recipe of recipes) {
      const { folder, install } = recipe;
      await this.downloads.waitFor(recipe.artifacts);
      report({ type: 'step', message: `Installing ${unitLabel(folder.owner)}` });
      const { aside, staged, moveRecord } = sidesOfFolder(home, folder);
      if (folder.placement) makeWritable(staged, home.path(folder.placement.root));
      else if (this.exists(folder)) await move(home.path(folder.path), aside, moveRecord);
      makeFolder(staged);
      const runner = this.runnerFor(staged, 'installer', signal, home.path(folder.path));
      const plain = install.some(isProgram) ? install.findIndex(isProgram) : install.length;
      await runner.run(install.slice(0, plain));
      await writeManifests(folder, runner.folder, this.plan.records);
      const waiting = stepsThatExist(install.slice(plain), staged);
      builds.push({ recipe, location: staged, unpacked: runner.folder, runner, waiting });
    }
    return builds;
  }

  async finish(builds: Build[], signal: AbortSignal | undefined): Promise<Map<Recipe, Inventory>> {
    const inventories = new Map<Recipe, Inventory>();
    const hasInstallers = builds.some(({ waiting }) => waiting.length > 0);
    for (const build of builds) {
      await this.putInPlace(build, signal);
      const { recipe, runner, waiting } = build;
      if (waiting.length > 0 && this.plan.build.includes(recipe))
        this.installersReached.add(unitLabel(recipe.folder.owner));
      this.hasRunPrograms ||= waiting.length > 0;
      await runner.run(waiting);
      // What a later installer does to this folder counts as damage.
      if (hasInstallers) inventories.set(recipe, this.inventoryOf(build));
    }
    const unpackedFiles = sum(builds.map(({ unpacked }) => unpacked.hashes.size));
    const flushing = flushDisks(
      builds.map(({ location }) => location),
      unpackedFiles,
    );
    if (!hasInstallers) for (const build of builds) inventories.set(build.recipe, this.inventoryOf(build));
    await syncFolders(
      builds.map(({ location, recipe }) => [location, inventories.get(recipe)!]),
      flushing,
    );
    return inventories;
  }

  private inventoryOf({ location, unpacked }: Build): Inventory {
    if (this.hasRunPrograms) return takeInventory(location);
    return takeInventory(location, (name) => unpacked.hashes.get(path.join(unpacked.root, name)));
  }

  runUninstaller(folder: Folder, steps: Step[]): Promise<void> {
    const { home, signal } = this.context;
    this.hasRunPrograms = true;
    return this.runnerFor(home.path(folder.path), 'uninstaller', signal).run(steps);
  }

  /** Moves a staged package into its place, and what was there out of it. */
  private async putInPlace(build: Build, signal: AbortSignal | undefined): Promise<void> {
    const { home } = this.context;
    const { folder } = build.recipe;
    if (!folder.placement) return;
    const [root, location, hadFolder] = [home.path(folder.placement.root), home.path(folder.path), this.exists(folder)];
    writeJournal(home, folder.path, { step: 'building', hadFolder, root: folder.placement.root });
    const sides = sidesOfFolder(home, folder);
    if (hadFolder) await moveWithin(root, location, sides.aside, sides);
    await moveWithin(root, build.location, location, sides);
    Object.assign(build, { location, runner: this.runnerFor(location, 'installer', signal) });
  }

  private runnerFor(
    root: string,
    role: 'installer' | 'uninstaller',
    signal: AbortSignal | undefined,
    finalRoot?: string,
  ): ActionRunner {
    return new ActionRunner(
      root,
      role,
      {
        context: this.context,
        scratch: this.scratch,
        signal,
        fileOf: (artifact) => this.downloads.fileOf(artifact, signal),
      },
      finalRoot,
    );
  }

  private exists(folder: Folder): boolean {
    return statIfPresent(this.context.home.path(folder.path)) !== undefined;
  }
}
