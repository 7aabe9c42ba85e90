import { Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import type { Shell } from '../../shell/shell-types.js';
import { action, changeOptions, type Cli } from '../run.js';

const SHELLS: Record<string, Shell> = {
  posix: 'posix',
  sh: 'posix',
  bash: 'posix',
  zsh: 'posix',
  fish: 'fish',
  powershell: 'powershell',
  pwsh: 'powershell',
};

export function defineEnvironment(program: Command): void {
  withExamples(
    program.command('env'),
    'eval "$(sdkctl env)"',
    'sdkctl env --shell fish | source',
    'sdkctl env --shell powershell | Invoke-Expression',
  )
    .description('print the SDKs’ PATH and variables, for a shell to evaluate')
    .addOption(new Option('--shell <name>', 'the shell to write for').choices(Object.keys(SHELLS)).default('posix'))
    .action(
      action<[], { shell: string }>(async ({ context, terminal, flags }) => {
        const [{ sdkEnvironment }, { shellScript }, { warnIfUnsynced }] = await Promise.all([
          import('../../shell/environment.js'),
          import('../../shell/scripts.js'),
          import('../../projects/freshness.js'),
        ]);
        warnIfUnsynced(context);
        const environment = sdkEnvironment(context);
        const script = shellScript(environment, SHELLS[flags.shell]);
        if (terminal.json) terminal.show(environment, () => []);
        else if (script) terminal.showText(script);
      }),
    );

  withExamples(
    program.command('exec <command> [args...]'),
    'sdkctl exec -- nova-cc --version',
    'sdkctl exec --no-sync -- make -j4',
  )
    .usage('[options] -- <command> [args...]')
    .description('run a command with the SDKs’ PATH and variables')
    .option('--no-sync', 'in a project, use what is installed even if it is out of date')
    .action(
      action<[string, string[]], { sync: boolean }>(async (cli, command, args) => {
        await syncIfDue(cli);
        await (await import('../foreground.js')).runWithSdks(cli.context, command, args);
      }),
    );
  separateCommand(program, process.argv);
}

/** Standard output belongs to the command, so the result is not shown. */
async function syncIfDue({ context, terminal, flags }: Cli<{ sync: boolean }>): Promise<void> {
  if (context.project === undefined) return;
  const { isSynced, warnIfUnsynced } = await import('../../projects/freshness.js');
  if (!flags.sync) return warnIfUnsynced(context);
  if (isSynced(context, context.project)) return;
  const [{ sync }, { showPlans }] = await Promise.all([
    import('../../projects/sync.js'),
    import('../render/change.js'),
  ]);
  showPlans(terminal, false);
  await sync(context, changeOptions(flags));
  terminal.clearProgress();
}

/** Global flags count anywhere before `--`, so `exec cc --version` gets one in front of `cc`. */
function separateCommand({ options }: Command, argv: string[]): void {
  let isExec = false;
  for (let index = 2; index < argv.length && argv[index] !== '--'; index++) {
    const word = argv[index];
    if (options.some(({ long, short, required }) => required && [long, short].includes(word))) index++;
    else if (word.startsWith('-')) continue;
    else if (isExec) return void argv.splice(index, 0, '--');
    else if (word === 'exec') isExec = true;
    else return;
  }
}
