/** Where each profile keeps the packages of the formats that dictate their layout. */
import path from 'node:path';
import { staysInside, unsafePath } from '../../shared/archive/resolve-inside.js';
import { SdkError } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { safeName } from '../../shared/files/safe-name.js';
import { formatNamed } from '../../shared/formats/formats.js';
import type { RootLayout } from '../../shared/formats/root-layout.js';
import { platformOf, type Environment } from '../../shared/model/platform.js';
import { unitLabel } from '../../shared/model/unit.js';
import type { Context } from '../context.js';
import { chosenRoots } from '../home/chosen-roots.js';
import {
  folderKey,
  isForeign,
  isSameEnvironment,
  projectOf,
  USER_PROFILE,
  type Folder,
  type Installation,
  type Records,
} from '../home/profile.js';

export function layoutOf(format: string): Promise<RootLayout> {
  return formatNamed(format).root!.load();
}

/** Relative to the home. */
export function rootsOfProfile(profile: string): string {
  const project = projectOf(profile);
  return `roots/${project === undefined ? profile : `${safeName(path.basename(project))}-${sha256(project).slice(0, 16)}`}`;
}

/** Relative to the home, unless the user chose it. Another platform's packages would clash with this one's. */
export function rootFor(context: Context, profile: string, format: string, environment: Environment): string {
  if (!isSameEnvironment(environment, context.hostEnvironment)) {
    const { os, arch } = platformOf(environment);
    const tag = sha256(JSON.stringify(Object.entries(environment).sort())).slice(0, 8);
    return `${rootsOfProfile(profile)}/${safeName(`${format}-${os}-${arch}-${tag}`)}`;
  }
  const chosen = profile === USER_PROFILE ? chosenRoots(context.home).get(format) : undefined;
  return chosen ?? `${rootsOfProfile(profile)}/${format}`;
}

/** Gives each package its path in the profile's root. */
export function inRoots(
  context: Context,
  profile: string,
  { environment, folders }: Installation,
  before: Folder[],
): Installation {
  const placed = folders.map((folder): Folder => {
    if (!folder.placement) return folder;
    const { format, place } = folder.placement;
    const isPlain = staysInside(place) && place.split('/').every((segment) => /^[^.\\][^\\]*$/.test(segment));
    if ((!isPlain && !isForeign(folder)) || !formatNamed(format).root)
      throw unsafePath(`The folder ${place} of ${unitLabel(folder.owner)}`);
    const root = rootFor(context, profile, format, environment);
    return { ...folder, path: `${root}/${place}`, placement: { ...folder.placement, root } };
  });
  refuseOverlap(
    placed.filter(({ placement }) => placement),
    new Set(before.map(folderKey)),
  );
  return { environment, folders: placed };
}

/** The digests of the packages' licenses that the user's own root records as accepted. */
export async function acceptedInRoots(context: Context, folders: Folder[], records: Records): Promise<string[]> {
  const digests: string[] = [];
  for (const { placement, owner } of folders) {
    if (!placement) continue;
    const layout = await layoutOf(placement.format);
    const root = rootFor(context, USER_PROFILE, placement.format, context.hostEnvironment);
    for (const license of records.get(owner.record).unit.licenses)
      if (layout.hasAccepted?.(context.home.path(root), license)) digests.push(license.digest);
  }
  return digests;
}

/** Without regard to case, as some file systems have none. What another tool has made overlap already may stay. */
function refuseOverlap(folders: Folder[], present: Set<string>): void {
  const byPath = new Map(folders.map((folder) => [folder.path.toLowerCase(), folder]));
  for (const folder of folders) {
    const segments = folder.path.toLowerCase().split('/');
    const other = segments
      .map((_, index) => byPath.get(segments.slice(0, index + 1).join('/')))
      .find(
        (each) =>
          each && each !== folder && [each, folder].some((one) => !present.has(folderKey(one)) && !isForeign(one)),
      );
    if (!other) continue;
    throw new SdkError(
      'CONFLICT',
      `${unitLabel(folder.owner)} and ${unitLabel(other.owner)} would share the folder ${other.placement!.place}`,
      { hint: 'Nothing was changed. Install only one of them.' },
    );
  }
}
