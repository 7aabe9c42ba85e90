import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import { describePlatform, platformOf } from '../../../shared/model/platform.js';
import type { ListOptions } from '../../catalog/catalog-types.js';
import { listInstalled, pathOf } from '../../catalog/installed.js';
import { detailLines, listingLines } from '../render/listing.js';
import { action, type Cli } from '../run.js';

export function defineBrowsing(program: Command): void {
  withExamples(program.command('list'), 'sdkctl list', 'sdkctl list --updates', 'sdkctl list --all --repo ./repo')
    .description('list the SDKs for this platform')
    .option('--installed', 'only what is installed; reads no source')
    .option('--updates', 'only what has an update')
    .option('--all', 'every version of every unit, for any platform')
    .action(action<[], ListOptions>((cli) => showListing(cli, cli.flags)));

  withExamples(program.command('search [text...]'), 'sdkctl search bluetooth', 'sdkctl search --device stm32h743')
    .description('list the SDKs whose id, name, description, category or provider has these words')
    .option('--device <text>', 'only the SDKs for a board or chip with this in its name')
    .option('--all', 'every version of every unit, for any platform')
    .action(
      action<[string[]], ListOptions>((cli, words) => {
        if (words.length > 0 || cli.flags.device !== undefined)
          return showListing(cli, { ...cli.flags, search: words.join(' ') });
        throw new SdkError('BAD_USAGE', 'There is nothing to search for', {
          hint: 'Give words, as in `sdkctl search bluetooth`, or a board or chip, as in `sdkctl search --device stm32h743`.',
        });
      }),
    );

  withExamples(program.command('info <id>'), 'sdkctl info acme.nova.sdk', 'sdkctl info acme.nova.sdk@4.1.0')
    .description('show an SDK’s versions, size, requirements and license')
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(
      action<[string], { provider?: string }>(async ({ context, terminal, flags }, spec) => {
        const { info } = await import('../../catalog/info.js');
        terminal.show(await info(context, spec, flags), detailLines);
      }),
    );

  withExamples(program.command('path <id>'), 'cd "$(sdkctl path acme.nova.sdk)"')
    .description('print the folder of an installed SDK')
    .action(action<[string]>(({ context, terminal }, id) => terminal.show(pathOf(context, id), ({ path }) => [path])));
}

async function showListing({ context, terminal }: Cli, options: ListOptions): Promise<void> {
  const { installed, updates, all, search, device } = options;
  const listing =
    installed && !updates
      ? listInstalled(context, options)
      : await (await import('../../catalog/listing.js')).list(context, options);
  const style = {
    platform: describePlatform(platformOf(context.environment)),
    width: terminal.width,
    compact: all,
    showsEmptyProviders: !installed && !updates && search === undefined,
  };
  const whyEmpty = (): string => {
    if (updates && listing.skipped.length > 0) return 'No update was found, but not every source could be checked.';
    if (updates) return 'Everything is up to date.';
    if (installed) return 'Nothing is installed.';
    if (listing.providers.length > 0 && device !== undefined)
      return `No SDK ${search ? `that matches "${search}" ` : ''}names a device like "${device}".`;
    if (listing.providers.length > 0) return `No SDK matches "${search}".`;
    return listing.skipped.length > 0
      ? 'No provider could be read.'
      : 'There is no provider yet. Add a source with `sdkctl source add URL`.';
  };
  terminal.show(listing, () => {
    const lines = listingLines(listing, style);
    return lines.length > 0 ? lines : [whyEmpty()];
  });
}
