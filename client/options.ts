import type { Prompts, Reporter } from './events.js';

export interface ClientOptions {
  /** The folder for all state, cache and SDKs. By default `SDKCTL_HOME`, or the platform's data folder. */
  home?: string;
  /** Environment variables; by default the process's. */
  variables?: Readonly<Record<string, string | undefined>>;
  /** What relative paths start from; by default the process's working folder. */
  cwd?: string;
  /** Acts as if `cwd` were in no project. */
  global?: boolean;
  /** In p2's values; by default this machine's. */
  platform?: { os?: string; ws?: string; arch?: string };
  /** Also see releases up to this channel. By default `SDKCTL_CHANNEL`, or stable. */
  channel?: 'stable' | 'beta' | 'dev' | 'canary';
  /** Further keys for filters. */
  filterKeys?: Record<string, string>;
  /** Repositories to use instead of the configured sources. */
  repositories?: string[];
  offline?: boolean;
  report?: Reporter;
  prompts?: Prompts;
  /** Cancels what is running; a transaction rolls back. */
  signal?: AbortSignal;
}
