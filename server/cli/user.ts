import type { Command } from 'commander';
import { readSecret, withExamples } from '../../shared/cli/run-program.js';
import { OPERATOR } from '../access/audit.js';
import { addUser, listUsers, removeUser } from '../access/users.js';
import { administer, listing } from './terminal.js';

export function defineUserCommands(program: Command): void {
  const user = program.command('user').description('manage accounts');
  withExamples(user, 'sdkhub user list', 'sdkhub user remove ada');

  const add = user
    .command('add <name>')
    .description('create an account')
    .requiredOption('--password-stdin', 'read the password from standard input')
    .option('--admin', 'has every role on every repository')
    .action(async (name: string, { admin }: { admin?: boolean }, command: Command) => {
      const password = await readSecret('password');
      await administer(command, async ({ db }) => ({
        json: { user: await addUser(db, OPERATOR, { name, password, admin }) },
        lines: [`Added the ${admin ? 'admin' : 'user'} ${name}.`],
      }));
    });
  withExamples(add, 'printf %s "$PASSWORD" | sdkhub user add ada --password-stdin');

  const list = user
    .command('list')
    .description('show the accounts and their grants')
    .action((_, command: Command) =>
      administer(command, async ({ db }) => {
        const users = await listUsers(db);
        const rows = users.map(({ name, admin, grants }) => [
          name,
          admin ? 'yes' : 'no',
          grants.map(({ repository, role, levels }) => `${repository} (${[role, ...levels].join(' +')})`).join(', ') ||
            '-',
        ]);
        const none = 'No users yet. Add one with `sdkhub user add NAME --password-stdin`.';
        return { json: { users }, lines: listing(['NAME', 'ADMIN', 'GRANTS'], rows, none) };
      }),
    );
  withExamples(list, 'sdkhub user list --json');

  const remove = user
    .command('remove <name>')
    .description('delete an account with its grants and tokens')
    .action((name: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await removeUser(db, OPERATOR, name);
        return { json: { removed: name }, lines: [`Removed the user ${name}.`] };
      }),
    );
  withExamples(remove, 'sdkhub user remove ada');
}
