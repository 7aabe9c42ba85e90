/** Flags are 0 or 1 and times are milliseconds since 1970, which SQLite and PostgreSQL store alike. */
import type { Kysely } from 'kysely';
import type { Channel } from '../../shared/model/unit.js';

/** The format that these types describe. */
export const FORMAT = 2;

export type Flag = 0 | 1;

/** Has exactly one row. */
export interface HubRow {
  id: number;
  format: number;
  /** The last revision that was given out; see `nextRevision`. */
  revision: number;
  /** The revision of the last change to public content. */
  public_revision: number;
  /** PEM. Signs the indexes that the hub serves. */
  private_key: string;
  public_key: string;
  /** Added to a revision, it gives a signature's counter. A restore raises it. */
  counter_base: number;
  /** Another after every write, so that a process can tell whether what it has read still holds. */
  stamp: string | null;
  /** Never changes. It marks the storage as this hub's; see `owners.ts`. */
  identity: string;
  /** When the last collection began. */
  collected_at: number;
}

/** A running `sdkhub start`. */
export interface ServerRow {
  id: string;
  host: string;
  pid: number;
  seen_at: number;
}

export type ProviderStatus = 'pending' | 'ok' | 'failed' | 'private';

export interface ProviderRow {
  id: string;
  name: string;
  kind: 'remote' | 'hosted';
  /** Null where hosted: that address depends on how the hub is reached. */
  url: string | null;
  artifacts_url: string | null;
  private: Flag;
  /** Only an approved provider is fetched, or shown to anyone but admins. */
  approval: 'pending' | 'approved' | 'rejected';
  /** How to reach whoever asked for the listing. */
  contact: string | null;
  /** Some of its content is for certain permission levels only. */
  has_levels: Flag;
  /** Orders providers by when they were added. */
  position: number;
  title: string | null;
  format: string | null;
  revision: number;
  /** Of its units and artifacts, to tell a real change from a rewritten index. */
  fingerprint: string | null;
  status: ProviderStatus;
  error: string | null;
  /** JSON: the `Trail` of the last good reading. */
  trail: string | null;
  /** The public key that must sign all its indexes. Null where hosted: that is the hub's own. */
  key: string | null;
  /** JSON: `[folder, Pin]` for every signed folder that was ever accepted. */
  pins: string | null;
  /** When the last good reading began. */
  refreshed_at: number | null;
  /** When the last finished reading began, good or not. */
  attempted_at: number | null;
  /** Null for one that is never fetched. A private one that has it is private only while it answers 401. */
  due_at: number | null;
  /** The server that is reading it. The claim lapses with that server's heartbeat. */
  claimed_by: string | null;
}

export interface UnitRow {
  provider_id: string;
  /** By id, channel, then newest first. Queries compare this, since a collation may not order version keys. */
  position: number;
  id: string;
  version: string;
  version_key: string;
  name: string | null;
  description: string | null;
  url: string | null;
  category: string | null;
  listed: Flag;
  /** Why it cannot be installed anywhere. */
  problem: string | null;
  /** Why its vendor advises against it. */
  deprecated: string | null;
  channel: Channel;
  /** A name space that has one owner. */
  scope: string | null;
  /** JSON: the `UnitFacts` of a listed unit. */
  facts: string | null;
  /** Who sees it; see `access/audiences.ts`. */
  audience: string;
  /** The audience of the hidden releases with which this part was published, if no public one came with it. */
  sent_for: string;
  /** JSON: the `Secret`s among its requirements. */
  secrets: string | null;
  withdrawn: Flag;
  /** People ask for it by its id, so in `/p2/` no other provider may add a version of that id. */
  reserves: Flag;
  /** JSON: the keys of the artifacts that its record names. */
  artifact_keys: string;
  /** Of what `listed_at` is about: what it installs, and whether it is shown to everyone. */
  digest: string;
  /** The revision since which its provider has listed it unchanged. Of two that clash, the earlier is served. */
  listed_at: number;
  /** The unit in its format's own words, where the hub publishes that format again. */
  record: string;
}

/** A version that a search may show to someone. Most SDKs have one, however many versions they have. */
export interface CatalogRow {
  /** What SQLite's text index knows it by. */
  key: number;
  provider_id: string;
  /** Of its unit. */
  position: number;
  id: string;
  /** The provider's name, so that one index gives the order of a search. */
  provider: string;
  /** It still stands for versions whose description could not be read. */
  unread: Flag;
  /** Its `searchWords`, with spaces between. */
  words: string;
  /** The folded names of its devices, with spaces between. */
  devices: string;
}

/** A board or chip that a version in the catalog is for. */
export interface DeviceRow {
  provider_id: string;
  unit_position: number;
  name: string;
  folded: string;
  /** For `like`: the start of its ordering codes. */
  pattern: string | null;
  /** The pattern up to its first wildcard, which an index can find. */
  stem: string | null;
}

/** Stored once, since thousands of units may share a long text. */
export interface LicenseRow {
  provider_id: string;
  digest: string;
  text: string;
}

/** What was last read for a unit that has `details`. */
export interface DetailsRow {
  provider_id: string;
  id: string;
  /** The version that the index gave then. */
  version_key: string;
  /** JSON: its versions, newest first. */
  units: string;
}

/** Has either `url`, or `path`, `blob` and `size`. */
export interface ArtifactRow {
  provider_id: string;
  key: string;
  /** The id within its key. */
  id: string;
  audience: string;
  record: string;
  url: string | null;
  path: string | null;
  blob: string | null;
  size: number | null;
}

export interface UserRow {
  id: string;
  name: string;
  password_hash: string;
  admin: Flag;
  /** A program's account. No password has its hash. */
  service: Flag;
}

/** Each includes those before it. */
export const ROLES = ['read', 'publish', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export interface GrantRow {
  user_id: string;
  provider_id: string;
  role: Role;
}

export interface LevelGrantRow {
  user_id: string;
  provider_id: string;
  level: string;
  /** For `like`: matches the audiences that include the level. */
  pattern: string;
}

export interface TokenRow {
  id: string;
  user_id: string;
  name: string | null;
  hash: string;
  created_at: number;
  expires_at: number;
  /** With `role`: the one repository on which it has any right, and the most that it may do there. */
  provider_id: string | null;
  role: Role | null;
  /** To the minute. */
  used_at: number | null;
}

export interface LoginFailureRow {
  key: string;
  failures: number;
  expires_at: number;
}

/** Shows that a user has these bytes, and so may publish them in that repository. */
export interface UploadRow {
  provider_id: string;
  user_id: string;
  blob: string;
  sha512: string;
  size: number;
  uploaded_at: number;
}

/** Work on the storage that is under way; see `claims.ts`. */
export interface ClaimRow {
  id: string;
  kind: 'keep' | 'remove' | 'collect';
  blob: string;
  expires_at: number;
}

export interface WithdrawalRow {
  provider_id: string;
  id: string;
  version_key: string;
}

/** The provider that first listed a unit id in public. */
export interface OwnerRow {
  id: string;
  provider_id: string;
  /** The revision at which it first listed a unit that `reserves` the id. */
  reserved_at: number | null;
}

/** The provider that first listed a unit of a scope in public. */
export interface ScopeOwnerRow {
  scope: string;
  provider_id: string;
}

export interface AuditRow {
  position: number;
  at: number;
  actor: string;
  action: string;
  subject: string;
  detail: string;
}

export interface Tables {
  hub: HubRow;
  servers: ServerRow;
  providers: ProviderRow;
  units: UnitRow;
  catalog: CatalogRow;
  devices: DeviceRow;
  licenses: LicenseRow;
  details: DetailsRow;
  artifacts: ArtifactRow;
  users: UserRow;
  grants: GrantRow;
  level_grants: LevelGrantRow;
  tokens: TokenRow;
  login_failures: LoginFailureRow;
  uploads: UploadRow;
  storage_claims: ClaimRow;
  withdrawals: WithdrawalRow;
  owners: OwnerRow;
  scope_owners: ScopeOwnerRow;
  audit: AuditRow;
}

export type Database = Kysely<Tables>;

/** What `unitKey` gives for the unit that a row stands for. */
export function unitKeyOfRow({ id, version_key }: Pick<UnitRow, 'id' | 'version_key'>): string {
  return `${id}\n${version_key}`;
}
