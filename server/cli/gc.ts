import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { count } from '../../shared/text/wording.js';
import { inspect } from './terminal.js';

export function defineGcCommand(program: Command): void {
  const gc = program
    .command('gc')
    .description('remove abandoned uploads and files that nothing refers to, as the server does every hour')
    .option('--dry-run', 'only say what would be removed')
    .action(({ dryRun = false }: { dryRun?: boolean }, command: Command) =>
      inspect(command, async (store) => {
        const { collect } = await import('../hosting/collection.js');
        const collected = await collect(store, { dryRun });
        const files = count(collected.files.length, 'unused file');
        const unfinished = count(collected.unfinishedUploads, 'unfinished upload');
        const expired = count(collected.expiredUploads, 'expired upload');
        return {
          json: { dryRun, ...collected },
          lines: [`${dryRun ? 'Would remove' : 'Removed'} ${files}, ${unfinished} and ${expired}.`],
          warnings: collected.warnings,
        };
      }),
    );
  withExamples(gc, 'sdkhub gc --dry-run', 'sdkhub gc');
}
