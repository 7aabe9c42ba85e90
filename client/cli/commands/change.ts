import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { action, changeOptions, type ChangeFlags } from '../run.js';

export function withChangeFlags(command: Command): Command {
  return command
    .option('--dry-run', 'show the plan, and change nothing')
    .option('--force', 'go on when a vendor’s uninstaller fails');
}

function changeAction(verb: 'install' | 'update' | 'remove', nothingToDo: string): ReturnType<typeof action> {
  return action<[string[]], ChangeFlags>(async ({ context, terminal, flags }, names) => {
    const [changes, { showChange }] = await Promise.all([
      import('../../install/changes.js'),
      import('../render/change.js'),
    ]);
    if (context.project !== undefined && verb === 'install')
      terminal.note('This installs into your own profile. `sdkctl use` adds to the project here.');
    const wording = { nothingToDo, moved: verb === 'update' ? 'updated' : 'changed' } as const;
    await showChange(terminal, flags.dryRun, wording, () => changes[verb](context, names, changeOptions(flags)));
  });
}

export function defineChanges(program: Command): void {
  withExamples(
    withChangeFlags(program.command('install <spec...>')),
    'sdkctl install acme.nova.sdk',
    'sdkctl install "acme.nova.sdk@^4.1" borealis.radio.sdk@2.3.0',
  )
    .description('install SDKs, each as ID, ID@VERSION or ID@RANGE, with all that they need')
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(changeAction('install', 'Already installed.'));

  withExamples(
    withChangeFlags(program.command('update [id...]')),
    'sdkctl update',
    'sdkctl update acme.nova.sdk --dry-run',
  )
    .description('move SDKs to their newest version; all of them if none is named. In a project, move its lock')
    .option('--provider <name>', 'move them to this provider')
    .action(changeAction('update', 'Nothing to update.'));

  withExamples(withChangeFlags(program.command('remove <id...>')), 'sdkctl remove acme.nova.sdk')
    .description('remove SDKs, and what only they needed')
    .action(changeAction('remove', 'Nothing to remove.'));
}
