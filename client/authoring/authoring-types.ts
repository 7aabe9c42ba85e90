import type { ErrorCode } from '../../shared/errors.js';

export interface SigningOptions {
  /** The file of the private key. */
  sign?: string;
  /** For a repository that is built anew each time, and so cannot count on from its last signature. */
  counter?: number;
}

export interface PackOptions extends SigningOptions {
  /** The repository's folder; it is made if it is not there. */
  out: string;
  /** Does all but write the repository. */
  dryRun?: boolean;
}

export interface PackedFile {
  /** The folder, archive or file that holds it, as the manifest names that. */
  payload: string;
  path: string;
  size: number;
}

export interface PackResult {
  out: string;
  packed: {
    id: string;
    version: string;
    /** False for a release that was there already, with the same bytes. */
    added: boolean;
    files: PackedFile[];
    /** Of those files. */
    size: number;
    /** Of its artifacts, for all platforms. */
    downloadSize: number;
    leftOut: { payload: string; path: string; reason: string }[];
  }[];
  dryRun: boolean;
}

export interface CheckOptions {
  /** Consent to run the modules of the SDKs' extensions. */
  yes?: boolean;
  /** Where the artifact index is, if not beside the metadata. */
  artifacts?: string;
  /** Each as `os/arch` or `os/ws/arch`. By default the common ones, and those that the repository names. */
  platforms?: string[];
}

export interface Finding {
  severity: 'error' | 'warning';
  code: ErrorCode | 'WARNING';
  message: string;
  details: string[];
  hint: string;
  /** Where it was met; empty if it holds everywhere. */
  platforms: string[];
}

export interface CheckResult {
  url: string;
  units: number;
  /** How many were downloaded and found whole. */
  artifacts: number;
  platforms: string[];
  findings: Finding[];
}

export interface PublishResult {
  url: string;
  /** The units that the hub did not have. Those that are not `listed` are parts. */
  added: { id: string; version: string; listed: boolean }[];
  uploaded: { files: number; bytes: number };
  /** Files that the hub had already. */
  skipped: number;
}

export interface Registration {
  name: string;
  /** The repository to be listed. */
  url: string;
  /** How the hub's admin can reach the provider. */
  contact: string;
}

export interface MirrorOptions extends SigningOptions {
  out: string;
  /** Each as `os/arch` or `os/ws/arch`. By default the client's platform. */
  platforms?: string[];
  provider?: string;
  /** Where the mirror will be served, for the indexes that need absolute addresses. By default its `file:` URL. */
  baseUrl?: string;
}

export interface MirrorResult {
  out: string;
  /** What to give `source add` or `--repo`. */
  address: string;
  platforms: string[];
  /** `added` is false for a unit that was there already. */
  units: { id: string; version: string; added: boolean }[];
  copied: { files: number; bytes: number };
}
