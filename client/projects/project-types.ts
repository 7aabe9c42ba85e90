import type { ChangeOptions } from '../install/change-types.js';

/** Versions over all platforms; a list is empty where the SDK comes or goes. */
export interface LockChange {
  id: string;
  from: string[];
  to: string[];
}

export interface LockResult {
  lockfile: string;
  /** Whether it was written. */
  changed: boolean;
  platforms: string[];
  changes: LockChange[];
  units: { id: string; version: string }[];
  notes: string[];
}

export interface LockOptions extends Pick<ChangeOptions, 'dryRun' | 'acceptLicenses'> {
  /** The ids whose entries to take from their providers anew, at the locked versions. */
  refresh?: string[];
}

export interface SyncOptions extends ChangeOptions {
  /** Fails where the lockfile would have to change. */
  locked?: boolean;
}

export interface UseOptions extends ChangeOptions {
  /** Takes the ids out of the project instead. */
  remove?: boolean;
}
