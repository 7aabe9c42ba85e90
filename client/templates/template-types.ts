export interface TemplateOptions {
  /** Only look for this format. */
  format?: 'sdkctl' | 'pde' | 'mtj' | 'protewiz' | 'atf';
  /** Which to take where a location holds several. More than one are combined. */
  select?: string[];
  /** The key of the device; by default the default device, or one of the template's SDK that fits. */
  device?: string;
  answers?: Record<string, string>;
}

export interface NewOptions extends TemplateOptions {
  dryRun?: boolean;
  /** Overwrite existing files. */
  force?: boolean;
  skipExisting?: boolean;
  /** Install the SDKs that it needs, with consent to their programs. */
  yes?: boolean;
  acceptLicenses?: string[] | boolean;
}

export interface PlannedFile {
  /** Relative to the project, with forward slashes. */
  path: string;
  /** `edit` merges into a file. `keep` leaves the user's version, or its absence. A `conflict` stops the command. */
  action: 'create' | 'folder' | 'overwrite' | 'edit' | 'delete' | 'same' | 'keep' | 'conflict';
}

export interface NewResult {
  template: string;
  folder: string;
  /** The key of the device that it was made for. */
  device: string | null;
  files: PlannedFile[];
  /** What the template would have done in Java. */
  skipped: string[];
  dryRun: boolean;
}

export interface ListedTemplate {
  id: string;
  name: string;
  description: string;
  format: string;
  /** The SDK's id, or the index's address. */
  source: string;
  needs: string[];
  fits: boolean;
  /** Why it does not fit the device. */
  reason: string | null;
}

export interface TemplateList {
  /** The key of the device that they were held against. */
  device: string | null;
  templates: ListedTemplate[];
}

export interface SnippetOptions extends TemplateOptions {
  /** The file to insert it into: before `line`, before the first line with `marker`, or else at its end. */
  into?: string;
  line?: number;
  marker?: string;
}

export interface FormPage {
  title: string;
  description?: string;
  fields: {
    name: string;
    label: string;
    help?: string;
    kind: 'text' | 'boolean' | 'choice';
    choices?: { value: string; label: string }[];
    /** The answer, or else the default. A boolean is `true` or `false`. */
    value: string;
    /** What is wrong with the value, to follow the label. */
    problem?: string;
  }[];
}
