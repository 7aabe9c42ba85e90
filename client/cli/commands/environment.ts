import { Option, type Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import type { Context } from '../../context.js';
import type { SdkEnvironment, Shell } from '../../shell/shell-types.js';
import { action, changeOptions, type Cli } from '../run.js';

const SHELLS: Record<string, Shell> = {
  posix: 'posix',
  sh: 'posix',
  bash: 'posix',
  zsh: 'posix',
  fish: 'fish',
  powershell: 'powershell',
  pwsh: 'powershell',
  cmd: 'cmd',
};

export function defineEnvironment(program: Command): void {
  withExamples(
    program.command('env'),
    'eval "$(sdkctl env)"',
    'sdkctl env --shell fish | source',
    'sdkctl env --shell powershell | Invoke-Expression',
    'sdkctl env --shell cmd >sdks.cmd && call sdks.cmd >nul',
  )
    .description('print the SDKs’ PATH and variables, for a shell to evaluate')
    .addOption(
      new Option('--shell <name>', 'the shell to write for; by default posix, or on Windows the calling one').choices(
        Object.keys(SHELLS),
      ),
    )
    .action(
      action<[], { shell?: string }>(async ({ context, terminal, flags }) => {
        const [{ sdkEnvironment }, { warnIfUnsynced }] = await Promise.all([
          import('../../shell/environment.js'),
          import('../../projects/freshness.js'),
        ]);
        warnIfUnsynced(context);
        const environment = sdkEnvironment(context);
        if (terminal.json) return terminal.show(environment, () => []);
        const script = await scriptFor(
          context,
          environment,
          flags.shell ? SHELLS[flags.shell] : await defaultShell(context),
        );
        if (script) terminal.showText(script);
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

async function defaultShell({ variables }: Context): Promise<Shell> {
  if (process.platform !== 'win32') return 'posix';
  return (await import('../../shell/calling-shell.js')).callingShellOnWindows(variables, process.ppid);
}

async function scriptFor({ variables, report }: Context, environment: SdkEnvironment, shell: Shell): Promise<string> {
  if (shell !== 'cmd') return (await import('../../shell/scripts.js')).shellScript(environment, shell);
  const { batchScript } = await import('../../shell/batch-script.js');
  return batchScript(environment, variables, (message) => report({ type: 'warning', message }));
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
