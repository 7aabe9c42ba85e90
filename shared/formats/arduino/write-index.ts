/** Turns units back into the entries of a package index, for mirrors and `installed.json`. */
import type { ArtifactReference } from '../../model/artifact.js';
import type { Unit } from '../../model/unit.js';
import { hostOf } from './archives.js';
import { fullName, NAMESAKE, type Native } from './units.js';

export interface ArchiveFields {
  url: string;
  archiveFileName: string;
  checksum: string;
  size: string;
  sdkctlPath?: string;
}

export interface PlatformEntry extends ArchiveFields {
  architecture: string;
  version: string;
  [field: string]: unknown;
}

export interface ToolEntry {
  name: string;
  version: string;
  systems: (ArchiveFields & { host: string })[];
  [NAMESAKE]?: true;
}

export interface PackagerEntry {
  name: string;
  maintainer?: string;
  websiteURL?: string;
  email?: string;
  platforms: PlatformEntry[];
  tools: ToolEntry[];
}

type DescribeArchive = (artifact: ArtifactReference, index: number) => ArchiveFields;

export const isPlatform = (unit: Unit): boolean => unit.singleton;

function namesOf(id: string): { packager: string; name: string } {
  const [packager, name] = id.split(':');
  return { packager, name };
}

function nativeOf({ native = '{}' }: Unit): Partial<Native> {
  return JSON.parse(native) as Native;
}

/** The entry of the unit's packager, which is added to `packagers` if it is not there. */
export function packagerOf(unit: Unit, packagers: PackagerEntry[]): PackagerEntry {
  const name = namesOf(unit.id).packager;
  const known = packagers.find((each) => each.name === name);
  if (known) return known;
  const entry = { name, maintainer: unit.vendor, ...nativeOf(unit).owner, platforms: [], tools: [] };
  packagers.push(entry);
  return entry;
}

export function platformEntry(unit: Unit, describeArchive: DescribeArchive): PlatformEntry {
  return {
    name: unit.name,
    architecture: namesOf(unit.id).name,
    version: unit.version.text,
    deprecated: unit.deprecated !== undefined,
    category: unit.category,
    ...describeArchive(unit.artifacts[0], 0),
    boards: (unit.devices ?? []).map((name) => ({ name })),
    toolsDependencies: unit.requires.flatMap((need) =>
      'range' in need && need.range.min ? [{ ...namesOf(need.name), version: need.range.min.text }] : [],
    ),
    ...nativeOf(unit).entry,
  };
}

export function toolEntry(unit: Unit, describeArchive: DescribeArchive): ToolEntry {
  const names = namesOf(unit.id);
  return {
    name: names.name,
    version: unit.version.text,
    systems: unit.artifacts.map((artifact, index) => ({ host: hostOf(artifact), ...describeArchive(artifact, index) })),
    [NAMESAKE]: unit.id !== fullName(names) || undefined,
  };
}

export function toJson(document: object): string {
  return `${JSON.stringify(document, null, 2)}\n`;
}
