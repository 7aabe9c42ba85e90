/** The entries of a package index, checked, and with each release once. */
import { remember } from '../../collections.js';
import { safeName } from '../../files/safe-name.js';
import { limitExceeded, LIMITS } from '../../limits.js';
import type { Version } from '../../model/version.js';
import { shorten } from '../../text/wording.js';
import { Fields } from './json.js';
import { parsePlatformVersion, parseToolVersion } from './version.js';

/** Named as their folders are. */
export type Kind = 'hardware' | 'tools';

export interface Identity {
  packager: string;
  kind: Kind;
  /** A platform's architecture, or a tool's name. */
  name: string;
  version: Version;
}

export interface Release extends Identity {
  /** The packager's entry. */
  owner: Fields;
  entry: Fields;
  /** A tool's archives, by host. */
  systems: Map<string, Fields>;
}

const MOST_HOST_CHARACTERS = 100;
const MOST_WARNINGS = 20;

export function placeOf({ packager, kind, name, version }: Identity): string {
  return `packages/${packager}/${kind}/${name}/${version.text}`;
}

/** Undefined unless each part can be a folder's name on any system. */
export function toIdentity(packager = '', kind: Kind, name = '', versionText = ''): Identity | undefined {
  if ([packager, name, versionText].some((part) => safeName(part) !== part)) return undefined;
  const version = kind === 'tools' ? parseToolVersion(versionText) : parsePlatformVersion(versionText);
  return version && { packager, kind, name, version };
}

export function isPackageIndex(document: unknown): boolean {
  return Array.isArray(new Fields(document).get('packages'));
}

/** Of a repeated platform release the last entry counts; of a repeated tool release, the first archive for each host. */
export function readReleases(document: unknown, label: string, warn: (message: string) => void): Release[] {
  const releases = new Map<string, Release>();
  let [entries, skipped] = [0, 0];

  function add(owner: Fields, kind: Kind, entry: Fields): void {
    if (++entries > LIMITS.recordsPerIndex)
      throw limitExceeded(`${label} has more than ${LIMITS.recordsPerIndex} releases`);
    const packager = owner.text('name');
    const name = entry.text(kind === 'tools' ? 'name' : 'architecture');
    const version = entry.text('version');
    const identity = toIdentity(packager, kind, name, version);
    if (!identity) {
      const subject = JSON.stringify(shorten(`${packager ?? ''}:${name ?? ''}@${version ?? ''}`, 100));
      if (++skipped <= MOST_WARNINGS) warn(`Skipped ${subject} in ${label}: its name or version is not valid`);
      return;
    }
    const key = [packager, kind, name, identity.version.key].join('/');
    const release = { ...identity, owner, entry, systems: new Map<string, Fields>() };
    if (kind === 'hardware') return void releases.set(key, release);
    const { systems } = remember(releases, key, () => release);
    for (const system of entry.list('systems')) {
      const host = system.text('host');
      if (host && host.length <= MOST_HOST_CHARACTERS) remember(systems, host, () => system);
    }
  }

  for (const owner of new Fields(document).list('packages')) {
    for (const entry of owner.list('platforms')) add(owner, 'hardware', entry);
    for (const entry of owner.list('tools')) add(owner, 'tools', entry);
  }
  if (skipped > MOST_WARNINGS) warn(`Skipped ${skipped - MOST_WARNINGS} more such entries in ${label}`);
  return [...releases.values()];
}
