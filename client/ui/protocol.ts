/** What the local server tells its page. */
import type { Listing } from '../catalog/catalog-types.js';
import type { LoginRequest, PlannedLicense, PlanSummary, VendorProgram } from '../events.js';

export interface Failure {
  code: string;
  message: string;
  details: string[];
  hint: string;
}

export interface Overview extends Listing {
  /** Other than those about skipped sources. */
  warnings: string[];
  /** Why no source could be read. The listing is then that of what is installed. */
  failure?: Failure;
}

export type Asked =
  | { kind: 'login'; request: LoginRequest }
  | { kind: 'license'; license: PlannedLicense }
  | { kind: 'programs'; programs: VendorProgram[] }
  | { kind: 'plan' };

export type TaskName = 'install' | 'update' | 'remove' | 'revert' | 'importDevices' | 'createProject';

/** A call that outlives the page that started it. */
export interface Task {
  name: TaskName;
  running: boolean;
  cancelling?: boolean;
  plan?: PlanSummary;
  downloads: { label: string; received: number; total?: number }[];
  step?: string;
  messages: string[];
  result?: unknown;
  failure?: Failure;
}

export interface Activity {
  revision: number;
  /** Rises when a task ends. */
  homeRevision: number;
  devicesRevision: number;
  prompt?: Asked & { id: number };
  task?: Task;
  /** From calls that are not tasks. */
  warnings: string[];
}
