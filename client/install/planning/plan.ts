/** The difference between a profile's current revision and a wanted state, as work to do and as a summary to show. */
import { groupBy, sum, unique, uniqueBy } from '../../../shared/collections.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { usesArtifact } from '../../../shared/model/action.js';
import type { License } from '../../../shared/model/license.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { Context } from '../../context.js';
import type { PlanSummary } from '../../events.js';
import { consentedFolders, finishedFolders, foldersNeedingRepair } from '../../home/folders.js';
import {
  folderKey,
  foldersInUse,
  foldersOf,
  isForeign,
  membersOf,
  profileNames,
  type Folder,
  type Installation,
  type Records,
  type Revision,
} from '../../home/profile.js';
import { ArtifactCache } from '../artifact-cache.js';
import type { ProjectTerms } from '../license-change.js';
import { notesOnHosts, type OwnAddresses } from './hosts.js';
import { changesBetween } from './changes.js';
import { planClearing, type Clearing } from './clearing.js';
import { planLicenses } from './licenses.js';
import { notesOnBuilding, sealedNote, sizeNote } from './notes.js';
import { checkRecipe, isOptional, programsIn, recipeFor, type Artifact, type Recipe, type Step } from './recipe.js';
import { contentKey } from '../../../shared/model/artifact.js';
import { acceptedInRoots } from '../../roots/roots.js';

export interface Target {
  profile: string;
  before: Revision;
  installations: Installation[];
  records: Records;
  notes: string[];
  /** Whether to build a folder again although it is finished. */
  rebuild?: (folder: Folder) => boolean;
  /** Where other tools' packages are kept that are to come back, by their folders' paths. */
  restore?: Map<string, string>;
  /** No other version may outrank one of its packages, as in a project. */
  isPinned?: boolean;
  force?: boolean;
  /** The profile ends with this, so its roots' own records are not brought up to date. */
  isLast?: boolean;
  terms?: ProjectTerms;
  /** For a plan from a lockfile, whose own word on a provider does not count. */
  ownAddresses?: OwnAddresses;
}

export interface Plan extends Target, Pick<Clearing, 'displace' | 'abandon'> {
  /** Those that others use come first. */
  build: Recipe[];
  /** sdkctl's own folders that lose their last user; those that use others come first. */
  retire: Recipe[];
  artifacts: Artifact[];
  /** The paths of those to build whose programs the user has allowed before. */
  consented: Set<string>;
  /** In the order of the summary's. */
  licenses: License[];
  summary: PlanSummary;
}

export async function makePlan(context: Context, target: Target): Promise<Plan> {
  const { home } = context;
  const { profile, records, rebuild = (): boolean => false } = target;
  const [before, after] = [target.before.installations, target.installations].map(foldersOf);
  const [finished, damaged, everConsented] = [finishedFolders, foldersNeedingRepair, consentedFolders].map((read) =>
    read(home),
  );
  const elsewhere = foldersInUse(
    home,
    profileNames(home).filter((name) => name !== profile),
  );
  const restoring = after.filter(({ path }) => target.restore?.has(path));
  const inUse = new Set([...after.filter((each) => !restoring.includes(each)), ...elsewhere].map(({ path }) => path));
  const wasThere = new Set(before.map(folderKey));
  // In a root, a path that was known with other content says nothing about this one.
  const isKnown = (folder: Folder): boolean => !folder.placement || wasThere.has(folderKey(folder));
  const isSound = (folder: Folder): boolean =>
    isKnown(folder) &&
    finished.has(folder.path) &&
    !damaged.has(folder.path) &&
    statIfPresent(home.path(folder.path)) !== undefined;
  const toBuild = after.filter(
    (folder) => !isForeign(folder) && (rebuild(folder) || (!wasThere.has(folderKey(folder)) && !isSound(folder))),
  );
  const consented = new Set(
    toBuild.flatMap((folder) => (isKnown(folder) && everConsented.has(folder.path) ? [folder.path] : [])),
  );
  const build = dependenciesFirst(toBuild).map((folder) => recipeFor(folder, records));
  const clearing = await planClearing(home, {
    recorded: new Map([...elsewhere, ...before].map((folder) => [folder.path, folder])),
    building: toBuild,
    restoring,
    leaving: before.filter(({ path }) => !inUse.has(path)),
    pinned: target.isPinned ? after : [],
    force: target.force ?? false,
    isLast: target.isLast ?? false,
  });
  const { displace, abandon } = clearing;
  const retire = dependenciesFirst(clearing.retire)
    .reverse()
    .map((folder) => recipeFor(folder, records));
  build.forEach(checkRecipe);

  const forUninstallers = retire.flatMap((recipe) => recipe.uninstall).filter(({ action }) => usesArtifact(action));
  const artifacts = uniqueBy(
    [...build.flatMap((recipe) => recipe.artifacts), ...forUninstallers.map((step) => step.artifact!)],
    contentKey,
  );
  const cache = new ArtifactCache(context);
  const forNewFolders = new Set(build.flatMap((recipe) => (rebuild(recipe.folder) ? [] : recipe.artifacts)));
  const toFetch = artifacts.filter((artifact) => !cache.seemsToHave(artifact, { reuse: !forNewFolders.has(artifact) }));

  const arriving = membersOf(after.filter((folder) => !wasThere.has(folderKey(folder)) && !isForeign(folder))).map(
    ({ member }) => records.get(member.record).unit,
  );
  const { licenses, planned } = await planLicenses(
    home,
    arriving,
    await acceptedInRoots(context, toBuild, records),
    target.terms,
  );
  const fetched = membersOf(after.filter((folder) => toBuild.includes(folder) || !wasThere.has(folderKey(folder))));
  const certain = (steps: Step[]): Step[] => steps.filter((step) => !isOptional(step));
  const summary: PlanSummary = {
    changes: changesBetween(context, before, after, new Set(toBuild)),
    licenses: planned,
    programs: [
      ...retire.flatMap(({ uninstall }) =>
        programsIn(certain(uninstall), { kind: 'uninstaller', runsNow: true, needsConsent: false }),
      ),
      ...build.flatMap(({ folder, install, uninstall }) => [
        ...programsIn(certain(install), {
          kind: 'installer',
          runsNow: true,
          needsConsent: !consented.has(folder.path),
        }),
        ...programsIn(certain(uninstall), {
          kind: 'uninstaller',
          runsNow: false,
          needsConsent: !consented.has(folder.path),
        }),
      ]),
    ],
    download: {
      files: toFetch.length,
      bytes: sum(toFetch.map(({ size = 0 }) => size)),
      cached: artifacts.length - toFetch.length,
    },
    notes: [
      ...target.notes,
      ...clearing.notes,
      ...notesOnBuilding(build, unique([...artifacts.filter((each) => forNewFolders.has(each)), ...toFetch])),
      ...notesOnHosts(
        fetched.map(({ member }) => records.get(member.record)),
        target.ownAddresses,
      ),
      ...sizeNote(toFetch),
      ...arriving.flatMap((unit) => (unit.deprecated ? [`${unitLabel(unit)} ${unit.deprecated}.`] : [])),
      ...sealedNote(arriving),
    ],
  };
  return {
    ...target,
    build,
    retire,
    displace,
    abandon,
    artifacts,
    consented,
    licenses,
    summary,
  };
}

function dependenciesFirst(folders: Folder[]): Folder[] {
  const byOwner = groupBy(folders, ({ owner }) => owner.record);
  const seen = new Set<Folder>();
  const visit = (folder: Folder): Folder[] => {
    if (seen.has(folder)) return [];
    seen.add(folder);
    return [...folder.uses.flatMap((record) => byOwner.get(record) ?? []).flatMap(visit), folder];
  };
  return folders.flatMap(visit);
}
