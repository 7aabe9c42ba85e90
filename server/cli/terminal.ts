import path from 'node:path';
import type { Command } from 'commander';
import { renderLines, styled, table, toJson, type Line, type Span } from '../../shared/cli/terminal-text.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import { placeOfHub } from '../storage/data-folder.js';
import type { Store } from '../storage/store.js';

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
  await actOn(await openHub(command), command, act);
}

/** For a command that may be the first on a new hub. */
export async function administerOrCreate(command: Command, act: Act): Promise<void> {
  await actOn(await openHub(command, { mayCreate: true }), command, act);
}

/** For a command that needs no hub to answer. Where there is none, it sees an empty one and creates nothing. */
export async function inspect(command: Command, act: Act): Promise<void> {
  const store = await openHub(command, { use: 'inspect' }).then(
    (opened) => {
      tell(describeHub(command));
      return opened;
    },
    async (error: unknown) => {
      if (!hasCode(error, 'NOT_FOUND')) throw error;
      tell([styled('yellow', 'warning'), `: ${error.message}. ${error.hint}`]);
      return (await import('../storage/store.js')).openEmptyStore();
    },
  );
  await actOn(store, command, act);
}

export function describeHub(command: Command): Line {
  return [styled('dim', `Using the hub in ${placeOfHub(dataFolder(command), process.env)}.`)];
}

function tell(line: Line): void {
  process.stderr.write(renderLines([line], process.stderr, process.env));
}

async function openHub(command: Command, options?: { mayCreate?: boolean; use?: 'inspect' }): Promise<Store> {
  const { openForCommand } = await import('../open-for-command.js');
  return openForCommand(dataFolder(command), process.env, { ...options, tell });
}

async function actOn(store: Store, command: Command, act: Act): Promise<void> {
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
