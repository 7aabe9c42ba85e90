/** Finds what is installed in a data folder. It has no database: the folders are the record. */
import path from 'node:path';
import { groupBy } from '../../collections.js';
import { messageOf } from '../../errors.js';
import { isFile, isFolder, listIfPresent } from '../../files/files.js';
import type { Unit } from '../../model/unit.js';
import type { Version } from '../../model/version.js';
import { BOARDS_FILE } from './boards.js';
import { Fields } from './json.js';
import { readDocument } from './read-units.js';
import { placeOf, readReleases, toIdentity, type Identity, type Kind, type Release } from './releases.js';
import { describeReleases, fullName, newestOf } from './units.js';

type Warn = (message: string) => void;

export const MANIFEST = 'installed.json';

export async function scan(root: string, warn: Warn): Promise<Unit[]> {
  const platforms = [...groupBy(foldersOf(root, 'hardware', warn), fullName).values()].map((versions) => {
    const newest = newestOf(versions);
    for (const other of versions.filter((each) => each !== newest))
      warn(`Skipped ${path.join(root, placeOf(other))}: ${newest.version.text} is installed beside it`);
    return newest;
  });
  const entries = new Map<string, Release>();
  const learnFrom = async (file: string): Promise<void> => {
    for (const release of await releasesIn(file, warn)) entries.set(placeOf(release), release);
  };
  const manifests = platforms.map((platform) => path.join(root, placeOf(platform), MANIFEST));
  // The first Arduino IDE writes no manifests, which leaves its copies of the indexes to say what a platform needs.
  if (!manifests.every(isFile)) {
    for (const name of listIfPresent(root).sort())
      if (/^package_.*\.json$/.test(name)) await learnFrom(path.join(root, name));
  }
  for (const manifest of manifests.filter(isFile)) await learnFrom(manifest);

  const unknown = { owner: new Fields({}), entry: new Fields({}), systems: new Map<string, Fields>() };
  const found = [...platforms, ...foldersOf(root, 'tools', warn)];
  return describeReleases(found.map((identity) => entries.get(placeOf(identity)) ?? { ...identity, ...unknown }));
}

/** arduino-cli builds with a platform's highest version. A tool's version is the one that the platform names. */
export function higherPlatforms(root: string, { version, place }: { version: Version; place: string }): string[] {
  return foldersOf(root, 'hardware', () => undefined)
    .filter((other) => other.version.key > version.key)
    .map(placeOf)
    .filter((other) => path.posix.dirname(other) === path.posix.dirname(place));
}

function foldersOf(root: string, kind: Kind, warn: Warn): Identity[] {
  const packages = path.join(root, 'packages');
  const foldersIn = (...parts: string[]): string[] =>
    listIfPresent(path.join(packages, ...parts))
      .filter((name) => !name.startsWith('.'))
      .filter((name) => isFolder(path.join(packages, ...parts, name)))
      .sort();
  return foldersIn().flatMap((packager) =>
    foldersIn(packager, kind).flatMap((name) =>
      foldersIn(packager, kind, name).flatMap((version) => {
        const folder = path.join(packages, packager, kind, name, version);
        if (kind === 'hardware' && !isFile(path.join(folder, BOARDS_FILE))) return [];
        const identity = toIdentity(packager, kind, name, version);
        if (!identity) warn(`Skipped ${folder}: its name or version is not valid`);
        return identity ?? [];
      }),
    ),
  );
}

async function releasesIn(file: string, warn: Warn): Promise<Release[]> {
  // Remarks on single entries would mostly be about packages that are not installed.
  const ignore = (): void => undefined;
  try {
    return readReleases(await readDocument(file, file, ignore), file, ignore);
  } catch (error) {
    warn(`What the installed platforms need may be incomplete: ${messageOf(error)}`);
    return [];
  }
}
