import { Command } from 'commander';
import { runProgram, withExamples } from '../../shared/cli/run-program.js';
import { packageVersion } from '../../shared/package-version.js';
import { commandPosition, defineGlobalFlags } from './flags.js';

type Define = (program: Command) => void;

/** These are run often, by scripts and prompts, so each is loaded without the other commands. */
async function definitionOf(name: string | undefined): Promise<Define> {
  switch (name) {
    case 'list':
    case 'path':
      return (await import('./commands/browse.js')).defineBrowsing;
    case 'env':
    case 'exec':
      return (await import('./commands/environment.js')).defineEnvironment;
    case 'sync':
      return (await import('./commands/project.js')).defineProjects;
    case 'install':
      return (await import('./commands/change.js')).defineChanges;
    case 'resolve':
      return (await import('./commands/inquire.js')).defineInquiries;
    default:
      return (await import('./commands/all.js')).defineAll;
  }
}

export const finished = runProgram(new Command('sdkctl'), async (program) => {
  program
    .description('Find, install, update and remove SDKs from their vendors’ repositories.')
    .version(packageVersion);
  defineGlobalFlags(program);
  const define = await definitionOf(process.argv[commandPosition(program, process.argv)]);
  define(program);
  withExamples(program, 'sdkctl source add https://hub.acme.example', 'sdkctl list', 'sdkctl install acme.nova.sdk');
});
