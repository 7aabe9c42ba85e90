import { Argument, type Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { grant, revoke } from '../access/grants.js';
import { ROLES, type Role } from '../storage/tables.js';
import { administer } from './terminal.js';

export function defineGrantCommands(program: Command): void {
  const grantCommand = program
    .command('grant <user> <repo>')
    .addArgument(new Argument('<role>', 'each includes those before it').choices(ROLES))
    .description('give a user a role on a hosted repository')
    .action((user: string, repository: string, role: Role, _, command: Command) =>
      administer(command, async ({ db }) => {
        await grant(db, user, repository, role);
        return { json: { granted: { user, repository, role } }, lines: [`Granted ${user} ${role} on ${repository}.`] };
      }),
    );
  withExamples(grantCommand, 'sdkhub grant ada partners read');

  const revokeCommand = program
    .command('revoke <user> <repo>')
    .description("take away a user's role on a hosted repository")
    .action((user: string, repository: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await revoke(db, user, repository);
        return { json: { revoked: { user, repository } }, lines: [`${user} no longer has a role on ${repository}.`] };
      }),
    );
  withExamples(revokeCommand, 'sdkhub revoke ada partners');
}
