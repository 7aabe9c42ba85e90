/** The only place where the client looks at the process. Everything else is handed a context. */
import os from 'node:os';
import path from 'node:path';
import { toEnvironment, toPlatform, type Environment } from '../shared/model/platform.js';
import { Network, type Variables } from '../shared/net/network.js';
import { normalizeUrl, parseAddress } from '../shared/net/urls.js';
import { sharedSignal } from '../shared/signals.js';
import { quoteForShell } from '../shared/text/wording.js';
import type { Prompts, Reporter } from './events.js';
import { Credentials } from './home/credentials.js';
import { Home } from './home/home.js';
import { defaultHomeFolder } from './home/location.js';
import type { ClientOptions } from './options.js';
import { findProject } from './projects/find.js';
import { toChannel, type Channel, type Unit } from '../shared/model/unit.js';

export interface Context {
  home: Home;
  variables: Variables;
  cwd: string;
  /** The folder of the nearest `sdkctl.toml`. */
  project?: string;
  /** What filters see. */
  environment: Environment;
  /** This machine's own, whatever was asked for. */
  hostEnvironment: Environment;
  /** In place of the configured sources. */
  repositories?: string[];
  /** The flags that a suggested command must repeat to mean the same. */
  repeatedFlags: string[];
  channel: Channel;
  offline: boolean;
  credentials: Credentials;
  network: Network;
  /** Such as `de_CH`. */
  locale?: string;
  /** Who is recorded as having given consent. */
  user: string;
  report: Reporter;
  prompts: Prompts;
  signal?: AbortSignal;
  findings: Findings;
  /** Further addresses of a locked file, for when its own fail or a mirror is to be used. */
  standIns?: (sha256: string) => Promise<string[]>;
}

/** What one command has learned from artifacts. */
export interface Findings {
  /** By the artifact's key in the cache. */
  sha256: Map<string, string>;
  /** Those that it has verified already, by `contentKey`. */
  files: Map<string, string>;
  /** By `copyKey`. */
  unsealed: Map<string, Unit>;
}

export function createContext(options: ClientOptions): Context {
  const { variables = process.env, cwd = process.cwd(), offline = false, report = () => undefined } = options;
  const signal = options.signal && sharedSignal(options.signal);
  const home = new Home(
    path.resolve(cwd, options.home ?? defaultHomeFolder(variables, process.platform, os.homedir())),
  );
  const host = toPlatform({ os: process.platform, arch: process.arch });
  const { os: osName = host.os, arch = host.arch, ws } = options.platform ?? {};
  const credentials = new Credentials(home, variables);
  const repositories = options.repositories?.map((address) => credentials.adopt(parseAddress(address, cwd)).url);
  return {
    home,
    variables,
    cwd,
    project: options.global ? undefined : findProject(cwd),
    environment: toEnvironment(toPlatform({ os: osName, arch, ws }), options.filterKeys),
    hostEnvironment: toEnvironment(host),
    repositories: repositories?.length ? repositories : undefined,
    repeatedFlags: repeatedFlags(options),
    channel: toChannel(options.channel ?? (variables.SDKCTL_CHANNEL || 'stable')),
    offline,
    credentials,
    network: new Network({
      variables,
      offline,
      signal,
      authorize: (url) => credentials.authorize(url),
      warn: (message) => report({ type: 'warning', message }),
    }),
    locale: /^[a-z]{2}(_[A-Z]{2})?(?=$|[.@])/.exec(
      variables.LC_ALL || variables.LC_MESSAGES || variables.LANG || '',
    )?.[0],
    user: userName(variables),
    report,
    prompts: options.prompts ?? {},
    findings: { sha256: new Map(), files: new Map(), unsealed: new Map() },
    signal,
  };
}

/** Runs `work` with a fresh context, and closes all that it opened. */
export async function withContext<Result>(
  options: ClientOptions,
  work: (context: Context) => Result | Promise<Result>,
): Promise<Result> {
  const context = createContext(options);
  try {
    return await work(context);
  } finally {
    await context.network.close();
    context.home.close();
  }
}

function repeatedFlags({ repositories = [], platform = {}, filterKeys = {}, channel }: ClientOptions): string[] {
  return [
    ...(channel ? ['--channel', channel] : []),
    ...repositories.flatMap((address) => ['--repo', /^https?:/i.test(address) ? normalizeUrl(address) : address]),
    ...Object.entries(platform).flatMap(([name, value]) => (value ? [`--${name}`, value] : [])),
    ...Object.entries(filterKeys).flatMap(([key, value]) => ['--env', `${key}=${value}`]),
  ].map(quoteForShell);
}

function userName(variables: Variables): string {
  try {
    return os.userInfo().username;
  } catch {
    // Containers often run under an id that has no account.
    return variables.USER ?? variables.USERNAME ?? `uid ${process.getuid?.()}`;
  }
}
