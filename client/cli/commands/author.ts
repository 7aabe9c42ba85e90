import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { styled, table } from '../../../shared/cli/terminal-text.js';
import type { PackOptions } from '../../authoring/authoring-types.js';
import { action } from '../run.js';

export function defineAuthoring(program: Command): void {
  withExamples(program.command('pack <manifest...>'), 'sdkctl pack sdk.toml --out repo')
    .description('turn sdk.toml files into a p2 repository, or add them to one')
    .requiredOption('--out <dir>', 'the repository’s folder')
    .action(
      action<[string[]], PackOptions>(
        async ({ context, terminal, flags }, manifests) => {
          const { pack } = await import('../../authoring/pack/pack.js');
          terminal.show(await pack(context, manifests, flags), ({ out, packed }) => [
            styled('bold', `Packed into ${out}`),
            ...table(
              packed.map(({ id, version, added }) => [id, version, styled('dim', added ? 'added' : 'already there')]),
              '  ',
            ),
          ]);
        },
        { usesHome: false },
      ),
    );
}
