/**
 * Works off the journal: undoes what was not committed and finishes what was. The end of a transaction, its rollback
 * and recovery after a crash are all this one function. Each step can be repeated, and none runs a vendor's code.
 */
import fs from 'node:fs';
import path from 'node:path';
import { toSdkError, type SdkError } from '../../../shared/errors.js';
import {
  listIfPresent,
  removeAbandonedScratch,
  removeIfEmpty,
  removeTree,
  statIfPresent,
} from '../../../shared/files/files.js';
import type { Context } from '../../context.js';
import { forgetFolder, inventoryOf, markForRepair, type Inventory } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { Records } from '../../home/profile.js';
import { removeRecorded } from '../building/inventory.js';
import { clearJournal, readJournal, type JournalEntry } from './journal.js';
import type { PlacedPackage } from '../../../shared/formats/root-layout.js';
import { layoutOf } from '../../roots/roots.js';
import { ArtifactCache } from '../artifact-cache.js';
import { artifactsOf } from '../planning/recipe.js';
import { updateCurrentLinks } from './current-links.js';
import { keepAside, makeMovable, makeReadOnly, removeEmptyParents, sidesOf, type Sides } from './in-roots.js';
import { finishMove, move, tryRename } from './move.js';

export interface KeptFiles {
  folder: string;
  /** Added or edited by the user; relative to the folder. */
  files: string[];
}

export interface Settled {
  kept: KeptFiles[];
  /** Their entries stay in the journal, and the next command tries again. */
  failures: { folder: string; error: SdkError }[];
}

/** The caller holds the home's lock. */
export async function settle(context: Context): Promise<Settled> {
  const { home } = context;
  const settled: Settled = { kept: [], failures: [] };
  const done: [string, JournalEntry][] = [];
  for (const [name, entry] of readJournal(home)) {
    try {
      const kept = await settleEntry(context, name, entry);
      if (kept && kept.files.length > 0) settled.kept.push(kept);
      done.push([name, entry]);
    } catch (error) {
      settled.failures.push({ folder: home.path(name), error: toSdkError(error) });
    }
  }
  if (done.length === 0) return settled;
  home.transaction(() => {
    for (const [name, { step }] of done) {
      if (step === 'retiring') forgetFolder(home, name);
      if (step === 'uninstalling') markForRepair(home, name);
      clearJournal(home, name);
    }
  });
  return settled;
}

async function settleEntry(context: Context, name: string, entry: JournalEntry): Promise<KeptFiles | undefined> {
  const { home } = context;
  if (entry.step === 'linking') return void updateCurrentLinks(context);
  if (entry.step === 'recording') return void (await tellRoot(context, entry));
  const [folder, root] = [home.path(name), entry.root && home.path(entry.root)];
  const sides = sidesOf(folder, root);
  const { aside, staged, moveRecord } = sides;
  await finishMove(moveRecord);
  let kept: KeptFiles | undefined;
  if (entry.step === 'building') {
    const wasMoved = statIfPresent(aside) !== undefined;
    const wasPutInPlace = !root || !statIfPresent(staged);
    if (wasPutInPlace && (wasMoved || !entry.hadFolder)) removeTree(folder);
    if (wasMoved) await move(aside, folder, moveRecord);
  } else if (entry.step === 'built') {
    kept = { folder, files: await moveBack(home, name, sides, entry.replaced) };
    if (entry.readOnly) makeReadOnly(folder, inventoryOf(home, name));
  } else if (entry.step === 'retiring') {
    kept = await retire(folder, root, inventoryOf(home, name), entry.doomed);
  }
  if (root) {
    removeAbandonedScratch(path.dirname(staged));
    removeTree(staged);
    removeEmptyParents(folder, root);
  } else {
    removeAbandonedScratch(path.dirname(folder));
    removeIfEmpty(path.dirname(folder));
  }
  return kept;
}

async function retire(
  folder: string,
  root: string | undefined,
  inventory: Inventory,
  doomed: string[],
): Promise<KeptFiles> {
  const isDoomed = (file: string): boolean => doomed.some((each) => `${file}/`.startsWith(`${each}/`));
  if (!root) return { folder, files: removeRecorded(folder, inventory, isDoomed) };
  const { aside } = sidesOf(folder, root);
  let leaving = aside;
  if (!statIfPresent(aside) && statIfPresent(folder)) {
    makeMovable(root, folder, aside);
    // A package that cannot be renamed is emptied where it is, which spares a copy of what is about to go.
    if (!tryRename(folder, aside)) leaving = folder;
  }
  const files = removeRecorded(leaving, inventory, isDoomed);
  const kept = { folder: files.length > 0 ? await keepAside(leaving, folder, root) : folder, files };
  removeTree(leaving);
  return kept;
}

async function tellRoot(context: Context, entry: JournalEntry & { step: 'recording' }): Promise<void> {
  const [records, cache] = [new Records(context.home), new ArtifactCache(context)];
  const arrived = entry.arrived.map((digest): PlacedPackage => ({
    unit: records.get(digest).unit,
    // Most formats never ask, and their archives can be gigabytes.
    get archive() {
      return artifactsOf(records.get(digest)).map((artifact) => cache.verifiedCopy(artifact, true))[0];
    },
  }));
  const left = entry.left.map((digest) => records.get(digest).unit);
  await (await layoutOf(entry.format)).record?.(context.home.path(entry.root!), arrived, left);
}

/** Moves the user's files into the rebuilt folder. Returns those that had to take another name. */
async function moveBack(home: Home, name: string, { aside, moveRecord }: Sides, replaced: string[]): Promise<string[]> {
  if (!statIfPresent(aside)) return [];
  const doomed = new Set(replaced);
  removeRecorded(aside, inventoryOf(home, name), (file) => doomed.has(file));
  const renamed: string[] = [];
  const merge = async (below: string): Promise<void> => {
    for (const entry of listIfPresent(path.join(aside, below))) {
      const relative = path.posix.join(below, entry);
      const source = path.join(aside, relative);
      if (fs.lstatSync(source).isDirectory() && statIfPresent(home.path(name, relative))?.isDirectory()) {
        await merge(relative);
        continue;
      }
      let free = relative;
      while (statIfPresent(home.path(name, free))) free += '.kept';
      await move(source, home.path(name, free), moveRecord);
      if (free !== relative) renamed.push(free);
    }
    removeIfEmpty(path.join(aside, below));
  };
  await merge('');
  return renamed;
}
