export interface HistoryEntry {
  revision: number;
  createdAt: string;
  summary: string;
  /** What had a folder of its own in that revision. */
  sdks: { id: string; version: string }[];
}

export interface Verification {
  /** How many folders and files were compared. */
  folders: number;
  files: number;
  damaged: {
    id: string;
    version: string;
    path: string;
    /** Its uninstaller ran, and the change that it ran for did not complete. */
    interrupted: boolean;
    files: { file: string; problem: 'missing' | 'changed' | 'mode changed' }[];
  }[];
  repaired: boolean;
}

export interface Collected {
  files: number;
  bytes: number;
  /** The folders of the deleted projects that were forgotten. */
  projects: string[];
  /** The folders of other tools' packages that an update had replaced, and that `revert` can no longer bring back. */
  packages: string[];
  /** What sdkctl did not put there, and so left. Delete it yourself once you are sure. */
  kept: { folder: string; files: string[] }[];
  dryRun: boolean;
}

/** One entry of the record of consent. */
export interface AcceptedLicense {
  id: string;
  /** SHA-256 of the text. */
  digest: string;
  /** The units for which it was accepted, as `id version`. */
  units: string[];
  acceptedBy: string;
  acceptedAt: string;
  how: string;
  /** The folder of the only project for which it counts. */
  project?: string;
  text: string;
  url?: string;
}

export interface ConsentRecord {
  licenses: AcceptedLicense[];
  /** The installed SDKs whose programs or modules may run. */
  programs: { id: string; version: string; allowedBy: string; allowedAt: string }[];
}
