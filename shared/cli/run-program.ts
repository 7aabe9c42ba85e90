import { CommanderError, type Command } from 'commander';
import { allowEngineTuning } from '../engine-tuning.js';
import { SdkError, systemCode, toSdkError } from '../errors.js';
import { decodeText } from '../text/decode.js';
import { errorJson, errorLines, renderLines, toJson } from './terminal-text.js';

/** The one handler above all commands of a program: it turns errors into text or JSON, and an exit code. */
export async function runProgram(program: Command, define: (program: Command) => unknown): Promise<void> {
  const { stdout, stderr, env, argv } = process;
  // `sdkctl list | head` closes the pipe early, which is no failure.
  for (const stream of [stdout, stderr]) {
    stream.on('error', (error) => {
      if (systemCode(error) !== 'EPIPE') throw error;
    });
  }
  allowEngineTuning();
  program.exitOverride().configureOutput({ outputError: () => undefined });
  await define(program);
  try {
    await program.parseAsync(argv);
  } catch (thrown) {
    if (thrown instanceof CommanderError && thrown.exitCode === 0) return;
    const error = thrown instanceof CommanderError ? usageError(thrown, program) : toSdkError(thrown);
    const ownArguments = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
    if (ownArguments.includes('--json')) stdout.write(`${toJson(errorJson(error))}\n`);
    stderr.write(renderLines(errorLines(error), stderr, env));
    if (env.SDKCTL_DEBUG && thrown instanceof Error) stderr.write(`${thrown.stack}\n`);
    process.exitCode = error.exitCode;
  }
}

function usageError({ code, message }: CommanderError, program: Command): SdkError {
  const names = [program.name()];
  for (
    let command: Command | undefined = program;
    (command = command.commands.find((each) => each.name() === command!.args[0]));
  ) {
    names.push(command.name());
  }
  const text = code === 'commander.help' ? 'a command is missing' : message.replace(/^error: /, '').replace(/\n/g, ' ');
  return new SdkError('BAD_USAGE', text[0].toUpperCase() + text.slice(1), {
    hint: `Run \`${names.join(' ')} --help\`.`,
  });
}

/** Adds the examples that every command's help ends with. */
export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

/** A password or token from standard input, less the line end that `echo` adds. */
export async function readSecret(what: string): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin) chunks.push(chunk as Buffer);
  const secret = decodeText(Buffer.concat(chunks)).replace(/\n+$/, '');
  if (secret && !secret.includes('\n')) return secret;
  throw new SdkError('BAD_USAGE', `Standard input holds ${secret ? 'several lines, not one' : 'no'} ${what}`, {
    hint: `Pipe it in, as in: ${process.platform === 'win32' ? 'type secret.txt' : 'printf %s "$SECRET"'} | … --${what}-stdin`,
  });
}
