import { Option, type Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { OPERATOR } from '../access/audit.js';
import { createToken, DEFAULT_LIFETIME, listTokens, revokeToken } from '../access/tokens.js';
import { ROLES, type Role } from '../storage/tables.js';
import { administer, inspect, listing } from './terminal.js';

interface CreateFlags {
  expires: string;
  name?: string;
  repo?: string;
  role?: Role;
}

export function defineTokenCommands(program: Command): void {
  const token = program.command('token').description('manage the tokens with which programs log in');
  withExamples(token, 'sdkhub token create ci', 'sdkhub token list');

  const create = token
    .command('create <user>')
    .description('print a new token that acts as this user')
    .option('--expires <duration>', 'how long it is valid, such as 12h, 30d or 1y', DEFAULT_LIFETIME)
    .option('--name <text>', 'what it is for')
    .option('--repo <name>', 'give it rights on this hosted repository only')
    .addOption(new Option('--role <role>', 'the most that it may do there (default: read)').choices(ROLES))
    .action((user: string, { repo, ...flags }: CreateFlags, command: Command) =>
      administer(command, async ({ db }) => {
        const created = await createToken(db, OPERATOR, { user, repository: repo, ...flags });
        return {
          json: created,
          lines: [created.token],
          warnings: created.warnings,
          asides: [`Created the token ${created.id}, valid until ${created.expiresAt}. It is not shown again.`],
        };
      }),
    );
  withExamples(
    create,
    'sdkhub token create ci --expires 30d --name nightly',
    'sdkhub token create ci --repo acme --role publish',
  );

  const list = token
    .command('list')
    .description('show the tokens, without their secrets')
    .action((_, command: Command) =>
      inspect(command, async ({ db }) => {
        const tokens = await listTokens(db);
        const rows = tokens.map(({ id, user, name, expiresAt, expired, repository, role, lastUsedAt }) => [
          id,
          user,
          name ?? '-',
          expired ? 'expired' : expiresAt,
          repository ? `${repository} (${role})` : '-',
          lastUsedAt ?? '-',
        ]);
        const none = 'No tokens yet. Create one with `sdkhub token create USER`.';
        return {
          json: { tokens },
          lines: listing(['ID', 'USER', 'NAME', 'EXPIRES', 'LIMITED TO', 'LAST USED'], rows, none),
        };
      }),
    );
  withExamples(list, 'sdkhub token list --json');

  const revoke = token
    .command('revoke <id>')
    .description('end a token at once')
    .action((id: string, _, command: Command) =>
      administer(command, async ({ db }) => {
        await revokeToken(db, OPERATOR, id);
        return { json: { revoked: id }, lines: [`Revoked the token ${id}.`] };
      }),
    );
  withExamples(revoke, 'sdkhub token revoke 3f9c2a71b0de');
}
