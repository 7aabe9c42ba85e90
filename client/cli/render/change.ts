import { styled, table, type Line, type Span } from '../../../shared/cli/terminal-text.js';
import { count, formatBytes, listSome } from '../../../shared/text/wording.js';
import type { PlanSummary, UnitChange } from '../../events.js';
import type { ChangeResult } from '../../install/change-types.js';
import type { Terminal } from '../terminal.js';
import { licenseLines } from './license.js';
import type { LockChange, LockResult } from '../../projects/project-types.js';

const MOST_PARTS = 25;

export interface ChangeWording {
  nothingToDo: string;
  /** What to call a move to another version. Only an update is sure to move forward. */
  moved: 'updated' | 'changed';
}

export function showPlans(terminal: Terminal, isDryRun: boolean | undefined): void {
  terminal.onPlan = (plan) => {
    if (!isDryRun && !terminal.json && plan.changes.length > 0) terminal.tell(planLines(plan, MOST_PARTS));
    for (const note of plan.notes) terminal.note(note);
  };
}

/** Shows the plan before `change` acts on it, and afterwards what it did. */
export async function showChange(
  terminal: Terminal,
  isDryRun: boolean | undefined,
  { nothingToDo, moved }: ChangeWording,
  change: () => Promise<ChangeResult>,
): Promise<void> {
  showPlans(terminal, isDryRun);
  terminal.show(await change(), (result) => {
    const { plan } = result;
    const whose = profileLines(result, moved === 'updated');
    const ending = result.dryRun ? ['', 'This was a dry run; nothing was changed.'] : [];
    if (plan.changes.length === 0 && result.lockChanges.length > 0)
      return ['What is installed here stays as it is.', ...whose, ...ending];
    if (plan.changes.length === 0) return [nothingToDo, ...whose];
    if (!result.dryRun) return [...summaryLines(result, terminal.progress.totals, moved), ...whose];
    return [
      ...planLines(plan, Infinity),
      ...plan.licenses.filter(({ accepted }) => !accepted).flatMap(licenseLines),
      ...whose,
      ...ending,
    ];
  });
}

/** `update` is the one command that may change either profile, so it always says which. */
function profileLines({ project, lockChanges, plan }: ChangeResult, isUpdate: boolean): Line[] {
  if (project === null) return isUpdate && plan.changes.length > 0 ? ['Profile: your own'] : [];
  const elsewhere = lockChanges.filter(({ id }) => !plan.changes.some((change) => change.id === id));
  return [
    ...(elsewhere.length > 0 ? ['In sdkctl.lock:', ...lockRows(elsewhere)] : []),
    `Profile: the project in ${project}`,
  ];
}

function lockRows(changes: LockChange[]): Line[] {
  const rows = changes.map(({ id, from, to }) => ({ id, version: to.join(', '), previousVersion: from.join(', ') }));
  return changeRows(rows, () => '');
}

export function lockLines({ lockfile, changed, platforms, changes, units }: LockResult, isDryRun = false): Line[] {
  const content = `${count(units.length, 'unit')} for ${listSome(platforms, 6)}`;
  if (isDryRun) return [`Would lock ${content}`, ...lockRows(changes)];
  return changed
    ? [styled('bold', `Locked ${content} in ${lockfile}`), ...lockRows(changes)]
    : [`${lockfile} is up to date.`];
}

function changeRows<Change extends Pick<UnitChange, 'id' | 'version' | 'previousVersion'>>(
  changes: Change[],
  detail: (change: Change) => string,
): Line[] {
  const row = (change: Change): Span[] => {
    const { id, version, previousVersion } = change;
    const sign = !version ? styled('red', '-') : previousVersion ? styled('yellow', '~') : styled('green', '+');
    const versions =
      version === previousVersion ? `${version} (rebuilt)` : [previousVersion, version].filter(Boolean).join(' -> ');
    return [sign, id, versions, styled('dim', version ? detail(change) : '')];
  };
  return table(changes.map(row), '  ').map((line) => line.toSpliced(2, 1, ' '));
}

function planLines({ changes, licenses, programs, download }: PlanSummary, mostParts: number): Line[] {
  const parts = changes.filter(({ isPart }) => isPart);
  const shown = [...changes.filter(({ isPart }) => !isPart), ...parts.slice(0, mostParts)];
  const reason = ({ neededBy, provider, isPart }: UnitChange): string =>
    neededBy.length > 0 ? `${isPart ? 'part of' : 'needed by'} ${listSome(neededBy)}` : `from ${provider}`;
  const size = download.bytes > 0 ? formatBytes(download.bytes) : 'size not published';
  const fetching = [
    download.files > 0 && `${count(download.files, 'file')} (${size})`,
    download.cached > 0 && `${count(download.cached, 'file')} in the cache`,
  ].filter(Boolean);
  return [
    styled('bold', 'Plan'),
    ...changeRows(shown, reason),
    ...(parts.length > mostParts
      ? [`  … and ${count(parts.length - mostParts, 'more part')}; --dry-run lists them all`]
      : []),
    ...(fetching.length > 0 ? [`  Download: ${fetching.join('; ')}`] : []),
    ...licenses
      .filter(({ accepted }) => !accepted)
      .map(
        ({ id, units, changes }) =>
          `  License of ${listSome(units)}: ${id}${changes ? ', whose text has changed' : ''}`,
      ),
    ...programs.map(({ kind, unit, command, runsNow }) => [
      `  ${runsNow ? 'Runs' : 'On removal, runs'} the ${kind} of ${unit}: `,
      styled('yellow', command),
    ]),
  ];
}

function summaryLines(
  { plan: { changes }, kept, newDevices }: ChangeResult,
  { fetched, bytes, cached }: { fetched: number; bytes: number; cached: number },
  moved: ChangeWording['moved'],
): Line[] {
  const owners = changes.filter(({ isPart }) => !isPart);
  const counted = owners.length > 0 ? owners : changes;
  const tally: [string, UnitChange[]][] = [
    ['installed', counted.filter(({ previousVersion }) => !previousVersion)],
    [
      moved,
      counted.filter(({ version, previousVersion }) => version && previousVersion && version !== previousVersion),
    ],
    ['rebuilt', counted.filter(({ version, previousVersion }) => version === previousVersion)],
    ['removed', counted.filter(({ version }) => !version)],
  ];
  const done = listSome(
    tally
      .filter(([, some]) => some.length > 0)
      .map(([verb, some]) => `${verb} ${count(some.length, owners.length > 0 ? 'SDK' : 'part')}`),
  );
  const parts = changes.length - counted.length;
  return [
    ...(fetched > 0
      ? [
          `Downloaded ${count(fetched, 'file')} (${formatBytes(bytes)})${cached > 0 ? `; ${cached} more came from the cache` : ''}`,
        ]
      : []),
    styled('bold', done[0].toUpperCase() + done.slice(1) + (parts > 0 ? `, with ${count(parts, 'part')}` : '')),
    ...changeRows(counted, ({ path }) => path),
    ...(newDevices.length > 0
      ? [
          `New devices: ${listSome(
            newDevices.map(({ name }) => name),
            12,
          )}`,
        ]
      : []),
    ...kept.map(
      ({ folder, files }) =>
        `Kept ${count(files.length, 'file')} that you added or edited in ${folder}: ${listSome(files, 5)}`,
    ),
  ];
}
