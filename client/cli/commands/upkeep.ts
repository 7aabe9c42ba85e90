import { Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import { count, formatBytes, listSome } from '../../../shared/text/wording.js';
import { wholeNumber } from '../flags.js';
import { consentLines, damageLines, historyLines, licensesAsCsv, verificationLines } from '../render/upkeep.js';
import { action, changeOptions, type ChangeFlags } from '../run.js';
import { withChangeFlags } from './change.js';

export function defineUpkeep(program: Command): void {
  withExamples(program.command('history'), 'sdkctl history')
    .description('list the revisions of what is installed')
    .action(
      action(async ({ context, terminal }) =>
        terminal.show((await import('../../upkeep/history.js')).history(context), historyLines),
      ),
    );

  withExamples(withChangeFlags(program.command('revert')), 'sdkctl revert', 'sdkctl revert 3 --dry-run')
    .description('go back to an earlier revision')
    .argument('[revision]', 'by default the one before the current', wholeNumber)
    .action(
      action<[number | undefined], ChangeFlags>(async ({ context, terminal, flags }, revision) => {
        const [{ revert }, { showChange }] = await Promise.all([
          import('../../upkeep/history.js'),
          import('../render/change.js'),
        ]);
        await showChange(
          terminal,
          flags.dryRun,
          { nothingToDo: 'That revision has the same SDKs as now.', moved: 'changed' },
          () => revert(context, revision, changeOptions(flags)),
        );
      }),
    );

  withExamples(program.command('verify [id...]'), 'sdkctl verify', 'sdkctl verify acme.nova.sdk --repair')
    .description('check that installed files are as they were installed')
    .option('--repair', 'build damaged SDKs again; files that you added stay')
    .action(
      action<[string[]], { repair?: boolean }>(async ({ context, terminal, flags }, ids) => {
        const { verify } = await import('../../upkeep/verify.js');
        terminal.onPlan = ({ changes, programs, notes }) => {
          for (const { id, version } of changes) terminal.note(`${id} ${version} is damaged, and will be built again.`);
          for (const { unit, kind, command } of programs.filter(({ runsNow }) => runsNow))
            terminal.note(`That runs the ${kind} of ${unit}: ${command}`);
          for (const note of notes) terminal.note(note);
        };
        const result = await verify(context, ids, flags);
        if (result.damaged.length === 0 || result.repaired) return terminal.show(result, verificationLines);
        throw new SdkError('DAMAGED_FILES', `${count(result.damaged.length, 'SDK is', 'SDKs are')} not as installed`, {
          details: damageLines(result),
          hint: '`sdkctl verify --repair` puts the original files back. It moves the changed ones aside, and leaves those that you added.',
          data: { ...result },
        });
      }),
    );

  withExamples(program.command('gc'), 'sdkctl gc --dry-run')
    .description('free unused downloads, and what only deleted projects used')
    .option('--dry-run', 'only say what would go, and what would stay')
    .action(
      action<[], { dryRun?: boolean }>(async ({ context, terminal, flags }) => {
        const { gc } = await import('../../upkeep/gc.js');
        terminal.show(await gc(context, flags), ({ files, bytes, projects, packages, kept, dryRun }) => [
          ...projects.map((project) => `The project in ${project} is gone`),
          ...packages.map((folder) => `${dryRun ? 'Would free' : 'Freed'} the replaced package in ${folder}`),
          ...kept.map(
            ({ folder, files: names }) =>
              `${dryRun ? 'Would keep' : 'Kept'} ${count(names.length, 'file')} of yours or another tool’s in ${folder}: ${listSome(names, 5)}`,
          ),
          `${dryRun ? 'Would free' : 'Freed'} ${formatBytes(bytes)} in ${count(files, 'file')}`,
        ]);
      }),
    );

  withExamples(program.command('licenses'), 'sdkctl licenses', 'sdkctl licenses --csv > consent.csv')
    .description('show which licenses were accepted, by whom and when')
    .addOption(new Option('--csv', 'as CSV').conflicts('json'))
    .action(
      action<[], { csv?: boolean }>(async ({ context, terminal, flags }) => {
        const { consentRecord } = await import('../../upkeep/consent-record.js');
        terminal.show(consentRecord(context), flags.csv ? licensesAsCsv : consentLines);
      }),
    );
}
