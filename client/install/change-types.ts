import type { PlanSummary } from '../events.js';
import type { LockChange } from '../projects/project-types.js';

export interface ChangeOptions {
  /** Only plan: nothing is asked, fetched or changed. */
  dryRun?: boolean;
  /** License ids, or true for all. */
  acceptLicenses?: string[] | boolean;
  /** Consent to run vendors' programs. It never accepts a license. */
  yes?: boolean;
  /** Go on when an uninstaller fails. */
  force?: boolean;
  /** Settles an id that two providers offer, or moves an SDK to another. */
  provider?: string;
}

export interface ChangeResult {
  /** A part's path is that of a folder that holds it. */
  installed: { id: string; version: string; path: string }[];
  /** Includes the versions that an update replaced. */
  removed: { id: string; version: string }[];
  licenses: { id: string; accepted: boolean }[];
  /** Files that the user added or edited, and that were left where they are. */
  kept: { folder: string; files: string[] }[];
  /** The devices that the new SDKs bring. */
  newDevices: { key: string; name: string }[];
  dryRun: boolean;
  plan: PlanSummary;
  /** The folder of the project whose profile it was, or null for the user's. */
  project: string | null;
  lockChanges: LockChange[];
}
