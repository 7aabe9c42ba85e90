import { Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { table } from '../../../shared/cli/terminal-text.js';
import { SdkError } from '../../../shared/errors.js';
import { displayUrl } from '../../../shared/net/urls.js';
import { count, listSome } from '../../../shared/text/wording.js';
import type { SourceOptions } from '../../catalog/catalog-types.js';
import { storedSources } from '../../home/sources.js';
import { action } from '../run.js';

const KINDS = { hub: 'a hub', properties: 'a list', repository: 'a repository' };

export function defineSource(program: Command): void {
  const source = withExamples(
    program.command('source'),
    'sdkctl source add https://hub.acme.example',
    'sdkctl source list',
  ).description('manage where SDKs come from');

  withExamples(
    source.command('add <url>'),
    'sdkctl source add https://hub.acme.example',
    'sdkctl source add ./repo --name local',
    'sdkctl source add arduino',
  )
    .description('add a hub, a repositories.properties file, a repository, or the official android, arduino or cmsis')
    .option('--name <name>', 'what to call it')
    .option('--artifacts <url>', 'where its artifacts are, if not beside its metadata')
    .option('--key <file>', 'the public key that the repository must be signed with')
    .action(
      action<[string], SourceOptions>(async ({ context, terminal, flags }, url) => {
        const { addSource } = await import('../../catalog/manage-sources.js');
        terminal.show(await addSource(context, url, flags), ({ name, kind, providers, key }) => {
          const contents =
            kind === 'repository' || providers.length === 0
              ? ''
              : ` with ${count(providers.length, 'provider')}: ${listSome(providers, 6)}`;
          return [
            `Added ${name}${kind ? `, ${KINDS[kind]}${contents}` : ''}`,
            ...(key ? [`Its key is pinned: ${key}`] : []),
          ];
        });
      }),
    );

  withExamples(source.command('list'), 'sdkctl source list')
    .description('list the sources')
    .action(
      action(({ context, terminal }) => {
        terminal.show({ sources: storedSources(context.home) }, ({ sources }) => {
          const rows = sources.map(({ name, url, artifactsUrl }) => [
            name,
            displayUrl(url),
            artifactsUrl ? `artifacts at ${displayUrl(artifactsUrl)}` : '',
          ]);
          return rows.length > 0
            ? table(rows)
            : ['No source has been added yet. Add one with `sdkctl source add URL`.'];
        });
      }),
    );

  withExamples(source.command('trust <url>'), 'sdkctl source trust https://sdk.acme.example --key acme.pub')
    .description('replace the key that is pinned for a repository')
    .option('--key <file>', 'the new public key')
    .addOption(new Option('--forget', 'pin nothing; the next key seen is pinned').conflicts('key'))
    .action(
      action<[string], { key?: string; forget?: boolean }>(async ({ context, terminal, flags }, target) => {
        if (!flags.key && !flags.forget)
          throw new SdkError('BAD_USAGE', 'The new key is missing', { hint: 'Give --key FILE, or --forget.' });
        const { trustSource } = await import('../../catalog/manage-sources.js');
        terminal.show(trustSource(context, target, flags.key), ({ url, key }) => [
          key ? `Pinned ${key} for ${displayUrl(url)}` : `Forgot the key of ${displayUrl(url)}`,
        ]);
      }),
    );

  withExamples(source.command('remove <name>'), 'sdkctl source remove local')
    .description('remove a source; what came from it stays installed')
    .action(
      action<[string]>(async ({ context, terminal }, name) => {
        const { removeSource } = await import('../../catalog/manage-sources.js');
        terminal.show(removeSource(context, name), (removed) => [`Removed ${removed.name}`]);
      }),
    );
}
