import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { styled, type Line } from '../../../shared/cli/terminal-text.js';
import type { Reasons } from '../../catalog/catalog-types.js';
import { collect } from '../flags.js';
import { action } from '../run.js';

export function defineInquiries(program: Command): void {
  withExamples(
    program.command('resolve <spec...>'),
    'sdkctl resolve acme.nova.sdk',
    'sdkctl resolve acme.nova.sdk --os win32 --json',
  )
    .description('print the units that an install into an empty profile would take')
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(
      action<[string[]], { provider?: string }>(async ({ context, terminal, flags }, specs) => {
        const { resolveSpecs } = await import('../../catalog/inquiries.js');
        const resolved = await resolveSpecs(context, specs, flags);
        for (const note of resolved.notes) terminal.note(note);
        terminal.show(resolved, ({ units }) => units.map(({ id, version }) => `${id} ${version}`));
      }),
    );

  withExamples(program.command('why <id>'), 'sdkctl why probe.driver', 'sdkctl why probe.driver --within acme.nova.sdk')
    .description('say what needs an installed unit')
    .option('--within <spec>', 'look at what this would install instead (repeatable)', collect)
    .option('--provider <name>', 'settle an id that two providers offer')
    .action(
      action<[string], { within?: string[]; provider?: string }>(async ({ context, terminal, flags }, id) => {
        const { why } = await import('../../catalog/inquiries.js');
        terminal.show(await why(context, id, flags), reasonLines);
      }),
    );
}

function reasonLines({ id, units }: Reasons): Line[] {
  return units.flatMap(({ version, askedFor, chains }) => [
    styled('bold', `${id} ${version}`),
    ...(askedFor ? ['  You asked for it.'] : []),
    ...chains.flatMap((chain) =>
      chain.map((step, index) => {
        const subject =
          index === 0 ? `  You asked for ${step.id} ${step.version}, which` : `    and ${step.id} ${step.version}`;
        return `${subject} ${step.optional ? 'can use' : 'needs'} ${step.needs}${index < chain.length - 1 ? ',' : '.'}`;
      }),
    ),
  ]);
}
