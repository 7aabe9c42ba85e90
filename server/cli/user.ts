import type { Command } from 'commander';
import { readSecret, withExamples } from '../../shared/cli/run-program.js';
import { SdkError } from '../../shared/errors.js';
import { OPERATOR } from '../access/audit.js';
import { addUser, listUsers, removeUser, setPassword } from '../access/users.js';
import { administer, administerOrCreate, inspect, listing } from './terminal.js';

interface AddFlags {
  passwordStdin?: boolean;
  service?: boolean;
  admin?: boolean;
}

export function defineUserCommands(program: Command): void {
  const user = program.command('user').description('manage accounts');
  withExamples(user, 'sdkhub user list', 'sdkhub user remove ada');

  const add = user
    .command('add <name>')
    .description('create an account')
    .option('--password-stdin', 'read the password from standard input')
    .option('--service', 'for a program: it has tokens, and no password')
    .option('--admin', 'has every role on every repository')
    .action(async (name: string, { passwordStdin, service, admin }: AddFlags, command: Command) => {
      if (Boolean(passwordStdin) === Boolean(service)) {
        throw new SdkError('BAD_USAGE', 'Give either --password-stdin or --service', {
          hint: 'A person has a password. A service account has none, and logs in with tokens.',
        });
      }
      const password = service ? undefined : await readSecret('password');
      await administerOrCreate(command, async ({ db }) => {
        const { warnings, ...added } = await addUser(db, OPERATOR, { name, password, service, admin });
        const line = service
          ? `Added the service account ${name}. Give it a token with \`sdkhub token create ${name}\`.`
          : `Added the ${admin ? 'admin' : 'user'} ${name}.`;
        return { json: { user: added, warnings }, lines: [line], warnings };
      });
    });
  withExamples(add, 'printf %s "$PASSWORD" | sdkhub user add ada --password-stdin', 'sdkhub user add ci --service');

  const passwd = user
    .command('passwd <name>')
    .description("set a user's password, and end their sign-ins; their tokens stay")
    .requiredOption('--password-stdin', 'read the new password from standard input')
    .action(async (name: string, _, command: Command) => {
      const password = await readSecret('password');
      await administer(command, async ({ db }) => {
        const { warnings } = await setPassword(db, OPERATOR, { name, password });
        return { json: { changed: name, warnings }, lines: [`Changed the password of ${name}.`], warnings };
      });
    });
  withExamples(passwd, 'printf %s "$PASSWORD" | sdkhub user passwd ada --password-stdin');

  const list = user
    .command('list')
    .description('show the accounts and their grants')
    .action((_, command: Command) =>
      inspect(command, async ({ db }) => {
        const users = await listUsers(db);
        const rows = users.map(({ name, admin, service, grants }) => [
          service ? `${name} (service)` : name,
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
