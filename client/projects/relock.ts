/** Solves a project for each of its platforms, keeping what is locked wherever it still fits. */
import { unique } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import { filterHolds } from '../../shared/model/filter.js';
import type { Environment } from '../../shared/model/platform.js';
import { copyKey, type Unit } from '../../shared/model/unit.js';
import { displayUrl } from '../../shared/net/urls.js';
import { quoteForShell } from '../../shared/text/wording.js';
import { withCatalog, type Catalog, type Provider } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import type { Folder, Installation, Records } from '../home/profile.js';
import { Installed, pin } from '../install/planning/pin.js';
import { Requests } from '../install/planning/requests.js';
import { portableAddress } from './addresses.js';
import { blameWish, droppedSource, lockedFor, misfitsOf, platformName, wantedEnvironments } from './fit.js';
import { sourcesFor } from './known-sources.js';
import { recordDigestsOf } from './lockfile/write.js';
import type { ProjectFile } from './project-file.js';

export interface Relocking {
  /** The ids to move to their newest version within the ranges; an empty list means all. */
  moving?: string[];
  /** Also draw on the user's sources, and those of `--repo`. */
  widely?: boolean;
  /** The ids whose ranges come from the command line, and not from the file. */
  typed?: string[];
  /** Solve again although the lock fits, since an entry may have other requirements now. */
  anew?: boolean;
}

export async function relock(
  context: Context,
  project: ProjectFile,
  lock: Installation[],
  records: Records,
  { moving, widely, typed, anew }: Relocking = {},
): Promise<{ installations: Installation[]; notes: string[] }> {
  const environments = wantedEnvironments(context.environment, project, lock);
  const installations: Installation[] = [];
  const open: Environment[] = [];
  for (const environment of environments) {
    const locked = lockedFor(lock, environment);
    if (project.sdks.length === 0) installations.push({ environment, folders: [] });
    else if (locked && !moving && !anew && (await misfitsOf(context, project, locked, records)).length === 0)
      installations.push(locked);
    else open.push(environment);
  }
  const notes: string[] = [];
  if (open.length === 0) return { installations, notes };

  const isStillNamed = (folder: Folder): boolean => !droppedSource(project, folder, records);
  const everywhere = lock.flatMap(({ folders }) => folders);
  const kept = recordDigestsOf([{ environment: {}, folders: everywhere.filter(isStillNamed) }]);
  const movingIds = moving?.length === 0 ? unique(everywhere.map(({ owner }) => owner.id)) : (moving ?? []);

  const solveFor = async (environment: Environment, catalog: Catalog): Promise<Installation> => {
    const folders = lockedFor(lock, environment)?.folders.filter(isStillNamed);
    // A platform that is new to the lock gets what the others have, where it can.
    const favored = folders ? [] : kept.filter((digest) => carriesOver(records.get(digest).unit, environment));
    const installed = new Installed({ environment, folders: folders ?? [] }, records, { favored });
    const wishes = project.sdks.map((wish) => {
      const locked = everywhere.find(({ owner }) => owner.id === wish.id);
      const named = catalog.providers.filter((each) => sharedName(project, each) === wish.provider);
      const lockedProvider = folders || !locked ? undefined : catalog.providerAt(locked.owner.provider);
      return {
        ...wish,
        provider: named.length === 1 ? named[0].url : (wish.provider ?? lockedProvider?.url),
        preferred: locked?.owner.version,
        explain: (error: unknown) => (typed?.includes(wish.id) ? error : inFileTerms(project, wish.id, error)),
      };
    });
    const resolution = await new Requests(context, installed, catalog).exactly(wishes, movingIds);
    notes.push(...resolution.notes.map(inProjectTerms));
    // A version has the same bytes on every platform, whatever its provider has done to it since.
    const twins = new Map(
      kept
        .filter((digest) => filterHolds(records.get(digest).unit.filter, environment))
        .map((digest) => [copyKey(records.get(digest)), digest]),
    );
    for (const candidate of resolution.needs.keys()) {
      const twin = twins.get(copyKey(candidate));
      if (twin && !installed.digests.has(candidate)) installed.digests.set(candidate, twin);
    }
    return pin(resolution, installed, catalog, (provider) => sharedName(project, provider));
  };
  await withCatalog(
    // Names and license texts must not depend on the language of whoever locks.
    { ...context, cwd: project.folder, locale: undefined, channel: project.channel ?? context.channel },
    async (catalog) => {
      for (const environment of open) {
        const installation = await solveFor(environment, catalog).catch((error: unknown) => {
          throw reworded(error, environments.length > 1 ? platformName(environment) : undefined);
        });
        installations.push(installation);
      }
    },
    sourcesFor(context, project, widely),
  );
  if (!widely) refuseForeignSources(project, installations, records);
  return { installations, notes: unique(notes) };
}

/** The solver adds no optional part to what it takes to be installed, and this platform may have its own. */
function carriesOver({ filter, requires }: Unit, environment: Environment): boolean {
  return (!filter || filterHolds(filter, environment)) && requires.every(({ mode }) => mode !== 'optional');
}

/** What every teammate would call a provider, whatever name this user gave the source. */
export function sharedName(project: ProjectFile, { name, url, source, units }: Provider): string {
  // A name that two providers claim has an address added, depending on which sources the user has.
  if (source.url !== url) return name.replace(` (${displayUrl(url)})`, '');
  return units.head.title ?? portableAddress(project, url);
}

/** What `--repo` gave would not fit the project file, and no teammate may have it. */
function refuseForeignSources(project: ProjectFile, installations: Installation[], records: Records): void {
  for (const folder of installations.flatMap(({ folders }) => folders)) {
    const source = droppedSource(project, folder, records);
    if (source === undefined) continue;
    throw new SdkError(
      'LOCK_OUTDATED',
      `${folder.owner.id} would be locked from ${displayUrl(source)}, which is not a source in sdkctl.toml`,
      { hint: 'Run `sdkctl lock` without --repo, or add the address to `sources`.' },
    );
  }
}

/** For an SDK that the file names, and the command line does not. */
function inFileTerms(project: ProjectFile, id: string, error: unknown): unknown {
  if (!hasCode(error, 'AMBIGUOUS_PROVIDER')) return blameWish(project, id, error);
  return new SdkError(error.code, error.message, {
    hint: `Choose one with \`sdkctl use ${quoteForShell(id)} --provider NAME\`.`,
  });
}

/** The solver suggests commands for the user's profile. */
function inProjectTerms(text: string): string {
  return text.replaceAll('sdkctl install ', 'sdkctl use ').replaceAll('sdkctl remove ', 'sdkctl use --remove ');
}

function reworded(error: unknown, platform: string | undefined): unknown {
  if (!(error instanceof SdkError) || error.exitCode !== 3) return error;
  const { code, message, details, data } = error;
  const isAboutPlatform = platform !== undefined && hasCode(error, 'WRONG_PLATFORM');
  const hint = isAboutPlatform
    ? 'The lockfile covers each platform of the project. List in `platforms` in sdkctl.toml only those that have all of its SDKs.'
    : inProjectTerms(error.hint);
  return new SdkError(code, message, {
    details: platform ? [...details, `This is for ${platform}.`] : details,
    hint,
    data,
  });
}
