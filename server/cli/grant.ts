import { Argument, type Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { OPERATOR } from '../access/audit.js';
import { grant, revoke } from '../access/grants.js';
import { ROLES, type Role } from '../storage/tables.js';
import { administer } from './terminal.js';

export function defineGrantCommands(program: Command): void {
  const grantCommand = program
    .command('grant <user> <repo>')
    .addArgument(new Argument('<role>', 'each includes those before it').choices(ROLES))
    .description('give a user a role on a hosted repository, replacing any earlier role and levels')
    .option(
      '--level <name>',
      'also show the SDKs of this level; repeatable',
      (level: string, earlier: string[] = []) => [...earlier, level],
    )
    .action((user: string, repository: string, role: Role, { level = [] }: { level?: string[] }, command: Command) =>
      administer(command, async ({ db }) => {
        const granted = await grant(db, OPERATOR, { user, repository, role, levels: level });
        const levels = granted.levels.length > 0 ? `, with ${granted.levels.join(', ')}` : '';
        return { json: { granted }, lines: [`Granted ${user} ${role} on ${repository}${levels}.`] };
      }),
    );
  withExamples(grantCommand, 'sdkhub grant ada partners read', 'sdkhub grant ada partners read --level gold');

  const revokeCommand = program
    .command('revoke <user> <repo>')
    .description("take away a user's role on a hosted repository")
    .action((user: string, repository: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await revoke(db, OPERATOR, user, repository);
        return { json: { revoked: { user, repository } }, lines: [`${user} no longer has a role on ${repository}.`] };
      }),
    );
  withExamples(revokeCommand, 'sdkhub revoke ada partners');
}
