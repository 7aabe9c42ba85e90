import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { styled, table } from '../../../shared/cli/terminal-text.js';
import { count, formatBytes, listSome } from '../../../shared/text/wording.js';
import type { Registration } from '../../authoring/authoring-types.js';
import { collect } from '../flags.js';
import { action } from '../run.js';
import { withSigningFlags } from './author.js';

export function defineSharing(program: Command): void {
  withExamples(program.command('publish <dir> <url>'), 'sdkctl publish repo https://hub.acme.example/repos/acme')
    .description('upload a repository to one that a hub hosts, all or nothing')
    .action(
      action<[string, string]>(async ({ context, terminal }, folder, address) => {
        const { publish } = await import('../../authoring/publish.js');
        terminal.show(await publish(context, folder, address), ({ url, added, uploaded, skipped }) => [
          `Uploaded ${count(uploaded.files, 'file')} (${formatBytes(uploaded.bytes)})${skipped > 0 ? `; the hub had ${skipped} already` : ''}`,
          styled('bold', added.length > 0 ? `Published to ${url}` : `Nothing new: ${url} has all of it`),
          ...table(
            added.filter(({ listed }) => listed).map(({ id, version }) => [`+ ${id}`, version]),
            '  ',
          ),
        ]);
      }),
    );

  withExamples(
    program.command('withdraw <release> <url>'),
    'sdkctl withdraw acme.nova.sdk@4.2.0 https://hub.acme.example/repos/acme',
  )
    .description('hide a release from new installs, and keep it for those who have it')
    .option('--undo', 'offer it again')
    .action(
      action<[string, string], { undo?: boolean }>(async ({ context, terminal, flags }, spec, address) => {
        const { withdraw } = await import('../../authoring/publish.js');
        terminal.show(await withdraw(context, spec, address, flags), ({ id, version, withdrawn }) => [
          `${id} ${version} is ${withdrawn ? 'withdrawn' : 'on offer again'}`,
        ]);
      }),
    );

  withExamples(
    program.command('register <hub> <url>'),
    'sdkctl register https://hub.example https://sdk.acme.example --name acme --contact sdk@acme.example',
  )
    .description('ask a hub to list a repository')
    .requiredOption('--name <name>', 'the provider’s name on the hub')
    .requiredOption('--contact <text>', 'how the hub’s admin can reach you')
    .action(
      action<[string, string], Omit<Registration, 'url'>>(async ({ context, terminal, flags }, hub, url) => {
        const { register } = await import('../../authoring/publish.js');
        terminal.show(await register(context, hub, { ...flags, url }), ({ name }) => [
          `Asked for ${name} to be listed. It waits for the hub’s admin to approve it.`,
        ]);
      }),
    );

  withExamples(
    withSigningFlags(program.command('mirror [spec...]')),
    'sdkctl mirror acme.nova.sdk --out mirror --platform linux/x86_64 --platform win32/x86_64',
    'sdkctl mirror sdkctl.lock --out mirror',
  )
    .description(
      'copy SDKs, with all that they need, into a folder that installs offline; with no spec, those of sdkctl.lock',
    )
    .requiredOption('--out <dir>', 'the mirror’s folder')
    .option('--base-url <url>', 'where it will be served, for Arduino’s and CMSIS’s own clients')
    .option('--platform <os/arch>', 'for this platform, in place of this machine’s (repeatable)', collect)
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(
      action<[string[]], { out: string; platform?: string[]; provider?: string }>(
        async ({ context, terminal, flags }, specs) => {
          const { mirror } = await import('../../authoring/mirror.js');
          terminal.show(
            await mirror(context, specs, { ...flags, platforms: flags.platform }),
            ({ out, address, platforms, units, copied }) => [
              styled('bold', `Mirrored ${count(units.length, 'unit')} for ${listSome(platforms, 6)} into ${out}`),
              `${units.filter(({ added }) => added).length} of them are new there; copied ${count(copied.files, 'file')} (${formatBytes(copied.bytes)})`,
              ...(address === out ? [] : [`It holds several formats. As a source, give ${address}`]),
            ],
          );
        },
      ),
    );
}
