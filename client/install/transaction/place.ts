/** Settles one folder's entry of the journal on the disk. Each step can be repeated. */
import path from 'node:path';
import {
  isMountPoint,
  listIfPresent,
  removeAbandonedScratch,
  removeIfEmpty,
  statIfPresent,
} from '../../../shared/files/files.js';
import { inventoryOf } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { freeKeptPath } from '../../ownership/kept.js';
import { orAnyFolder, removeJournaled, removeOwn, unchangedSince, type Proof } from '../../ownership/removal.js';
import { makeMovable, makeReadOnly, moveWithin, removeEmptyParents, sidesOf, type Sides } from './in-roots.js';
import type { JournalEntry } from './journal.js';
import { finishMove, move, tryRename } from './move.js';

export interface KeptFiles {
  folder: string;
  /** Added or edited by the user; relative to the folder. */
  files: string[];
}

const isRealFolder = (file: string): boolean => statIfPresent(file)?.isDirectory() ?? false;

export class Place {
  private readonly folder: string;
  private readonly root: string | undefined;
  private readonly sides: Sides;

  /** `name` and `rootName` are as the journal has them. */
  constructor(
    private readonly home: Home,
    private readonly name: string,
    private readonly rootName: string | undefined,
  ) {
    this.folder = home.path(name);
    this.root = rootName && home.path(rootName);
    this.sides = sidesOf(this.folder, this.root);
  }

  async settle(entry: JournalEntry): Promise<KeptFiles[]> {
    const { folder, root, sides } = this;
    await finishMove(sides.moveRecord);
    let kept: KeptFiles[] = [];
    if (entry.step === 'building') await this.undoBuild(entry.hadFolder);
    else if (entry.step === 'built') kept = await this.finishBuild(entry);
    else if (entry.step === 'retiring')
      kept = root ? [await this.retirePackage(root)] : await this.retire(entry.doomed);
    else if (entry.step === 'displacing') await this.keepWhole(folder, entry.keptAs);
    else if (entry.step === 'restoring') await this.restore(entry.to);
    removeAbandonedScratch(path.dirname(sides.staged));
    if (root) {
      removeJournaled(sides.staged);
      removeEmptyParents(folder, root);
    } else removeIfEmpty(path.dirname(folder));
    return kept;
  }

  private async undoBuild(hadFolder: boolean): Promise<void> {
    const { aside, staged, moveRecord } = this.sides;
    const wasMoved = statIfPresent(aside) !== undefined;
    const wasPutInPlace = !this.root || !statIfPresent(staged);
    if (wasPutInPlace && (wasMoved || !hadFolder)) removeJournaled(this.folder);
    if (wasMoved) await move(aside, this.folder, moveRecord);
  }

  private async finishBuild(entry: JournalEntry & { step: 'built' }): Promise<KeptFiles[]> {
    const { aside } = this.sides;
    const inventory = inventoryOf(this.home, this.name);
    const kept: KeptFiles[] = [];
    if (entry.keptAs || !isRealFolder(aside)) await this.keepWhole(aside, entry.keptAs);
    else {
      const [replaced, isInNewFolder] = [new Set(entry.replaced), unchangedSince(inventory)];
      removeOwn(aside, (old, file) => replaced.has(old.path) || isInNewFolder(old, file));
      if (entry.edited) kept.push(await this.keepApart(aside, entry.edited.names, entry.edited.keptAs));
      kept.push({ folder: this.folder, files: await this.moveBack('') });
    }
    if (entry.readOnly) makeReadOnly(this.folder, inventory);
    return kept;
  }

  private async keepApart(top: string, names: string[], keptAs = this.freeKeptPath()): Promise<KeptFiles> {
    const files = names.filter((name) => statIfPresent(path.join(top, name)));
    const folder = this.home.path(keptAs);
    for (const name of files) await this.moveOut(path.join(top, name), path.join(folder, name));
    return { folder, files };
  }

  /** Moves the user's files into the rebuilt folder. Returns those that had to take another name. */
  private async moveBack(below: string): Promise<string[]> {
    const { aside, moveRecord } = this.sides;
    const renamed: string[] = [];
    for (const name of listIfPresent(path.join(aside, below)).map((each) => path.posix.join(below, each))) {
      if ([aside, this.folder].every((top) => isRealFolder(path.join(top, name)))) {
        renamed.push(...(await this.moveBack(name)));
        continue;
      }
      let free = name;
      while (statIfPresent(path.join(this.folder, free))) free += '.kept';
      await move(path.join(aside, name), path.join(this.folder, free), moveRecord);
      if (free !== name) renamed.push(free);
    }
    removeIfEmpty(path.join(aside, below));
    return renamed;
  }

  /** A vendor's instruction to remove a path takes it out of the folder, but what sdkctl did not write is not deleted. */
  private async retire(doomed: string[]): Promise<KeptFiles[]> {
    const { folder } = this;
    const isDoomed = (name: string): boolean => doomed.some((each) => `${name}/`.startsWith(`${each}/`));
    const isRecorded = unchangedSince(inventoryOf(this.home, this.name));
    const isOwn: Proof = (entry, file) =>
      (entry.stats.isDirectory() && isDoomed(entry.path)) || isRecorded(entry, file);
    const files = removeOwn(folder, isOwn);
    if (!files.some(isDoomed)) return [{ folder, files }];
    return [await this.keepApart(folder, files.filter(isDoomed)), { folder, files: removeOwn(folder, isOwn) }];
  }

  private async retirePackage(root: string): Promise<KeptFiles> {
    const { folder } = this;
    const { aside } = this.sides;
    const isOwn = unchangedSince(inventoryOf(this.home, this.name));
    let leaving = aside;
    if (!statIfPresent(aside) && statIfPresent(folder)) {
      makeMovable(root, folder, aside);
      // A package that cannot be renamed is emptied where it is, which spares a copy of what is about to go.
      if (!tryRename(folder, aside)) leaving = folder;
    }
    const files = removeOwn(leaving, orAnyFolder(isOwn));
    // Left at its place, a folder with the user's files would pass for a package.
    return { folder: files.length > 0 ? await this.keepWhole(leaving) : folder, files };
  }

  /** Returns where it is now. */
  private async keepWhole(from: string, keptAs = this.freeKeptPath()): Promise<string> {
    const to = this.home.path(keptAs);
    // If this step has run before, whatever is at the old place now has come since.
    if (statIfPresent(from) && !statIfPresent(to)) await this.moveOut(from, to);
    return to;
  }

  private async restore(name: string): Promise<void> {
    const to = this.home.path(name);
    const isFree = !statIfPresent(to) || (isMountPoint(to) && listIfPresent(to).length === 0);
    if (isFree && statIfPresent(this.folder)) await this.moveOut(this.folder, to);
  }

  private freeKeptPath(): string {
    return freeKeptPath(this.home, this.name, this.rootName);
  }

  private moveOut(from: string, to: string): Promise<void> {
    return moveWithin(this.root ?? this.home.folder, from, to, this.sides);
  }
}
