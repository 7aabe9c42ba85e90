import type { Command } from 'commander';
import { defineAuthoring } from './author.js';
import { defineBrowsing } from './browse.js';
import { defineChanges } from './change.js';
import { defineCompletions } from './completions.js';
import { defineDevices } from './devices.js';
import { defineDoctor } from './doctor.js';
import { defineEnvironment } from './environment.js';
import { defineInquiries } from './inquire.js';
import { defineLogin } from './login.js';
import { defineProjects } from './project.js';
import { defineRoot } from './root.js';
import { defineSbom } from './sbom.js';
import { defineSharing } from './share.js';
import { defineSource } from './source.js';
import { defineTemplates } from './templates.js';
import { defineUi } from './ui.js';
import { defineUpkeep } from './upkeep.js';
import { defineXdp } from './xdp.js';

/** In the order of the help. */
export function defineAll(program: Command): void {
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
}
