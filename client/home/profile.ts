/** What is installed. A profile is a list of revisions, each naming folders and the units in them. */
import { uniqueBy } from '../../shared/collections.js';
import { sha256 } from '../../shared/files/files.js';
import type { Download } from '../../shared/model/artifact.js';
import type { Environment } from '../../shared/model/platform.js';
import { unitKey, type Unit, type UnitSummary } from '../../shared/model/unit.js';
import type { Version } from '../../shared/model/version.js';
import type { Home } from './home.js';
import type { SourceAddress } from './sources.js';
import { NO_PROVIDER } from '../resolve/problem.js';

export const USER_PROFILE = 'user';
const PROJECT_PREFIX = 'project:';

export function projectProfile(folder: string): string {
  return PROJECT_PREFIX + folder;
}

/** Undefined for the user's profile. */
export function projectOf(profile: string): string | undefined {
  return profile.startsWith(PROJECT_PREFIX) ? profile.slice(PROJECT_PREFIX.length) : undefined;
}

/** A unit with all that it takes to install it again without reading an index. */
export interface UnitRecord {
  unit: Unit;
  /** The provider's URL, which is its identity. */
  provider: string;
  providerName: string;
  /** Through which the provider was found. */
  source?: SourceAddress;
  format: string;
  /** One for each of the unit's artifacts. */
  downloads: Download[];
}

export interface Member {
  id: string;
  version: Version;
  provider: string;
  providerName: string;
  /** The digest of its record. */
  record: string;
  /** The record of the fragment whose actions it runs after its own. */
  fragment?: string;
}

export interface Folder {
  /** Relative to the home, unless it lies in a root that the user chose. */
  path: string;
  /** Asked for by name, and not only needed by another SDK. */
  isRoot: boolean;
  owner: Member & Pick<UnitSummary, 'name' | 'description' | 'url' | 'category' | 'sdk' | 'scope'>;
  parts: Member[];
  /** The records of the SDKs that it needs, which have folders of their own. */
  uses: string[];
  shell?: Unit['shell'];
  extension?: string;
  placement?: Placement;
}

/** Of a package whose format dictates its folder. */
export interface Placement {
  format: string;
  /** As a folder's `path`. Empty until the package is put into a profile. */
  root: string;
  place: string;
  /** Tells apart the contents that one path has over time. */
  stamp: string;
}

export function folderKey({ path, placement }: Folder): string {
  return placement ? `${path}\n${placement.stamp}` : path;
}

/** Another tool put it there. */
export function isForeign({ owner }: Folder): boolean {
  return owner.provider === NO_PROVIDER;
}

/** What was installed for one platform. Each is solved by itself, as its filters see other values. */
export interface Installation {
  environment: Environment;
  folders: Folder[];
}

export interface Revision {
  number: number;
  createdAt: string;
  summary: string;
  installations: Installation[];
}

interface RevisionRow {
  number: number;
  created_at: string;
  summary: string;
  state: string;
}

const EMPTY: Revision = { number: 0, createdAt: '', summary: 'nothing installed', installations: [] };

function toRevision(row: RevisionRow): Revision {
  return {
    number: row.number,
    createdAt: row.created_at,
    summary: row.summary,
    installations: JSON.parse(row.state) as Installation[],
  };
}

export function currentRevision(home: Home, profile: string): Revision {
  return (
    home
      .rows<RevisionRow>('SELECT * FROM revisions WHERE profile = ? ORDER BY number DESC LIMIT 1', profile)
      .map(toRevision)[0] ?? EMPTY
  );
}

export function allRevisions(home: Home, profile: string): Revision[] {
  return [
    EMPTY,
    ...home.rows<RevisionRow>('SELECT * FROM revisions WHERE profile = ? ORDER BY number', profile).map(toRevision),
  ];
}

export function profileNames(home: Home): string[] {
  return home.rows<{ profile: string }>('SELECT DISTINCT profile FROM revisions').map((row) => row.profile);
}

export function forgetProfile(home: Home, profile: string): void {
  home.run('DELETE FROM revisions WHERE profile = ?', profile);
  home.run('DELETE FROM synced_projects WHERE folder = ?', projectOf(profile) ?? null);
}

export function addRevision(
  home: Home,
  profile: string,
  { number, createdAt, summary, installations }: Revision,
): void {
  home.run(
    'INSERT INTO revisions VALUES (?, ?, ?, ?, ?)',
    profile,
    number,
    createdAt,
    summary,
    JSON.stringify(installations),
  );
}

export function foldersOf(installations: Installation[]): Folder[] {
  return uniqueBy(
    installations.flatMap((installation) => installation.folders),
    folderKey,
  );
}

/** These folders, and those among `all` that they need. */
export function withDependencies(folders: Folder[], all: Folder[]): Folder[] {
  const reached = new Set(folders);
  for (const { uses } of reached) for (const other of all) if (uses.includes(other.owner.record)) reached.add(other);
  return [...reached];
}

/** Of the current revisions of all profiles, or of some. */
export function foldersInUse(home: Home, profiles = profileNames(home)): Folder[] {
  return foldersOf(profiles.flatMap((profile) => currentRevision(home, profile).installations));
}

export function memberKey(member: Member): string {
  return `${unitKey(member)}\n${member.provider}`;
}

/** Each unit once, with its own folder if it has one, and else the first that holds it. */
export function membersOf(folders: Folder[]): { member: Member; folder: Folder }[] {
  const owners = folders.map((folder) => ({ member: folder.owner as Member, folder }));
  const parts = folders.flatMap((folder) => folder.parts.map((member) => ({ member, folder })));
  return uniqueBy([...owners, ...parts], ({ member }) => memberKey(member));
}

export function isSameEnvironment(a: Environment, b: Environment): boolean {
  return Object.keys(a).length === Object.keys(b).length && Object.entries(a).every(([key, value]) => b[key] === value);
}

/** Puts what was installed for `environment` first. */
export function preferring(environment: Environment, installations: Installation[]): Installation[] {
  const isOther = (installation: Installation): number =>
    Number(!isSameEnvironment(installation.environment, environment));
  return installations.toSorted((a, b) => isOther(a) - isOther(b));
}

/** The records of the home, and those that a plan is about to add. */
export class Records {
  private readonly known = new Map<string, UnitRecord>();
  private readonly added = new Map<string, string>();

  constructor(private readonly home: Home) {}

  get(digest: string): UnitRecord {
    if (!this.known.has(digest)) {
      const [{ json }] = this.home.rows<{ json: string }>('SELECT json FROM records WHERE digest = ?', digest);
      this.known.set(digest, JSON.parse(json) as UnitRecord);
    }
    return this.known.get(digest)!;
  }

  add(record: UnitRecord): string {
    const json = JSON.stringify(record);
    const digest = sha256(json).slice(0, 32);
    this.known.set(digest, record);
    this.added.set(digest, json);
    return digest;
  }

  save(): void {
    const insert = this.home.database.prepare('INSERT OR IGNORE INTO records VALUES (?, ?)');
    for (const [digest, json] of this.added) insert.run(digest, json);
  }
}
