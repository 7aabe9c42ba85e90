/** How the core talks to whoever drives it: the terminal, a web page or a program. */

export interface UnitChange {
  id: string;
  /** Absent for a removal. */
  version?: string;
  /** Absent for a new unit. The same as `version` where only the unit's parts, files or provider change. */
  previousVersion?: string;
  provider: string;
  /** The ids that need it; empty if it was asked for. */
  neededBy: string[];
  /** It has no folder of its own, and lies in those of the SDKs that need it. */
  isPart: boolean;
  /** Its folder, or the first that holds it. */
  path: string;
}

export interface PlannedLicense {
  id: string;
  /** Accepted before, or by this command. */
  accepted: boolean;
  /** As `id version`. */
  units: string[];
  text: string;
  url?: string;
  /** If another text was accepted under this id: the sentences that went, after `- `, and those that came, after `+ `. */
  changes?: string[];
}

export interface VendorProgram {
  /** As `id version`; for an emulator, its path. */
  unit: string;
  kind: 'installer' | 'uninstaller' | 'extension' | 'emulator';
  /** For display only. */
  command: string;
  /** False for an uninstaller that is being installed: it runs when the SDK is removed. */
  runsNow: boolean;
  /** False where consent was given when the SDK was installed. */
  needsConsent: boolean;
}

export interface PlanSummary {
  changes: UnitChange[];
  licenses: PlannedLicense[];
  programs: VendorProgram[];
  /** What must be fetched. `bytes` counts only the files whose size is published. */
  download: { files: number; bytes: number; cached: number };
  notes: string[];
}

/** Later releases may add kinds; ignore those that you do not know. */
export type ClientEvent =
  | { type: 'warning' | 'note'; message: string }
  | { type: 'waiting'; holder: string }
  | { type: 'plan'; plan: PlanSummary }
  | { type: 'download-progress'; label: string; received: number; total?: number }
  | { type: 'download-done'; label: string; bytes: number; cached: boolean }
  | { type: 'upload-progress'; label: string; sent: number; total: number }
  | { type: 'upload-done'; label: string; bytes: number }
  | { type: 'step'; message: string };

export type Reporter = (event: ClientEvent) => void;

export interface LoginRequest {
  /** The repository's name. */
  title: string;
  url: string;
  /** Known already, so only the password is needed. */
  username?: string;
  /** The last answer was refused. */
  retry: boolean;
}

/** One field of a wizard. */
export interface Question {
  /** The same object for all questions of a page. */
  page: { title: string; description?: string };
  label: string;
  help?: string;
  kind: 'text' | 'boolean' | 'choice';
  choices?: { value: string; label: string }[];
  /** A boolean is `true` or `false`, here and in the answer. */
  initial: string;
  /** What is wrong with an answer, to follow the label. */
  validate(answer: string): string | undefined;
}

/** Questions for a person. Where one is absent, the answer is no, except that a plan needs no confirmation. */
export interface Prompts {
  /** Undefined leaves the repository out. */
  login?(request: LoginRequest): Promise<{ username: string; password: string } | undefined>;
  acceptLicense?(license: PlannedLicense): Promise<boolean>;
  allowPrograms?(programs: VendorProgram[]): Promise<boolean>;
  /** Undefined cancels. Without it, defaults apply. */
  ask?(question: Question): Promise<string | undefined>;
  /** Asked only if nothing else was. */
  confirmPlan?(plan: PlanSummary): Promise<boolean>;
}
