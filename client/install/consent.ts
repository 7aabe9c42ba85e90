/** Licenses are accepted one text at a time, and vendors' programs need a yes. A no changes nothing. */
import { unique } from '../../shared/collections.js';
import { SdkError } from '../../shared/errors.js';
import type { License } from '../../shared/model/license.js';
import type { Unit } from '../../shared/model/unit.js';
import { count, listSome, quoteForShell } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { PlannedLicense, VendorProgram } from '../events.js';
import { acceptedDigests, recordAcceptance, type Acceptance } from '../home/licenses.js';
import type { ChangeOptions } from './change-types.js';
import type { Plan } from './planning/plan.js';
import type { ProjectTerms } from './license-change.js';
import { planLicenses } from './planning/licenses.js';

const MOST_CHANGES = 40;

/** What one command has shown and been allowed. A plan that is revised asks only about what is new in it. */
export class Consent {
  /** By digest. */
  private readonly accepted = new Map<string, Acceptance['how']>();
  private readonly allowed = new Set<string>();
  private readonly forExamining: Acceptance[] = [];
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
    // A dry run downloads nothing, so it cannot show a license that lies in an archive.
    const textsFlag = context.findings.unsealed.size > 0 ? '--json' : '--dry-run';
    if ((unanswered.length > 0 && !prompts.acceptLicense) || (programs.length > 0 && !prompts.allowPrograms))
      throw cannotAsk(unanswered, programs, summary.licenses, plan.terms !== undefined, textsFlag);

    for (const license of unanswered) await this.ask(license, digestOf(license));
    await allowPrograms(context, programs);
    for (const program of programs) this.allowed.add(JSON.stringify(program));
    const needsConfirming = isNews && unanswered.length + programs.length === 0 && summary.changes.length > 0;
    if (needsConfirming && !options.yes && (await prompts.confirmPlan?.(summary)) === false)
      throw new SdkError('CONSENT_NOT_GIVEN', 'The plan was declined', { hint: 'Nothing was downloaded or changed.' });
  }

  /** What to record with the commit. */
  acceptancesFor({ licenses, summary, terms }: Plan): Acceptance[] {
    return this.newAcceptances(licenses, summary.licenses, terms);
  }

  /** A license is needed even where nothing is installed: for a file that is only hashed, or a text that is only locked. */
  async obtainForExamining(units: Unit[], terms: ProjectTerms): Promise<void> {
    const { home, prompts } = this.context;
    const { licenses, planned } = await planLicenses(home, units, [...this.accepted.keys()], terms);
    const unanswered = planned.filter((license) => !license.accepted && !isAcceptedBy(this.options, license));
    if (unanswered.length > 0 && !prompts.acceptLicense) throw cannotAsk(unanswered, [], unanswered, true);
    for (const license of unanswered) await this.ask(license, licenses[planned.indexOf(license)].digest);
    this.forExamining.push(...this.newAcceptances(licenses, planned, terms));
  }

  /** For when the command has succeeded. */
  recordExamined(): void {
    for (const acceptance of this.forExamining) recordAcceptance(this.context.home, acceptance);
  }

  private async ask(license: PlannedLicense, digest: string): Promise<void> {
    const { prompts, findings } = this.context;
    if (!(await prompts.acceptLicense!(license))) {
      throw new SdkError('LICENSE_NOT_ACCEPTED', `The license of ${listSome(license.units)} was declined`, {
        hint: findings.files.size > 0 ? 'Nothing was changed.' : 'Nothing was downloaded or changed.',
      });
    }
    this.accepted.set(digest, 'prompt');
  }

  private newAcceptances(
    licenses: License[],
    planned: PlannedLicense[],
    terms: ProjectTerms | undefined,
  ): Acceptance[] {
    const known = acceptedDigests(this.context.home);
    return licenses.flatMap((license, index) =>
      known.has(license.digest) ? [] : [this.acceptanceOf(license, planned[index].units, terms)],
    );
  }

  private acceptanceOf(license: License, units: string[], terms: ProjectTerms | undefined): Acceptance {
    const isByProject = terms?.accepted.has(license.digest);
    const otherwise = isAcceptedBy(this.options, license) ? 'flag' : 'another tool';
    const how = isByProject ? 'project file' : (this.accepted.get(license.digest) ?? otherwise);
    const [acceptedBy, acceptedAt] = [this.context.user, new Date().toISOString()];
    return { ...license, units, acceptedBy, acceptedAt, how, project: isByProject ? terms!.folder : undefined };
  }
}

function gistOf({ summary: { changes, licenses, programs } }: Plan): string {
  return JSON.stringify([changes.map(({ id, version }) => [id, version]), licenses, programs]);
}

export function isAcceptedBy({ acceptLicenses }: ChangeOptions, { id }: { id: string }): boolean {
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
  textsFlag = '--dry-run',
): SdkError {
  const forTeam =
    isInProject && licenses.length > 0 && licenses.every(({ changes }) => !changes)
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
        ...licenses.flatMap(({ id, units, changes }) => [
          `license ${id} of ${listSome(units)}${changes ? ' has changed since it was accepted:' : ''}`,
          ...(changes ?? []).slice(0, MOST_CHANGES).map((line) => `  ${line}`),
          ...(changes && changes.length > MOST_CHANGES ? [`  … and ${changes.length - MOST_CHANGES} more`] : []),
        ]),
        ...programs.map(({ kind, unit, command }) => `${kind} of ${unit}: ${command}`),
      ],
      hint: `${licenses.length > 0 ? `${textsFlag} shows the texts, and --accept-licenses accepts them all. ` : ''}To agree, run it again with:\n  ${flags.join(' ')}${forTeam}`,
      data: { licenses: all, programs },
    },
  );
}
