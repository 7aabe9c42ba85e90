/** Finds the packages in an SDK folder. There is no list of them: each is known by a file at its top. */
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { groupBy } from '../../collections.js';
import { messageOf } from '../../errors.js';
import { isFile, isFolder, listIfPresent, readStart } from '../../files/files.js';
import type { Unit } from '../../model/unit.js';
import { readProperties } from '../../text/properties.js';
import type { Entry } from './entry.js';
import { readDocument } from './reading/document.js';
import { parseRevision } from './revision.js';
import { GENERIC_DETAILS } from './type-details.js';
import { describedUnit, isUsablePath, MOST_LEVELS, placeOf } from './units.js';

export const PACKAGE_FILE = 'package.xml';
const LEGACY_FILE = 'source.properties';
const RESOURCE_FOLDERS = ['fonts', 'icons', 'skins'];

type Warn = (message: string) => void;

export async function scan(root: string, warn: Warn): Promise<Unit[]> {
  const found: Unit[] = [];
  const visited = new Set<string>();

  async function visit(segments: string[]): Promise<void> {
    const folder = path.join(root, ...segments);
    if (!isFolder(folder)) return;
    // Large packages are often links to another disk, and a link may lead back up.
    const realFolder = fs.realpathSync(folder);
    if (visited.has(realFolder)) return;
    const entry = segments.length > 0 ? await readPackageIn(folder, segments, warn) : undefined;
    if (entry) {
      found.push({ ...describedUnit(entry), place: segments.join('/') });
      return;
    }
    visited.add(realFolder);
    if (segments.length === MOST_LEVELS) return;
    for (const name of listIfPresent(folder).sort()) {
      if (name.startsWith('.') || (segments.length === 0 && RESOURCE_FOLDERS.includes(name))) continue;
      await visit([...segments, name]).catch((error: unknown) =>
        warn(`Skipped ${path.join(folder, name)}: ${messageOf(error)}`),
      );
    }
  }
  await visit([]);

  return [...groupBy(found, ({ id }) => id)].map(([id, copies]) => {
    const kept = copies.find(({ place }) => place === placeOf(id)) ?? copies[0];
    for (const { place } of copies.filter((copy) => copy !== kept))
      warn(`Skipped ${path.join(root, place!)}: it is a second copy of ${id}`);
    return kept;
  });
}

async function readPackageIn(folder: string, segments: string[], warn: Warn): Promise<Entry | undefined> {
  const [file, legacyFile] = [PACKAGE_FILE, LEGACY_FILE].map((name) => path.join(folder, name));
  if (isFile(file)) {
    const { entries } = await readDocument({ url: pathToFileURL(file).href, file }, warn);
    if (entries.length > 0) return entries[0];
  }
  return isFile(legacyFile) ? readUnzippedPackage(legacyFile, segments.join(';')) : undefined;
}

/** One that was unzipped by hand, as `cmdline-tools/latest` often is, goes by its folder. */
function readUnzippedPackage(file: string, id: string): Entry {
  const properties = readProperties(readStart(file, 1 << 20));
  const revision = parseRevision(properties.get('Pkg.Revision') ?? '');
  if (!revision) throw new SyntaxError(`its ${LEGACY_FILE} gives no revision`);
  if (!isUsablePath(id)) throw new SyntaxError('its name cannot be that of a package');
  return {
    path: id,
    revision,
    name: properties.get('Pkg.Desc') || id,
    details: GENERIC_DETAILS,
    dependencies: [],
    channel: 'stable',
    obsolete: false,
    archives: [],
  };
}
