import path from 'node:path';
import type { Command } from 'commander';
import { renderLines, styled, table, toJson, type Line, type Span } from '../../shared/cli/terminal-text.js';
import { SdkError } from '../../shared/errors.js';
import { hasHub, noHubIn } from '../storage/data-folder.js';
import type { Store, StoreUse } from '../storage/store.js';

/** A command's result, for programs and for people. */
export interface Outcome {
  json: object;
  lines: Line[];
  warnings?: string[];
  /** For standard error, where the output itself is meant for a pipe. */
  asides?: Line[];
}

export function dataFolder(command: Command): string {
  return path.resolve(command.optsWithGlobals<{ data?: string }>().data || process.env.SDKHUB_DATA || 'sdkhub-data');
}

export function show(command: Command, { json, lines, warnings = [], asides = [] }: Outcome): void {
  const { stdout, stderr, env } = process;
  const notes = warnings.map((warning) => [styled('yellow', 'warning'), `: ${warning}`]);
  stderr.write(renderLines([...notes, ...asides], stderr, env));
  stdout.write(command.optsWithGlobals().json ? `${toJson(json)}\n` : renderLines(lines, stdout, env));
}

type Act = (store: Store) => Promise<Outcome>;

/** For a command that changes a hub, which must be there. */
export async function administer(command: Command, act: Act): Promise<void> {
  const folder = dataFolder(command);
  if (lacksHub(folder)) throw noHubIn(folder);
  await withStore(command, 'change', act);
}

/** For a command that may be the first on a new hub. */
export async function administerOrCreate(command: Command, act: Act): Promise<void> {
  const folder = dataFolder(command);
  const asides = lacksHub(folder) ? [`Created a new hub in ${folder}.`] : [];
  await withStore(command, 'change', (store) => {
    process.stderr.write(renderLines(asides, process.stderr, process.env));
    return act(store);
  });
}

/** For a command that needs no hub to answer. Where there is none, it sees an empty one and creates nothing. */
export async function inspect(command: Command, act: Act): Promise<void> {
  const folder = dataFolder(command);
  const absence = lacksHub(folder) ? noHubIn(folder) : undefined;
  await withStore(command, 'inspect', async (store) => {
    const { warnings = [], asides = [], ...outcome } = await act(store);
    return absence
      ? { ...outcome, warnings: [`${absence.message}. ${absence.hint}`, ...warnings], asides }
      : { ...outcome, warnings, asides: [describeHub(command), ...asides] };
  });
}

/** It names neither the database's user nor its password. */
export function describeHub(command: Command): Line {
  const database = process.env.SDKHUB_DATABASE_URL;
  const place = database ? 'the database that SDKHUB_DATABASE_URL names' : dataFolder(command);
  return [styled('dim', `Using the hub in ${place}.`)];
}

function lacksHub(folder: string): boolean {
  return !process.env.SDKHUB_DATABASE_URL && !hasHub(folder);
}

async function withStore(command: Command, use: StoreUse, act: Act): Promise<void> {
  const { openStore } = await import('../storage/store.js');
  const store = await openStore(dataFolder(command), process.env, use);
  try {
    show(command, await act(store));
  } finally {
    await store.close();
  }
}

/** Reads `--public` and `--private`. */
export function privacyOf(flags: { public?: boolean; private?: boolean }): boolean | undefined {
  if (!(flags.public && flags.private)) return flags.private ?? (flags.public && false);
  throw new SdkError('BAD_USAGE', '--public and --private contradict each other', { hint: 'Give one of them.' });
}

export function listing(headings: string[], rows: Span[][], whenEmpty: string): Line[] {
  return rows.length > 0 ? table([headings.map((heading) => styled('dim', heading)), ...rows]) : [whenEmpty];
}
