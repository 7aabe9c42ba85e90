import path from 'node:path';
import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { table } from '../../../shared/cli/terminal-text.js';
import { describePlatform, platformOf } from '../../../shared/model/platform.js';
import { quoteForShell } from '../../../shared/text/wording.js';
import type { PackOptions } from '../../authoring/authoring-types.js';
import { collect, wholeNumber } from '../flags.js';
import { action } from '../run.js';

export function withSigningFlags(command: Command): Command {
  return command
    .option('--sign <keyfile>', 'sign the indexes with this private key')
    .option('--counter <number>', 'the signature’s counter, if the folder is built anew each time', wholeNumber);
}

export function defineAuthoring(program: Command): void {
  withExamples(program.command('init [dir]'), 'sdkctl init --id acme.nova.sdk')
    .description('write a starting sdk.toml')
    .option('--id <id>', 'the SDK’s id; by default made from the folder’s name')
    .action(
      action<[string | undefined], { id?: string }>(
        async ({ context, terminal, flags }, folder) => {
          const { init } = await import('../../authoring/init.js');
          terminal.show(init(context, folder, flags), ({ file }) => [
            `Wrote ${file}. Edit it, then run:`,
            `  sdkctl pack ${quoteForShell(path.relative(context.cwd, file))} --out repo`,
          ]);
        },
        { usesHome: false },
      ),
    );

  withExamples(program.command('keygen <file>'), 'sdkctl keygen ~/keys/acme')
    .description('make a signing key: FILE is private, and FILE.pub is for your users')
    .action(
      action<[string]>(
        async ({ context, terminal }, file) => {
          const { keygen } = await import('../../authoring/signing.js');
          terminal.show(keygen(context, file), ({ privateKeyFile, publicKeyFile, key }) =>
            table([
              ['Private key', privateKeyFile],
              ['Public key', publicKeyFile],
              ['', key],
            ]),
          );
        },
        { usesHome: false },
      ),
    );

  withExamples(
    withSigningFlags(program.command('pack <manifest...>')),
    'sdkctl pack sdk.toml --dry-run',
    'sdkctl pack sdk.toml --out repo',
    'sdkctl pack sdk.toml --out repo --sign ~/keys/acme',
  )
    .description('turn sdk.toml files into a p2 repository, or add them to one')
    .option('--out <dir>', 'the repository’s folder; required, except for a dry run')
    .option('--dry-run', 'only list the files and their size')
    .action(
      action<[string[]], Partial<PackOptions>>(
        async ({ context, terminal, flags }, manifests) => {
          const [{ pack }, { packLines }] = await Promise.all([
            import('../../authoring/pack/pack.js'),
            import('../render/pack.js'),
          ]);
          terminal.show(await pack(context, manifests, flags), packLines);
        },
        { usesHome: false },
      ),
    );

  withExamples(
    program.command('check <url>'),
    'sdkctl check repo',
    'sdkctl check https://sdk.acme.example --repo https://sdk.other.example',
  )
    .description('try a repository as a client would, and report its faults')
    .option('--artifacts <url>', 'where its artifacts are, if not beside its metadata')
    .option('--platform <os/arch>', 'only for this platform (repeatable)', collect)
    .action(
      action<[string], { artifacts?: string; platform?: string[] }>(async ({ context, terminal, flags }, address) => {
        const [{ check }, { showCheck }] = await Promise.all([
          import('../../authoring/check/check.js'),
          import('../render/check.js'),
        ]);
        const platforms =
          flags.platform ??
          ((flags.os ?? flags.arch) ? [describePlatform(platformOf(context.environment))] : undefined);
        showCheck(terminal, await check(context, address, { ...flags, platforms }));
      }),
    );
}
