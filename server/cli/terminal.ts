import path from 'node:path';
import type { Command } from 'commander';
import { renderLines, styled, table, toJson, type Line, type Span } from '../../shared/cli/terminal-text.js';
import type { Store } from '../storage/store.js';

/** A command's result, for programs and for people. */
export interface Outcome {
  json: object;
  lines: Line[];
  warnings?: string[];
  /** For standard error, where the output itself is meant for a pipe. */
  asides?: string[];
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

export async function administer(command: Command, act: (store: Store) => Promise<Outcome>): Promise<void> {
  const { openStore } = await import('../storage/store.js');
  const store = await openStore(dataFolder(command), process.env);
  try {
    show(command, await act(store));
  } finally {
    await store.close();
  }
}

export function listing(headings: string[], rows: Span[][], whenEmpty: string): Line[] {
  return rows.length > 0 ? table([headings.map((heading) => styled('dim', heading)), ...rows]) : [whenEmpty];
}
