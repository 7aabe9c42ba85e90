import type { Command } from 'commander';
import { withExamples } from '../../shared/cli/run-program.js';
import { SdkError } from '../../shared/errors.js';
import { count } from '../../shared/text/wording.js';
import { OPERATOR } from '../access/audit.js';
import { reportProviders } from '../hub/provider-reports.js';
import { setRepositoryPrivate } from '../hub/provider-settings.js';
import type { Database } from '../storage/tables.js';
import { describeClashes } from './provider-text.js';
import { administer, administerOrCreate, inspect, listing, privacyOf, type Outcome } from './terminal.js';

interface CreateFlags {
  private?: boolean;
  from?: string;
  artifacts?: string;
}

export function defineRepoCommands(program: Command): void {
  const repo = program.command('repo').description('manage the repositories that the hub hosts');
  withExamples(repo, 'sdkhub repo create acme', 'sdkhub repo list');

  const create = repo
    .command('create <name>')
    .description('host a repository at /repos/<name>/')
    .option('--private', 'only users with a grant may read it')
    .option('--from <dir>', 'copy the p2 repository in this folder into it')
    .option('--artifacts <dir>', 'where its artifact index is, if not in the --from folder')
    .action(createCommand);
  withExamples(create, 'sdkhub repo create acme --from ./repository', 'sdkhub repo create partners --private');

  const list = repo
    .command('list')
    .description('show the hosted repositories')
    .action((_, command: Command) =>
      inspect(command, async ({ db }) => {
        const repositories = (await reportProviders(db)).filter(({ hosted }) => hosted);
        const rows = repositories.map((each) => [
          each.name,
          each.private ? 'private' : 'public',
          `${each.sdks}`,
          each.url,
        ]);
        const none = 'No repositories yet. Create one with `sdkhub repo create NAME --from DIR`.';
        return { json: { repositories }, lines: listing(['NAME', 'ACCESS', 'SDKS', 'PATH'], rows, none) };
      }),
    );
  withExamples(list, 'sdkhub repo list --json');

  const set = repo
    .command('set <name>')
    .description('change who may read a hosted repository')
    .option('--public', 'everyone may read it, but for its SDKs with a level')
    .option('--private', 'only users with a grant may read it')
    .action((name: string, flags: { public?: boolean; private?: boolean }, command: Command) => {
      const isPrivate = privacyOf(flags);
      if (isPrivate !== undefined) return administer(command, ({ db }) => changeAccess(db, name, isPrivate));
      throw new SdkError('BAD_USAGE', 'Give either --public or --private', { hint: 'Run `sdkhub repo set --help`.' });
    });
  withExamples(set, 'sdkhub repo set partners --public');

  const remove = repo
    .command('remove <name>')
    .description('delete a hosted repository, with its files and grants')
    .action((name: string, _, command: Command) =>
      administer(command, async (store) => {
        const { removeRepository } = await import('../hosting/repositories.js');
        await removeRepository(store, OPERATOR, name);
        return { json: { removed: name }, lines: [`Removed the repository ${name}.`] };
      }),
    );
  withExamples(remove, 'sdkhub repo remove acme');

  const withdraw = repo
    .command('withdraw <name> <id> <version>')
    .description('hide a release from new installs, and keep its files for those who have it')
    .option('--undo', 'offer it again')
    .action((name: string, id: string, version: string, { undo }: { undo?: boolean }, command: Command) =>
      administer(command, async (store) => {
        const { AS_OPERATOR, setWithdrawn } = await import('../publishing/withdraw.js');
        const json = await setWithdrawn(store, AS_OPERATOR, name, { id, version, withdrawn: !undo });
        return { json, lines: [`${id} ${json.version} is ${undo ? 'offered again in' : 'withdrawn from'} ${name}.`] };
      }),
    );
  withExamples(withdraw, 'sdkhub repo withdraw acme acme.nova 1.0.0-rc.1');
}

export async function changeAccess(db: Database, name: string, isPrivate: boolean): Promise<Outcome> {
  await setRepositoryPrivate(db, OPERATOR, name, isPrivate);
  const [repository] = await reportProviders(db, name);
  const line = isPrivate
    ? `${name} is private. Let a user in with \`sdkhub grant USER ${name} read\`.`
    : `${name} is public.`;
  return { json: { repository }, lines: [line, ...describeClashes(repository)] };
}

async function createCommand(name: string, flags: CreateFlags, command: Command): Promise<void> {
  const { from, artifacts } = flags;
  if (artifacts !== undefined && from === undefined) {
    throw new SdkError('BAD_USAGE', '--artifacts needs --from', { hint: 'Name the folder with the metadata too.' });
  }
  const { createRepository } = await import('../hosting/repositories.js');
  await administerOrCreate(command, async (store) => {
    const source = from === undefined ? undefined : { from, artifacts };
    const imported = await createRepository(store, OPERATOR, { name, private: flags.private, source });
    const [repository] = await reportProviders(store.db, name);
    const lines = [`Created the repository ${name} at ${repository.url}, with ${count(repository.sdks, 'SDK')}.`];
    if (flags.private) lines.push(`It is private. Let a user in with \`sdkhub grant USER ${name} read\`.`);
    const warnings = [...imported.warnings, ...repository.warnings];
    return {
      json: { repository: { ...repository, warnings } },
      lines: [...lines, ...describeClashes(repository)],
      warnings,
    };
  });
}
