/** Solves a project for each of its platforms, keeping what is locked wherever it still fits. */
import { unique, uniqueBy } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import type { Environment } from '../../shared/model/platform.js';
import { displayUrl } from '../../shared/net/urls.js';
import { withCatalog, type Catalog } from '../catalog/catalog.js';
import type { Context } from '../context.js';
import type { Installation, Records } from '../home/profile.js';
import { storedSources, type Source, type SourceAddress } from '../home/sources.js';
import { Installed, pin } from '../install/planning/pin.js';
import { Requests } from '../install/planning/requests.js';
import { blameWish, droppedSource, lockedFor, misfitsOf, platformName, wantedEnvironments } from './fit.js';
import type { ProjectFile } from './project-file.js';

export interface Relocking {
  /** The ids to move to their newest version within the ranges; an empty list means all. */
  moving?: string[];
  /** Also draw on the user's sources, and those of `--repo`. */
  widely?: boolean;
  /** The ids whose ranges come from the command line, and not from the file. */
  typed?: string[];
}

/**
 * A project's source never has a name of its own choosing: a login from `SDKCTL_AUTH_<NAME>` goes only to the address
 * that the user gave that name.
 */
export function sourcesFor(context: Context, project: ProjectFile, widely = false): Source[] {
  const stored = storedSources(context.home);
  const given = context.repositories?.map((url) => ({ url }));
  const own: SourceAddress[] = widely ? [...project.sources, ...(given ?? stored)] : (given ?? project.sources);
  return uniqueBy(own.length > 0 ? own : stored, ({ url }) => url).map(({ url, artifactsUrl }) => {
    const known = stored.find((each) => each.url === url);
    return {
      url,
      artifactsUrl: artifactsUrl ?? known?.artifactsUrl,
      name: known?.name ?? displayUrl(url),
      unnamed: !known,
    };
  });
}

export async function relock(
  context: Context,
  project: ProjectFile,
  lock: Installation[],
  records: Records,
  { moving, widely, typed }: Relocking = {},
): Promise<{ installations: Installation[]; notes: string[] }> {
  const environments = wantedEnvironments(context, project, lock);
  const installations: Installation[] = [];
  const open: Environment[] = [];
  for (const environment of environments) {
    const locked = lockedFor(lock, environment);
    if (project.sdks.length === 0) installations.push({ environment, folders: [] });
    else if (locked && !moving && (await misfitsOf(project, locked, records)).length === 0) installations.push(locked);
    else open.push(environment);
  }
  const notes: string[] = [];
  if (open.length === 0) return { installations, notes };

  const solveFor = async (environment: Environment, catalog: Catalog): Promise<Installation> => {
    const folders = lockedFor(lock, environment)?.folders.filter((each) => !droppedSource(project, each, records));
    const installed = new Installed({ environment, folders: folders ?? [] }, records);
    const movingIds = moving?.length === 0 ? installed.installation.folders.map(({ owner }) => owner.id) : moving;
    // A platform that is new to the lock gets the versions that the others have, where it can.
    const others = (moving ? installations : [...installations, ...lock]).flatMap((each) => each.folders);
    const wishes = project.sdks.map((wish) => ({
      ...wish,
      preferred: others.find(({ owner }) => owner.id === wish.id)?.owner.version,
      explain: (error: unknown) => (typed?.includes(wish.id) ? error : blameWish(project, wish.id, error)),
    }));
    const resolution = await new Requests(context, installed, catalog).exactly(wishes, movingIds ?? []);
    notes.push(...resolution.notes.map(inProjectTerms));
    return pin(resolution, installed, catalog);
  };
  await withCatalog(
    { ...context, cwd: project.folder },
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
  return { installations, notes: unique(notes) };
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
