#!/usr/bin/env node
import { Command } from 'commander';
import { runProgram, withExamples } from '../../shared/cli/run-program.js';
import { packageVersion } from '../../shared/package-version.js';
import { defineAuditCommand } from './audit.js';
import { defineBackupCommands } from './backup.js';
import { defineGcCommand } from './gc.js';
import { defineGrantCommands } from './grant.js';
import { defineKeyCommand } from './key.js';
import { defineMoveCommand } from './move.js';
import { defineProviderCommands } from './provider.js';
import { defineRepoCommands } from './repo.js';
import { defineStartCommand } from './start.js';
import { defineTokenCommands } from './token.js';
import { defineUserCommands } from './user.js';

await runProgram(new Command('sdkhub'), (program) => {
  program
    .description('Lists SDK providers and hosts repositories.')
    .version(packageVersion)
    .option('--data <dir>', 'the folder with the state of the hub (default: $SDKHUB_DATA, else ./sdkhub-data)')
    .option('--json', 'print one JSON object')
    .configureHelp({ showGlobalOptions: true });
  withExamples(program, 'sdkhub start', 'sdkhub provider add acme https://sdk.acme.example/p2');
  defineStartCommand(program);
  defineProviderCommands(program);
  defineRepoCommands(program);
  defineUserCommands(program);
  defineTokenCommands(program);
  defineGrantCommands(program);
  defineKeyCommand(program);
  defineAuditCommand(program);
  defineGcCommand(program);
  defineBackupCommands(program);
  defineMoveCommand(program);
});
