/** Gives a command its context and its terminal. */
import type { Command } from 'commander';
import { withContext, type Context } from '../context.js';
import type { ChangeOptions } from '../install/change-types.js';
import { recoverIfIdle } from '../install/transaction/recover.js';
import type { ClientOptions } from '../options.js';
import type { GlobalFlags } from './flags.js';
import { terminalPrompts } from './prompts.js';
import { Terminal } from './terminal.js';

export interface Cli<Flags = object> {
  context: Context;
  /** What the context was made from. */
  options: ClientOptions & { signal: AbortSignal };
  terminal: Terminal;
  flags: Flags & GlobalFlags;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Makes a commander action. `args` are the command's positional arguments. A command that does not use the home says
 * so, and then works where there can be none.
 */
export function action<Args extends unknown[] = [], Flags = object>(
  run: (cli: Cli<Flags>, ...args: Args) => void | Promise<void>,
  { usesHome = true } = {},
): (...given: unknown[]) => Promise<void> {
  return async (...given) => {
    const command = given.at(-1) as Command;
    const flags = command.optsWithGlobals() as Flags & GlobalFlags;
    const terminal = new Terminal(process, flags.json ?? false);
    const stop = new AbortController();
    const onSignal = (): void => stop.abort();
    const options = {
      platform: { os: flags.os, ws: flags.ws, arch: flags.arch },
      filterKeys: flags.env,
      repositories: flags.repo,
      offline: flags.offline,
      global: flags.global,
      channel: flags.channel,
      report: terminal.report,
      prompts: terminal.canAsk ? terminalPrompts(terminal, stop) : {},
      signal: stop.signal,
    };
    // Once only: a second Ctrl-C ends the process at once, and the journal takes care of the rest.
    for (const name of STOP_SIGNALS) process.once(name, onSignal);
    try {
      await withContext(options, async (context) => {
        if (usesHome) await recoverIfIdle(context);
        await run({ context, options, terminal, flags }, ...(command.processedArgs as Args));
      });
    } finally {
      terminal.clearProgress();
      for (const name of STOP_SIGNALS) process.off(name, onSignal);
    }
  };
}

export type ChangeFlags = Pick<ChangeOptions, 'dryRun' | 'force' | 'provider'>;

export function changeOptions({
  dryRun,
  force,
  provider,
  yes,
  acceptLicense,
  acceptLicenses,
}: ChangeFlags & GlobalFlags): ChangeOptions {
  return { dryRun, force, provider, yes, acceptLicenses: acceptLicenses ?? acceptLicense };
}
