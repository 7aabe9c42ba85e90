export interface RootSummary {
  format: string;
  folder: string;
  /** What `env` sets to it. */
  variable: string;
  /** The user pointed it at an existing installation. */
  chosen: boolean;
  /** It was chosen, and its disk is not there. */
  absent: boolean;
  packages: number;
  /** How many of them another tool put there. */
  foreign: number;
}
