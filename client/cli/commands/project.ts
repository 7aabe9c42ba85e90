import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import type { SyncOptions, UseOptions } from '../../projects/project-types.js';
import { sync } from '../../projects/sync.js';
import { collect } from '../flags.js';
import { lockLines, showChange } from '../render/change.js';
import { action, changeOptions, type ChangeFlags } from '../run.js';
import { withChangeFlags } from './change.js';

export function defineProjects(program: Command): void {
  withExamples(
    withChangeFlags(program.command('use <spec...>')),
    'sdkctl use acme.nova.sdk',
    'sdkctl use "acme.nova.sdk@^4.1"',
    'sdkctl use --remove acme.nova.sdk',
  )
    .description('add SDKs to the nearest sdkctl.toml, lock them and install them')
    .option('--remove', 'take them out instead')
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(
      action<[string[]], ChangeFlags & Pick<UseOptions, 'remove'>>(async ({ context, terminal, flags }, specs) => {
        if (flags.global) {
          throw new SdkError('BAD_USAGE', 'use changes a project, and never your own profile', {
            hint: `Leave out --global, or run \`sdkctl ${flags.remove ? 'remove' : 'install'}\` instead.`,
          });
        }
        const { use } = await import('../../projects/change.js');
        const nothingToDo = flags.remove ? 'No installed SDK has to go.' : 'Already installed.';
        await showChange(terminal, flags.dryRun, { nothingToDo, moved: 'changed' }, () =>
          use(context, specs, { ...changeOptions(flags), remove: flags.remove }),
        );
      }),
    );

  withExamples(program.command('lock'), 'sdkctl lock', 'sdkctl lock --dry-run', 'sdkctl lock --refresh acme.nova.sdk')
    .description('write sdkctl.lock for every platform of the project, keeping the versions that still fit')
    .option('--dry-run', 'only show what would change')
    .option('--refresh <id>', 'take what its provider now lists for the locked version (repeatable)', collect)
    .action(
      action<[], { dryRun?: boolean; refresh?: string[] }>(async ({ context, terminal, flags }) => {
        const result = await (
          await import('../../projects/change.js')
        ).lock(context, { ...changeOptions(flags), refresh: flags.refresh });
        for (const note of result.notes) terminal.note(note);
        terminal.show(result, () => lockLines(result, flags.dryRun));
      }),
    );

  withExamples(
    withChangeFlags(program.command('sync')),
    'sdkctl sync',
    'sdkctl sync --locked',
    'sdkctl sync --locked --offline --repo ./mirror',
  )
    .description('install what sdkctl.lock says, and lock first if need be')
    .option('--locked', 'never write sdkctl.lock; fail if it does not fit sdkctl.toml')
    .action(
      action<[], ChangeFlags & Pick<SyncOptions, 'locked'>>(({ context, terminal, flags }) =>
        showChange(terminal, flags.dryRun, { nothingToDo: 'The project’s SDKs are in place.', moved: 'changed' }, () =>
          sync(context, { ...changeOptions(flags), locked: flags.locked }),
        ),
      ),
    );
}
