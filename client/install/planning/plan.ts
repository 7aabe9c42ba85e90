/** The difference between a profile's current revision and a wanted state, as work to do and as a summary to show. */
import { groupBy, sum, unique, uniqueBy } from '../../../shared/collections.js';
import { statIfPresent } from '../../../shared/files/files.js';
import { fillTemplate, usesArtifact } from '../../../shared/model/action.js';
import type { License } from '../../../shared/model/license.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Context } from '../../context.js';
import type { PlanSummary, VendorProgram } from '../../events.js';
import { consentedFolders, finishedFolders, foldersNeedingRepair } from '../../home/folders.js';
import { acceptedDigests } from '../../home/licenses.js';
import {
  foldersInUse,
  foldersOf,
  membersOf,
  profileNames,
  type Folder,
  type Installation,
  type Records,
  type Revision,
} from '../../home/profile.js';
import { ArtifactCache } from '../artifact-cache.js';
import { changesBetween } from './changes.js';
import { checkRecipe, recipeFor, type Artifact, type Recipe, type Step } from './recipe.js';
import { downloadKey } from '../../../shared/model/artifact.js';

export interface Target {
  profile: string;
  before: Revision;
  installations: Installation[];
  records: Records;
  notes: string[];
  /** Paths of folders to build again although they are finished. */
  rebuild?: string[];
  /** The ids of the licenses that a project file accepts. */
  projectLicenses?: string[];
}

export interface Plan extends Target {
  /** Those that others use come first. */
  build: Recipe[];
  /** The folders that lose their last user; those that use others come first. */
  retire: Recipe[];
  artifacts: Artifact[];
  /** In the order of the summary's. */
  licenses: License[];
  summary: PlanSummary;
}

export function makePlan(context: Context, target: Target): Plan {
  const { home } = context;
  const { profile, records } = target;
  const [before, after] = [target.before.installations, target.installations].map(foldersOf);
  const [finished, damaged, consented] = [finishedFolders, foldersNeedingRepair, consentedFolders].map((read) =>
    read(home),
  );
  const elsewhere = foldersInUse(
    home,
    profileNames(home).filter((name) => name !== profile),
  );
  const inUse = new Set([...after, ...elsewhere].map(({ path }) => path));
  const isSound = ({ path }: Folder): boolean =>
    finished.has(path) &&
    !damaged.has(path) &&
    !target.rebuild?.includes(path) &&
    statIfPresent(home.path(path)) !== undefined;
  const wasThere = new Set(before.map(({ path }) => path));

  const toBuild = after
    .filter((folder) => !wasThere.has(folder.path) || target.rebuild?.includes(folder.path))
    .filter((folder) => !isSound(folder));
  const build = dependenciesFirst(toBuild).map((folder) => recipeFor(folder, records));
  const retire = dependenciesFirst(before.filter(({ path }) => !inUse.has(path)))
    .reverse()
    .map((folder) => recipeFor(folder, records));
  build.forEach(checkRecipe);

  const forUninstallers = retire.flatMap((recipe) => recipe.uninstall).filter(({ action }) => usesArtifact(action));
  const artifacts = uniqueBy(
    [...build.flatMap((recipe) => recipe.artifacts), ...forUninstallers.map((step) => step.artifact!)],
    downloadKey,
  );
  const cache = new ArtifactCache(context);
  const forNewFolders = new Set(
    build.flatMap((recipe) => (target.rebuild?.includes(recipe.folder.path) ? [] : recipe.artifacts)),
  );
  const toFetch = artifacts.filter((artifact) => !cache.seemsToHave(artifact, { reuse: !forNewFolders.has(artifact) }));

  const arriving = membersOf(after.filter(({ path }) => !wasThere.has(path))).map(
    ({ member }) => records.get(member.record).unit,
  );
  const licensed = [
    ...groupBy(
      arriving.flatMap((unit) => unit.licenses.map((license) => ({ unit, license }))),
      ({ license }) => license.digest,
    ).values(),
  ];
  const accepted = acceptedDigests(home);
  const summary: PlanSummary = {
    changes: changesBetween(context, before, after, new Set(toBuild)),
    licenses: licensed.map((uses) => {
      const { id, digest, text, url } = uses[0].license;
      const isAccepted = accepted.has(digest) || target.projectLicenses?.includes(id) === true;
      return { id, accepted: isAccepted, units: unique(uses.map(({ unit }) => unitLabel(unit))), text, url };
    }),
    programs: [
      ...retire.flatMap(({ uninstall }) =>
        programsIn(uninstall, { kind: 'uninstaller', runsNow: true, needsConsent: false }),
      ),
      ...build.flatMap(({ folder, install, uninstall }) => [
        ...programsIn(install, { kind: 'installer', runsNow: true, needsConsent: !consented.has(folder.path) }),
        ...programsIn(uninstall, { kind: 'uninstaller', runsNow: false, needsConsent: !consented.has(folder.path) }),
      ]),
    ],
    download: {
      files: toFetch.length,
      bytes: sum(toFetch.map(({ size = 0 }) => size)),
      cached: artifacts.length - toFetch.length,
    },
    notes: [
      ...target.notes,
      ...notesOn(build, unique([...artifacts.filter((each) => forNewFolders.has(each)), ...toFetch])),
      ...sizeNote(toFetch),
    ],
  };
  return { ...target, build, retire, artifacts, licenses: licensed.map((uses) => uses[0].license), summary };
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

function programsIn(steps: Step[], role: Omit<VendorProgram, 'unit' | 'command'>): VendorProgram[] {
  return steps.flatMap(({ unit, action, artifact }) => {
    if (action.type !== 'run') return [];
    const values = { folder: '<folder>', artifact: artifact?.fileName ?? '' };
    return [
      {
        unit,
        ...role,
        command: [action.program.path || values.artifact, ...action.args.map((arg) => fillTemplate(arg, values))].join(
          ' ',
        ),
      },
    ];
  });
}

/** A total that lacks some files would otherwise pass for the whole. */
function sizeNote(toFetch: Artifact[]): string[] {
  const unsized = toFetch.filter(({ size }) => size === undefined).map(({ label }) => label);
  return unsized.length > 0 && unsized.length < toFetch.length
    ? [`The download size leaves out ${listSome(unsized)}, for which none is published.`]
    : [];
}

function notesOn(build: Recipe[], artifacts: Artifact[]): string[] {
  const steps = build.flatMap((recipe) => recipe.install);
  const skipped = unique(steps.flatMap(({ action }) => (action.type === 'skipped' ? [action.name] : [])));
  const unverified = artifacts.filter(({ digest }) => !digest).map(({ label }) => label);
  return [
    ...(unverified.length > 0
      ? [`No checksum is published for ${listSome(unverified)}, so the download cannot be verified.`]
      : []),
    ...(skipped.length > 0
      ? [`Actions that only configure an Eclipse launcher are skipped: ${listSome(skipped)}.`]
      : []),
    ...unique(steps.flatMap(({ unit, action }) => (action.type === 'notice' ? [`${unit}: ${action.text}.`] : []))),
  ];
}
