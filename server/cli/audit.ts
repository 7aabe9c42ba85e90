import { InvalidArgumentError, type Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { readAudit } from '../access/audit.js';
import { inspect, listing } from './terminal.js';

function parseLimit(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

export function defineAuditCommand(program: Command): void {
  const audit = program
    .command('audit')
    .description('show who changed what, oldest first')
    .option('--limit <number>', 'how many of the latest changes to show', parseLimit, 100)
    .action(({ limit }: { limit: number }, command: Command) =>
      inspect(command, async ({ db }) => {
        const entries = await readAudit(db, { limit });
        const rows = entries.map(({ at, actor, action, subject, detail }) => [at, actor, action, subject, detail]);
        return {
          json: { entries },
          lines: listing(['TIME', 'ACTOR', 'ACTION', 'SUBJECT', 'DETAIL'], rows, 'Nothing has been changed yet.'),
        };
      }),
    );
  withExamples(audit, 'sdkhub audit --limit 20');
}
