import { Argument, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { CALLBACK_COMMAND, SCRIPTS, type Shell } from '../completion/scripts.js';
import { action } from '../run.js';

export function defineCompletions(program: Command): void {
  const shellArgument = (): Argument => new Argument('<shell>', 'the shell').choices(Object.keys(SCRIPTS));

  withExamples(
    program.command('completions').alias('completion'),
    'eval "$(sdkctl completions bash)"',
    'sdkctl completions fish > ~/.config/fish/completions/sdkctl.fish',
    'sdkctl completions powershell | Out-String | Invoke-Expression',
  )
    .description('print the script that lets a shell complete commands, flags and ids')
    .addArgument(shellArgument())
    .action(
      action<[Shell]>(
        ({ terminal }, shell) =>
          terminal.json
            ? terminal.show({ shell, script: SCRIPTS[shell] }, () => [])
            : terminal.showText(SCRIPTS[shell]),
        { usesHome: false },
      ),
    );

  // Not an `action`: that would prompt, warn and settle the journal.
  program
    .command(CALLBACK_COMMAND, { hidden: true })
    .addArgument(shellArgument())
    .action(async (shell: Shell) => {
      const { answerShell } = await import('../completion/answer.js');
      process.stdout.write(await answerShell(program, shell, process.env));
    });
}
