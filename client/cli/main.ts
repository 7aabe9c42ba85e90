#!/usr/bin/env node
import { Command } from 'commander';
import { runProgram, withExamples } from '../../shared/cli/run-program.js';
import { packageVersion } from '../../shared/package-version.js';
import { defineAuthoring } from './commands/author.js';
import { defineBrowsing } from './commands/browse.js';
import { defineChanges } from './commands/change.js';
import { defineCompletions } from './commands/completions.js';
import { defineDevices } from './commands/devices.js';
import { defineDoctor } from './commands/doctor.js';
import { defineEnvironment } from './commands/environment.js';
import { defineInquiries } from './commands/inquire.js';
import { defineLogin } from './commands/login.js';
import { defineProjects } from './commands/project.js';
import { defineRoot } from './commands/root.js';
import { defineSbom } from './commands/sbom.js';
import { defineSharing } from './commands/share.js';
import { defineSource } from './commands/source.js';
import { defineTemplates } from './commands/templates.js';
import { defineUi } from './commands/ui.js';
import { defineUpkeep } from './commands/upkeep.js';
import { defineXdp } from './commands/xdp.js';
import { defineGlobalFlags } from './flags.js';

await runProgram(new Command('sdkctl'), (program) => {
  program
    .description('Find, install, update and remove SDKs from their vendors’ repositories.')
    .version(packageVersion);
  defineGlobalFlags(program);
  for (const define of [
    defineSource,
    defineLogin,
    defineRoot,
    defineBrowsing,
    defineChanges,
    defineInquiries,
    defineProjects,
    defineEnvironment,
    defineUpkeep,
    defineSbom,
    defineDoctor,
    defineDevices,
    defineTemplates,
    defineXdp,
    defineUi,
    defineAuthoring,
    defineSharing,
    defineCompletions,
  ])
    define(program);
  withExamples(program, 'sdkctl source add https://hub.acme.example', 'sdkctl list', 'sdkctl install acme.nova.sdk');
});
