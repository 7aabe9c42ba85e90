import type { Command } from 'commander';
import { withExamples } from '../../../shared/cli/run-program.js';
import { SdkError } from '../../../shared/errors.js';
import { count } from '../../../shared/text/wording.js';
import { diagnosisLines } from '../render/doctor.js';
import { action } from '../run.js';

export function defineDoctor(program: Command): void {
  withExamples(program.command('doctor'), 'sdkctl doctor', 'sdkctl doctor --offline --json')
    .description('check the home, disk, proxy, sources, logins and project, and say what to do')
    .action(
      action(
        async ({ context, terminal }) => {
          const diagnosis = await (await import('../../upkeep/doctor/doctor.js')).doctor(context);
          // With --json, a failure carries the findings in its one object.
          if (diagnosis.ok || !terminal.json) terminal.show(diagnosis, diagnosisLines);
          if (diagnosis.ok) return;
          const errors = diagnosis.findings.filter(({ status }) => status === 'error');
          throw new SdkError('UNAVAILABLE', `${count(errors.length, 'check')} failed`, {
            hint: 'Follow the hint of each error, then run `sdkctl doctor` again.',
            data: { ...diagnosis },
          });
        },
        { usesHome: false },
      ),
    );
}
