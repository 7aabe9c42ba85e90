/**
 * Works off the journal: undoes what was not committed and finishes what was. The end of a transaction, its rollback
 * and recovery after a crash are all this one function. Each step can be repeated, and none runs a vendor's code.
 */
import path from 'node:path';
import { toSdkError, type SdkError } from '../../../shared/errors.js';
import { statIfPresent } from '../../../shared/files/files.js';
import type { PlacedPackage } from '../../../shared/formats/root-layout.js';
import type { Context } from '../../context.js';
import { forgetFolder, markForRepair } from '../../home/folders.js';
import type { Home } from '../../home/home.js';
import { forgetKeptPackage } from '../../home/kept-packages.js';
import { Records } from '../../home/profile.js';
import { absentRoot, isRootAbsent } from '../../roots/absence.js';
import { layoutOf } from '../../roots/roots.js';
import { ArtifactCache } from '../artifact-cache.js';
import { artifactsOf } from '../planning/recipe.js';
import { updateCurrentLinks } from './current-links.js';
import { clearJournal, readJournal, type JournalEntry } from './journal.js';
import { Place, type KeptFiles } from './place.js';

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
    if (entry.step === 'restoring') {
      // Its place must be cleared for good, or a repeated step would take the package away again.
      if (settled.failures.some(({ folder }) => folder === home.path(entry.to))) continue;
      strikeOff(home, done.splice(0));
    }
    try {
      const kept = await settleEntry(context, name, entry);
      settled.kept.push(...kept.filter(({ files }) => files.length > 0));
      done.push([name, entry]);
    } catch (error) {
      settled.failures.push({ folder: home.path(name), error: toSdkError(error) });
    }
  }
  strikeOff(home, done);
  return settled;
}

function strikeOff(home: Home, done: [string, JournalEntry][]): void {
  if (done.length === 0) return;
  home.transaction(() => {
    for (const [name, { step }] of done) {
      if (step === 'retiring') forgetFolder(home, name);
      if (step === 'restoring' && !statIfPresent(home.path(name))) forgetKeptPackage(home, name);
      if (step === 'uninstalling') markForRepair(home, name);
      clearJournal(home, name);
    }
  });
}

async function settleEntry(context: Context, name: string, entry: JournalEntry): Promise<KeptFiles[]> {
  const { home } = context;
  if (entry.root && path.isAbsolute(entry.root) && isRootAbsent(home, entry.root)) throw absentRoot(home, entry.root);
  if (entry.step === 'linking') updateCurrentLinks(context);
  else if (entry.step === 'recording') await tellRoot(context, entry);
  else return new Place(home, name, entry.root).settle(entry);
  return [];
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
