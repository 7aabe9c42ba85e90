/** Licenses are accepted one text at a time, and vendors' programs need a yes. A no changes nothing. */
import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { count, listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { PlannedLicense, VendorProgram } from '../events.js';
import type { Acceptance } from '../home/licenses.js';
import type { ChangeOptions } from './change-types.js';
import type { Plan } from './planning/plan.js';

/** Returns the acceptances to record with the commit. */
export async function obtainConsent(context: Context, plan: Plan, options: ChangeOptions): Promise<Acceptance[]> {
  const { prompts } = context;
  const { summary } = plan;
  const pending = summary.licenses.filter(({ accepted }) => !accepted);
  const unanswered = pending.filter((license) => !isAcceptedBy(options, license));
  const programs = options.yes ? [] : summary.programs.filter(({ needsConsent }) => needsConsent);
  if ((unanswered.length > 0 && !prompts.acceptLicense) || (programs.length > 0 && !prompts.allowPrograms))
    throw cannotAsk(unanswered, programs, summary.licenses);

  for (const license of unanswered) {
    if (await prompts.acceptLicense!(license)) continue;
    throw new SdkError('LICENSE_NOT_ACCEPTED', `The license of ${listSome(license.units)} was declined`, {
      hint: 'Nothing was downloaded or changed.',
    });
  }
  await allowPrograms(context, programs);
  const wasAsked = unanswered.length + programs.length > 0;
  if (!wasAsked && !options.yes && summary.changes.length > 0 && (await prompts.confirmPlan?.(summary)) === false) {
    throw new SdkError('CONSENT_NOT_GIVEN', 'The plan was declined', { hint: 'Nothing was downloaded or changed.' });
  }
  return pending.map((license) => ({
    ...plan.licenses[summary.licenses.indexOf(license)],
    units: license.units,
    acceptedBy: context.user,
    acceptedAt: new Date().toISOString(),
    how: unanswered.includes(license) ? 'prompt' : 'flag',
  }));
}

export function isAcceptedBy({ acceptLicenses }: ChangeOptions, { id }: PlannedLicense): boolean {
  return acceptLicenses === true || (Array.isArray(acceptLicenses) && acceptLicenses.includes(id));
}

export async function allowPrograms({ prompts }: Context, programs: VendorProgram[]): Promise<void> {
  if (programs.length === 0) return;
  if (!prompts.allowPrograms) throw cannotAsk([], programs, []);
  if (await prompts.allowPrograms(programs)) return;
  throw new SdkError(
    'CONSENT_NOT_GIVEN',
    `Running the programs of ${listSome(unique(programs.map(({ unit }) => unit)))} was declined`,
    {
      hint: 'They were not run. To agree, run the command again.',
    },
  );
}

function cannotAsk(licenses: PlannedLicense[], programs: VendorProgram[], all: PlannedLicense[]): SdkError {
  const flags = [...licenses.map(({ id }) => `--accept-license ${id}`), ...(programs.length > 0 ? ['--yes'] : [])];
  const needs = [
    licenses.length > 0 && `${count(licenses.length, 'license')} accepted`,
    programs.length > 0 && 'your yes to run a vendor’s program',
  ];
  return new SdkError(
    licenses.length > 0 ? 'LICENSE_NOT_ACCEPTED' : 'CONSENT_NOT_GIVEN',
    `This needs ${needs.filter(Boolean).join(' and ')}, and there is no terminal to ask on`,
    {
      details: [
        ...licenses.map(({ id, units }) => `license ${id} of ${listSome(units)}`),
        ...programs.map(({ kind, unit, command }) => `${kind} of ${unit}: ${command}`),
      ],
      hint: `${licenses.length > 0 ? '--dry-run shows the texts, and --accept-licenses accepts them all. ' : ''}To agree, run it again with:\n  ${flags.join(' ')}`,
      data: { licenses: all, programs },
    },
  );
}
