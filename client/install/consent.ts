/** Licenses are accepted one text at a time, and vendors' programs need a yes. A no changes nothing. */
import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import { count, listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { PlannedLicense, VendorProgram } from '../events.js';
import { acceptedDigests, type Acceptance } from '../home/licenses.js';
import type { ChangeOptions } from './change-types.js';
import type { Plan } from './planning/plan.js';
import { projectOf } from '../home/profile.js';

/** What one command has shown and been allowed. A plan that is revised asks only about what is new in it. */
export class Consent {
  /** By digest. */
  private readonly accepted = new Map<string, Acceptance['how']>();
  private readonly allowed = new Set<string>();
  private shown: string | undefined;

  constructor(
    private readonly context: Context,
    private readonly options: ChangeOptions,
  ) {}

  show(plan: Plan): Plan {
    if (this.shown !== gistOf(plan)) this.context.report({ type: 'plan', plan: plan.summary });
    this.shown = gistOf(plan);
    return plan;
  }

  async obtain(plan: Plan): Promise<void> {
    const { context, options } = this;
    const { prompts } = context;
    const isNews = this.shown !== gistOf(plan);
    const { summary } = this.show(plan);
    const digestOf = (license: PlannedLicense): string => plan.licenses[summary.licenses.indexOf(license)].digest;
    const unanswered = summary.licenses.filter(
      (license) => !license.accepted && !isAcceptedBy(options, license) && !this.accepted.has(digestOf(license)),
    );
    const programs = summary.programs.filter(
      (program) => program.needsConsent && !options.yes && !this.allowed.has(JSON.stringify(program)),
    );
    if ((unanswered.length > 0 && !prompts.acceptLicense) || (programs.length > 0 && !prompts.allowPrograms))
      throw cannotAsk(unanswered, programs, summary.licenses, plan.projectLicenses !== undefined);

    for (const license of unanswered) {
      if (!(await prompts.acceptLicense!(license))) {
        throw new SdkError('LICENSE_NOT_ACCEPTED', `The license of ${listSome(license.units)} was declined`, {
          hint: context.findings.files.size > 0 ? 'Nothing was changed.' : 'Nothing was downloaded or changed.',
        });
      }
      this.accepted.set(digestOf(license), 'prompt');
    }
    await allowPrograms(context, programs);
    for (const program of programs) this.allowed.add(JSON.stringify(program));
    const needsConfirming = isNews && unanswered.length + programs.length === 0 && summary.changes.length > 0;
    if (needsConfirming && !options.yes && (await prompts.confirmPlan?.(summary)) === false)
      throw new SdkError('CONSENT_NOT_GIVEN', 'The plan was declined', { hint: 'Nothing was downloaded or changed.' });
  }

  /** What to record with the commit. */
  acceptancesFor({ licenses, summary, projectLicenses, profile }: Plan): Acceptance[] {
    const known = acceptedDigests(this.context.home);
    return licenses.flatMap((license, index): Acceptance[] => {
      if (known.has(license.digest)) return [];
      const isByProject = projectLicenses?.includes(license.id);
      const how = isByProject ? 'project file' : (this.accepted.get(license.digest) ?? 'flag');
      const [acceptedBy, acceptedAt] = [this.context.user, new Date().toISOString()];
      const project = isByProject ? projectOf(profile) : undefined;
      return [{ ...license, units: summary.licenses[index].units, acceptedBy, acceptedAt, how, project }];
    });
  }
}

function gistOf({ summary: { changes, licenses, programs } }: Plan): string {
  return JSON.stringify([changes.map(({ id, version }) => [id, version]), licenses, programs]);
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

function cannotAsk(
  licenses: PlannedLicense[],
  programs: VendorProgram[],
  all: PlannedLicense[],
  isInProject = false,
): SdkError {
  const forTeam =
    isInProject && licenses.length > 0
      ? `\nOr accept for everyone on the project, at the top of sdkctl.toml:\n  licenses = ${JSON.stringify(licenses.map(({ id }) => id))}`
      : '';
  const flags = [
    ...licenses.map(({ id }) => `--accept-license ${quoteForShell(id)}`),
    ...(programs.length > 0 ? ['--yes'] : []),
  ];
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
      hint: `${licenses.length > 0 ? '--dry-run shows the texts, and --accept-licenses accepts them all. ' : ''}To agree, run it again with:\n  ${flags.join(' ')}${forTeam}`,
      data: { licenses: all, programs },
    },
  );
}
