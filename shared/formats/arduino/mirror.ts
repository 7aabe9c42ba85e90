/** A folder that arduino-cli takes as an additional index, and sdkctl as a source. */
import fs from 'node:fs';
import path from 'node:path';
import { compareText } from '../../collections.js';
import { SdkError } from '../../errors.js';
import { hashFile, readIfPresent, statIfPresent, writeAtomically } from '../../files/files.js';
import { safeName } from '../../files/safe-name.js';
import type { ArtifactReference } from '../../model/artifact.js';
import type { Unit } from '../../model/unit.js';
import { below } from '../../net/urls.js';
import { decodeText } from '../../text/decode.js';
import type { MirroredPackage } from '../format.js';
import { copyAtomically } from '../write-files.js';
import { MIRROR_PATH, writeChecksum } from './archives.js';
import { ANY_HOST } from './hosts.js';
import { parseJson } from './json.js';
import { MIRROR_INDEX } from './read-units.js';
import {
  isPlatform,
  packagerOf,
  platformEntry,
  toJson,
  toolEntry,
  type ArchiveFields,
  type PackagerEntry,
  type PlatformEntry,
  type ToolEntry,
} from './write-index.js';

const ARCHIVES = 'arduino';

export function writeMirror(
  folder: string,
  packages: MirroredPackage[],
  baseUrl: string,
): { index: string; added: Unit[] } {
  const indexFile = path.join(folder, MIRROR_INDEX);
  const packagers = readMirrored(indexFile);
  const added: Unit[] = [];
  for (const { unit, files } of packages) {
    const store = (artifact: ArtifactReference, index: number): ArchiveFields =>
      storeArchive(folder, artifact, files[index]);
    const { platforms, tools } = packagerOf(unit, packagers);
    const isNew = isPlatform(unit)
      ? addPlatform(platforms, platformEntry(unit, store))
      : addTool(tools, toolEntry(unit, store));
    if (isNew) added.push(unit);
  }
  // Earlier entries too, since the folder may be served elsewhere by now.
  for (const { platforms, tools } of packagers) {
    for (const archive of [...platforms, ...tools.flatMap(({ systems }) => systems)])
      if (archive[MIRROR_PATH]) archive.url = below(baseUrl, archive[MIRROR_PATH]);
  }
  writeAtomically(indexFile, toJson({ packages: packagers }));
  return { index: MIRROR_INDEX, added };
}

function readMirrored(file: string): PackagerEntry[] {
  const bytes = readIfPresent(file);
  if (!bytes) return [];
  const { packages } = (parseJson(decodeText(bytes), file) ?? {}) as { packages?: PackagerEntry[] };
  const holdsObjects = (list: unknown): boolean =>
    Array.isArray(list) && list.every((item) => typeof item === 'object' && item !== null);
  const isSound = ({ platforms, tools }: PackagerEntry): boolean =>
    holdsObjects(platforms) && holdsObjects(tools) && tools.every(({ systems }) => holdsObjects(systems));
  if (packages && holdsObjects(packages) && packages.every(isSound)) return packages;
  throw new SdkError('BAD_INPUT', `${file} is not the index of a mirror`, {
    hint: 'Move it away, or choose another folder with --out.',
  });
}

/** Archives of one name may differ, so each lies in a folder named after its content. */
function storeArchive(folder: string, { fileName }: ArtifactReference, source: string): ArchiveFields {
  const hex = hashFile(source);
  const archiveFileName = safeName(fileName);
  const relative = `${ARCHIVES}/${hex.slice(0, 16)}/${archiveFileName}`;
  const target = path.join(folder, relative);
  if (!statIfPresent(target) || hashFile(target) !== hex) copyAtomically(source, target, { durable: false });
  const checksum = writeChecksum({ algorithm: 'sha256', hex });
  return { url: relative, [MIRROR_PATH]: relative, archiveFileName, checksum, size: String(fs.statSync(target).size) };
}

/** Puts `entry` in the place of its like. True if there was none, or one with other bytes. */
function put<Entry extends ArchiveFields>(entries: Entry[], entry: Entry, isLike: (other: Entry) => boolean): boolean {
  const position = entries.findIndex(isLike);
  const isNew = position < 0 || entries[position].checksum !== entry.checksum;
  entries[position < 0 ? entries.length : position] = entry;
  return isNew;
}

function addPlatform(platforms: PlatformEntry[], entry: PlatformEntry): boolean {
  const { architecture, version } = entry;
  return put(platforms, entry, (other) => other.architecture === architecture && other.version === version);
}

function addTool(tools: ToolEntry[], entry: ToolEntry): boolean {
  const known = tools.find(({ name, version }) => name === entry.name && version === entry.version);
  const tool = known ?? { ...entry, systems: [] };
  if (!known) tools.push(tool);
  const news = entry.systems.map((system) => put(tool.systems, system, ({ host }) => host === system.host));
  // The first host that fits is taken, and both `all` and `arm64-linux-gnueabihf` fit machines that have better.
  tool.systems.sort((a, b) => Number(a.host === ANY_HOST) - Number(b.host === ANY_HOST) || compareText(a.host, b.host));
  return news.includes(true);
}
