/** Whether a lockfile still says what the project file asks for. This reads no index. */
import { uniqueBy } from '../../shared/collections.js';
import { hasCode } from '../../shared/errors.js';
import { filterHolds } from '../../shared/model/filter.js';
import { describePlatform, platformOf, toEnvironment, type Environment } from '../../shared/model/platform.js';
import { inRange } from '../../shared/model/range.js';
import type { Requirement } from '../../shared/model/requirement.js';
import { displayUrl, normalizeUrl, parseAddress } from '../../shared/net/urls.js';
import { parseConstraint } from '../catalog/specs.js';
import type { Context } from '../context.js';
import {
  isSameEnvironment,
  membersOf,
  type Folder,
  type Installation,
  type Records,
  type UnitRecord,
} from '../home/profile.js';
import { storedSources } from '../home/sources.js';
import { createPool, shelfOf } from '../resolve/pool.js';
import type { ProjectFile, Wish } from './project-file.js';

export const platformName = (environment: Environment): string => describePlatform(platformOf(environment));

/** The platforms that the project names. If it names none, this one joins those that teammates have locked. */
export function wantedEnvironments(here: Environment, { platforms }: ProjectFile, lock: Installation[]): Environment[] {
  const names = platforms.map(describePlatform);
  const known = [here, ...lock.map(({ environment }) => environment)].filter(
    (environment) => names.length === 0 || names.includes(platformName(environment)),
  );
  const named = platforms.filter((each) => !known.some((other) => platformName(other) === describePlatform(each)));
  return uniqueBy([...known, ...named.map((platform) => toEnvironment(platform))], (environment) =>
    JSON.stringify(Object.entries(environment).sort()),
  );
}

export function lockedFor(lock: Installation[], environment: Environment): Installation | undefined {
  return lock.find((installation) => isSameEnvironment(installation.environment, environment));
}

export function isFromNamedSource(
  { sources }: Pick<ProjectFile, 'sources'>,
  { source, provider }: UnitRecord,
): boolean {
  return sources.some(({ url }) => url === source?.url || url === provider);
}

/** The source of a folder's unit that the project no longer names, if there is one. */
export function droppedSource(
  { sources }: ProjectFile,
  { owner, parts }: Folder,
  records: Records,
): string | undefined {
  if (sources.length === 0) return undefined;
  const dropped = [owner, ...parts]
    .map(({ record }) => records.get(record))
    .find((unit) => !isFromNamedSource({ sources }, unit));
  return dropped && (dropped.source?.url ?? dropped.provider);
}

export async function misfitsOf(
  context: Context,
  project: ProjectFile,
  { folders, environment }: Installation,
  records: Records,
): Promise<string[]> {
  const misfits: string[] = [];
  const roots = folders.filter(({ isRoot }) => isRoot).map(({ owner }) => owner);
  for (const wish of project.sdks) {
    const { id, constraint, provider } = wish;
    const root = roots.find((each) => each.id === id);
    if (!root) misfits.push(`${id} is not locked`);
    else if (!(await admits(project, wish, records.get(root.record).format, root.version)))
      misfits.push(`${id} is locked at ${root.version.text}, which is outside ${constraint}`);
    else if (provider && !isFrom(context, project, provider, root))
      misfits.push(`${id} is locked from ${root.providerName}, and not from ${provider}`);
  }
  for (const { id } of roots)
    if (!project.sdks.some((wish) => wish.id === id)) misfits.push(`${id} is locked, and no longer asked for`);
  for (const folder of folders) {
    const source = droppedSource(project, folder, records);
    if (source) misfits.push(`${folder.owner.id} came from ${displayUrl(source)}, which is no longer a source`);
  }
  return [
    ...misfits,
    ...unmetRequirements(
      membersOf(folders).map(({ member }) => records.get(member.record)),
      environment,
    ),
  ];
}

/** Only an edit or a bad merge leaves any. A patch can lift a requirement, which only the solver can judge. */
function unmetRequirements(locked: UnitRecord[], environment: Environment): string[] {
  if (locked.some(({ unit }) => unit.patch)) return [];
  const pool = createPool([shelfOf(locked)]);
  const isUnmet = (need: Requirement): boolean =>
    !need.mode && !need.passive && filterHolds(need.filter, environment) && pool.matching(need).length === 0;
  return locked.flatMap(({ unit }) => (unit.requires.some(isUnmet) ? [`not all that ${unit.id} needs is locked`] : []));
}

async function admits(project: ProjectFile, wish: Wish, format: string, version: { key: string }): Promise<boolean> {
  try {
    return (await parseConstraint(format, wish.constraint)).some((range) => inRange(range, version));
  } catch (error) {
    throw blameWish(project, wish.id, error);
  }
}

/** A range that cannot be read is a mistake in the file, and not in the command. */
export function blameWish(project: ProjectFile, id: string, error: unknown): unknown {
  const hint = 'Write a version or a range in quotes, as in "2.1.0", "^2.1", "[2.1,3)" or "*".';
  return hasCode(error, 'BAD_USAGE') ? project.mistake(id, error.message, hint) : error;
}

function isFrom(
  { home }: Context,
  { folder }: ProjectFile,
  wanted: string,
  { provider, providerName }: Folder['owner'],
): boolean {
  const names = [providerName, ...storedSources(home).flatMap(({ name, url }) => (url === provider ? [name] : []))];
  return (
    names.some((name) => name.toLowerCase() === wanted.toLowerCase()) ||
    normalizeUrl(parseAddress(wanted, folder)) === provider
  );
}
