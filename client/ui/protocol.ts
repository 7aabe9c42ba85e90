/** What the local server tells its page. */
import type { LoginRequest, PlannedLicense, PlanSummary, VendorProgram } from '../events.js';

export interface Failure {
  code: string;
  message: string;
  details: string[];
  hint: string;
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
