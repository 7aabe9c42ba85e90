/**
 * Works off the journal: undoes what was not committed and finishes what was. The end of a transaction, its rollback
 * and recovery after a crash are all this one function. Each step can be repeated, and none runs a vendor's code.
 */
import fs from 'node:fs';
import path from 'node:path';
import { groupBy } from '../../../shared/collections.js';
import { toSdkError, type SdkError } from '../../../shared/errors.js';
import { listIfPresent, removeIfEmpty, removeTree, statIfPresent } from '../../../shared/files/files.js';
import { compareUnits } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import { forgetFolder, inventoryOf, markForRepair } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { currentRevision, preferring, Records, USER_PROFILE } from '../../home/profile.js';
import { removeRecorded } from '../building/inventory.js';
import { clearJournal, readJournal, type JournalEntry } from './journal.js';
import type { PlacedPackage } from '../../../shared/formats/root-layout.js';
import { layoutOf } from '../../roots/roots.js';
import { ArtifactCache } from '../artifact-cache.js';
import { artifactsOf } from '../planning/recipe.js';
import { keepAside, makeReadOnly, moveWithin, removeEmptyParents, sidesOf } from './in-roots.js';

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
  const { aside, staged } = sidesOf(folder, root);
  let kept: KeptFiles | undefined;
  if (entry.step === 'building') {
    const wasMoved = statIfPresent(aside) !== undefined;
    const wasPutInPlace = !root || !statIfPresent(staged);
    if (wasPutInPlace && (wasMoved || !entry.hadFolder)) removeTree(folder);
    if (wasMoved) fs.renameSync(aside, folder);
  } else if (entry.step === 'built') {
    kept = { folder, files: moveBack(home, name, aside, entry.replaced) };
    if (entry.readOnly) makeReadOnly(folder, inventoryOf(home, name));
  } else if (entry.step === 'retiring') {
    if (root && !statIfPresent(aside) && statIfPresent(folder)) moveWithin(root, folder, aside);
    const isDoomed = (file: string): boolean => entry.doomed.some((doomed) => `${file}/`.startsWith(`${doomed}/`));
    const files = removeRecorded(root ? aside : folder, inventoryOf(home, name), isDoomed);
    kept = { folder: root && files.length > 0 ? keepAside(aside, folder, root) : folder, files };
    if (root) removeTree(aside);
  }
  if (root) {
    removeTree(staged);
    removeEmptyParents(folder, root);
  } else {
    removeIfEmpty(path.dirname(folder));
  }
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
function moveBack(home: Home, name: string, aside: string, replaced: string[]): string[] {
  if (!statIfPresent(aside)) return [];
  const doomed = new Set(replaced);
  removeRecorded(aside, inventoryOf(home, name), (file) => doomed.has(file));
  const renamed: string[] = [];
  const merge = (below: string): void => {
    for (const entry of listIfPresent(path.join(aside, below))) {
      const relative = path.posix.join(below, entry);
      const source = path.join(aside, relative);
      if (fs.lstatSync(source).isDirectory() && statIfPresent(home.path(name, relative))?.isDirectory()) {
        merge(relative);
        continue;
      }
      let free = relative;
      while (statIfPresent(home.path(name, free))) free += '.kept';
      fs.renameSync(source, home.path(name, free));
      if (free !== relative) renamed.push(free);
    }
    removeIfEmpty(path.join(aside, below));
  };
  merge('');
  return renamed;
}

function updateCurrentLinks({ home, hostEnvironment }: Context): void {
  const folders = preferring(hostEnvironment, currentRevision(home, USER_PROFILE).installations).flatMap(
    (installation) => installation.folders.toSorted((a, b) => compareUnits(a.owner, b.owner)),
  );
  const byParent = groupBy(folders, (folder) => path.posix.dirname(folder.path));
  for (const name of listIfPresent(home.path('sdks'))) {
    const [link, next] = ['current', 'current.new'].map((each) => home.path('sdks', name, each));
    const wanted = byParent.get(`sdks/${name}`)?.[0].path;
    const present = statIfPresent(link);
    if (present && !present.isSymbolicLink()) continue;
    if (wanted && present && path.basename(fs.readlinkSync(link)) === path.basename(wanted)) continue;
    if (statIfPresent(next)) fs.unlinkSync(next);
    if (present && (!wanted || process.platform === 'win32')) fs.unlinkSync(link);
    if (wanted) {
      fs.symlinkSync(path.basename(wanted), next, 'junction');
      fs.renameSync(next, link);
    } else {
      removeIfEmpty(path.dirname(link));
    }
  }
}
