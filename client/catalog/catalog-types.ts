export interface ListedSdk {
  id: string;
  name: string;
  version: string;
  installedVersion: string | null;
  state: 'new' | 'installed' | 'update';
  provider: string;
  description: string;
  /** The link for more. */
  url: string | null;
  category: string | null;
  /** Why its vendor advises against it, as in `is obsolete`. */
  deprecated: string | null;
  /** In a search by device, those that match. */
  devices?: string[];
  /** Where it is, in a listing of what is installed. */
  path?: string;
  needsRepair?: boolean;
}

export interface SkippedSource {
  source: string;
  message: string;
  /** Its last good copy is listed. */
  stale: boolean;
}

export interface ProviderSummary {
  name: string;
  url: string;
  /** What the repository calls itself. */
  title: string | null;
  /** SDKs for this platform. */
  sdks: number;
  /** SDKs that are only for other platforms. */
  otherPlatforms: number;
  /** Every version of every unit. */
  units: number;
}

export interface Listing {
  sdks: ListedSdk[];
  skipped: SkippedSource[];
  providers: ProviderSummary[];
}

export interface ListOptions {
  /** Every version of every unit, for any platform. */
  all?: boolean;
  /** Only what is installed; this reads no source. */
  installed?: boolean;
  updates?: boolean;
  /** Words that must all occur in the id, name, description, category or provider. */
  search?: string;
  /** Only the SDKs for a board or chip of this name. */
  device?: string;
}

export interface SdkDetails extends ListedSdk {
  vendor: string | null;
  /** Newest first. `platforms` is empty where any will do. */
  versions: { version: string; platforms: string[]; fits: boolean }[];
  /** Of its own artifacts and those of the parts that it names, where published. */
  downloadSize: number | null;
  requires: string[];
  licenses: { id: string; accepted: boolean; text: string; url?: string }[];
  runsPrograms: boolean;
  /** Why it cannot be installed anywhere. */
  problem: string | null;
}

export interface ResolvedUnits {
  units: { id: string; version: string; provider: string }[];
  /** Such as why a unit is not at its newest version. */
  notes: string[];
}

export interface Reasons {
  id: string;
  units: {
    version: string;
    askedFor: boolean;
    /** For each root that leads to it, the shortest way there. */
    chains: { id: string; version: string; needs: string; optional: boolean }[][];
  }[];
}

export interface SourceOptions {
  name?: string;
  /** Where the artifact index is, if not beside the metadata. */
  artifacts?: string;
  /** The file of the public key that the repository must be signed with. */
  key?: string;
}

export interface AddedSource {
  name: string;
  url: string;
  /** Absent if it could not be read yet. */
  kind?: 'hub' | 'properties' | 'repository';
  /** The key that is pinned for it. */
  key?: string;
  /** The names of the providers that could be read. */
  providers: string[];
}
