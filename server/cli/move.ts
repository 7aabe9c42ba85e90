import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { count } from '../../shared/text/wording.js';
import { dataFolder, show } from './terminal.js';

export function defineMoveCommand(program: Command): void {
  const moveCommand = program
    .command('move')
    .description('copy the stopped hub in the data folder to $SDKHUB_DATABASE_URL and $SDKHUB_STORAGE_URL')
    .action(async (_, command: Command) => {
      const { move } = await import('../backup/move.js');
      const data = dataFolder(command);
      const summary = await move(data, process.env);
      const { files, copiedFiles } = summary;
      const rows = Object.values(summary.rows).reduce((sum, each) => sum + each);
      const skipped = files > copiedFiles ? ` (${files - copiedFiles} there already)` : '';
      show(command, {
        json: { moved: data, ...summary },
        lines: [
          `Moved the hub to PostgreSQL and S3, and verified ${count(rows, 'row')} and ${count(files, 'file')}${skipped}.`,
          `Run \`sdkhub start\` with the same variables. ${data} is unchanged, and no longer used.`,
        ],
      });
    });
  withExamples(moveCommand, 'sdkhub move --data ./sdkhub-data');
}
