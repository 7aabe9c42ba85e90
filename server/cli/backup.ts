import path from 'node:path';
import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { count } from '../../shared/text/wording.js';
import { dataFolder, describeHub, show } from './terminal.js';

export function defineBackupCommands(program: Command): void {
  const backupCommand = program
    .command('backup <destination>')
    .description('copy the whole hub to a new folder, also while the server runs')
    .action(async (destination: string, _, command: Command) => {
      const { backUp } = await import('../backup/back-up.js');
      const folder = path.resolve(destination);
      const summary = await backUp(dataFolder(command), folder, process.env);
      show(command, {
        json: { backup: folder, ...summary },
        lines: [
          `Backed up the hub to ${folder}, with ${count(summary.files, 'file')}.`,
          'It holds the private key, so keep it from others.',
        ],
        asides: [describeHub(command)],
      });
    });
  withExamples(backupCommand, 'sdkhub backup /backups/hub-monday');

  const restoreCommand = program
    .command('restore <source>')
    .description('fill an empty data folder, or an empty database and its storage, from a backup')
    .action(async (source: string, _, command: Command) => {
      const { restore } = await import('../backup/restore.js');
      const data = dataFolder(command);
      const summary = await restore(path.resolve(source), data, process.env);
      const target = process.env.SDKHUB_DATABASE_URL ? 'PostgreSQL' : data;
      show(command, {
        json: { restored: target, ...summary },
        lines: [`Restored the backup of ${summary.createdAt} to ${target}, with ${count(summary.files, 'file')}.`],
      });
    });
  withExamples(restoreCommand, 'sdkhub restore /backups/hub-monday --data ./sdkhub-data');
}
