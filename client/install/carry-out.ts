/** What every change goes through: lock, plan, show, get consent, apply. */
import { unitLabel } from '../../shared/model/unit.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import type { UnitChange } from '../events.js';
import {
  currentRevision,
  folderKey,
  foldersOf,
  isForeign,
  projectOf,
  Records,
  USER_PROFILE,
  type Folder,
  type Revision,
  type UnitRecord,
} from '../home/profile.js';
import type { ChangeOptions, ChangeResult } from './change-types.js';
import { isAcceptedBy, Consent } from './consent.js';
import { makePlan, type Plan, type Target } from './planning/plan.js';
import { exclusively } from './transaction/recover.js';
import { installationsIn } from '../home/visible.js';
import { inRoots } from '../roots/roots.js';
import { examine } from './examine.js';

export interface Change {
  profile: string;
  /** Names it to those who wait, and in the history. */
  verb: string;
  options: ChangeOptions;
  /** Works out the wanted state, under the lock. */
  aim(before: Revision, records: Records): Promise<Omit<Target, 'profile' | 'before' | 'records'>>;
  /** After consent, fetches what must be seen to be planned. If there was any such thing, `aim` is asked again. */
  examine?(consent: Consent, plan: Plan): Promise<boolean>;
  /** Runs under the lock once the profile is as wanted, even if it was so before. */
  conclude?(): void;
}

export async function carryOut(context: Context, change: Change): Promise<ChangeResult> {
  const { profile, verb, options } = change;
  let findNewDevices = async (): Promise<ChangeResult['newDevices']> => [];
  const run = async (): Promise<ChangeResult> => {
    const [before, records] = [currentRevision(context.home, profile), new Records(context.home)];
    const consent = new Consent(context, options);
    let plan: Plan;
    do {
      const wanted = await change.aim(before, records);
      const installations = wanted.installations
        .filter(({ folders }) => folders.length > 0)
        .map((installation) => inRoots(context, profile, installation, foldersOf(before.installations)));
      plan = await makePlan(context, { ...wanted, installations, profile, before, records, force: options.force });
      if (options.dryRun) return resultOf(consent.show(plan), options, []);
      if (changesAnything(plan)) context.home.refuseIfReadOnly();
      await consent.obtain(plan);
    } while (await (change.examine?.(consent, plan) ?? examine(context, sealedIn(plan))));

    let kept: ChangeResult['kept'] = [];
    if (changesAnything(plan)) {
      const [{ applyPlan }, { followDevices }] = await Promise.all([
        import('./transaction/transaction.js'),
        import('../devices/after-change.js'),
      ]);
      const beneath = profile === USER_PROFILE ? [] : installationsIn(context, [USER_PROFILE]);
      const [old, wanted] = [before, plan].map(({ installations }) => [...installations, ...beneath]);
      findNewDevices = await followDevices(context, old, wanted);
      const summary = isNewRevision(plan) ? summarize(verb, plan) : undefined;
      const acceptances = consent.acceptancesFor(plan);
      kept = await applyPlan(context, plan, { summary, acceptances, force: options.force, yes: options.yes });
    }
    consent.recordExamined();
    change.conclude?.();
    return resultOf(plan, options, kept);
  };
  const result = await (options.dryRun ? run() : exclusively(context, `sdkctl ${verb}`, run));
  // A slow provider should not hold the lock.
  return { ...result, newDevices: await findNewDevices() };
}

const isNewRevision = (plan: Plan): boolean => stateOf(plan) !== stateOf(plan.before);
const changesAnything = (plan: Plan): boolean => plan.build.length + plan.displace.length > 0 || isNewRevision(plan);

function sealedIn({ build, records }: Plan): UnitRecord[] {
  return build.map(({ folder }) => records.get(folder.owner.record)).filter(({ unit }) => unit.sealed);
}

function summarize(verb: string, { summary, installations }: Plan): string {
  const describe = ({ id, version, previousVersion }: UnitChange): string =>
    version && previousVersion
      ? `~${id} ${previousVersion} -> ${version}`
      : version
        ? `+${id} ${version}`
        : `-${id} ${previousVersion}`;
  const changes = summary.changes.filter(({ isPart }) => !isPart).map(describe);
  const roots = installations.flatMap(({ folders }) =>
    folders.filter(({ isRoot }) => isRoot).map(({ owner }) => unitLabel(owner)),
  );
  return `${verb}: ${changes.length > 0 ? listSome(changes, 6) : `asked for ${listSome(roots, 6)}`}`;
}

function resultOf({ summary, profile }: Plan, options: ChangeOptions, kept: ChangeResult['kept']): ChangeResult {
  const { changes, licenses } = summary;
  const dryRun = options.dryRun ?? false;
  return {
    installed: changes.flatMap(({ id, version, path }) => (version ? [{ id, version, path }] : [])),
    removed: changes.flatMap(({ id, version, previousVersion }) =>
      previousVersion && previousVersion !== version ? [{ id, version: previousVersion }] : [],
    ),
    licenses: licenses.map((license) => ({
      id: license.id,
      accepted: !dryRun || license.accepted || isAcceptedBy(options, license),
    })),
    kept,
    newDevices: [],
    dryRun,
    plan: summary,
    project: projectOf(profile) ?? null,
    lockChanges: [],
  };
}

/** The order of folders, and of the packages that other tools put there, means nothing. */
function stateOf({ installations }: Pick<Revision, 'installations'>): string {
  const describe = (folder: Folder): string => (isForeign(folder) ? folderKey(folder) : JSON.stringify(folder));
  return JSON.stringify(installations.map(({ environment, folders }) => [environment, folders.map(describe).sort()]));
}
