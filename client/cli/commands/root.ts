import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { styled, table } from '../../../shared/cli/terminal-text.js';
import { count } from '../../../shared/text/wording.js';
import { action } from '../run.js';

const load = (): Promise<typeof import('../../roots/manage-roots.js')> => import('../../roots/manage-roots.js');

export function defineRoot(program: Command): void {
  const root = withExamples(program.command('root'), 'sdkctl root list', 'sdkctl root set android ~/Android/Sdk');
  root.description('choose where your Android, Arduino and CMSIS packages lie');

  withExamples(root.command('list'), 'sdkctl root list')
    .description('list the roots of your own profile')
    .action(
      action(async ({ context, terminal }) =>
        terminal.show((await load()).listRoots(context), ({ roots }) =>
          table(
            roots.map((each) => [
              styled('bold', each.format),
              count(each.packages, 'package'),
              each.folder + (each.absent ? ' (not there)' : ''),
            ]),
          ),
        ),
      ),
    );

  withExamples(root.command('set <format> <dir>'), 'sdkctl root set arduino ~/.arduino15')
    .description('use an existing installation; what is there counts as installed')
    .action(
      action<[string, string]>(async ({ context, terminal }, format, dir) =>
        terminal.show(await (await load()).setRoot(context, format, dir), ({ folder, packages }) => [
          `The ${format} root is ${folder}, with ${count(packages, 'package')}`,
        ]),
      ),
    );

  withExamples(root.command('reset <format>'), 'sdkctl root reset arduino')
    .description('go back to the root in the home, and leave the installation as it is')
    .action(
      action<[string]>(async ({ context, terminal }, format) =>
        terminal.show(await (await load()).setRoot(context, format, undefined), ({ folder }) => [
          `The ${format} root is ${folder}`,
        ]),
      ),
    );
}
