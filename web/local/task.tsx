/** The dialogs in which the core asks its questions and shows its progress. */
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { ImportResult } from '../../client/devices/device-types.js';
import type { LoginRequest, PlanSummary, UnitChange } from '../../client/events.js';
import type { ChangeResult } from '../../client/install/change-types.js';
import type { NewResult } from '../../client/templates/template-types.js';
import type { Activity, Task, TaskName } from '../../client/ui/protocol.js';
import { LicenseText, OutsideLink, Problem, sizeText } from '../common/display.js';
import { Dialog, FormDialog, type FormRequest } from '../common/forms.js';
import { Prose } from '../common/prose.js';
import { call } from './api.js';

type Prompt = NonNullable<Activity['prompt']>;

const TITLES: Record<TaskName, string> = {
  install: 'Install',
  update: 'Update',
  remove: 'Remove',
  revert: 'Revert',
  importDevices: 'Manual Install',
  createProject: 'Create project',
};

export function LoginDialog({
  id,
  request: { title, url, retry, username },
}: {
  id: number;
  request: LoginRequest;
}): VNode {
  const request: FormRequest = {
    title,
    action: 'OK',
    fields: [
      { name: 'username', label: 'User name', initial: username },
      { name: 'password', label: 'Password', type: 'password', autofocus: Boolean(username) },
    ],
    children: (
      <p class={retry ? 'wrong' : 'dim'}>
        {url} {retry ? 'refused that login' : 'needs a login'}. Cancel leaves it out.
      </p>
    ),
    onSubmit: (login) => call('answer', id, login),
  };
  return <FormDialog request={request} onClose={() => call('answer', id, false)} />;
}

export function TaskDialog({ task, prompt }: { task: Task; prompt?: Prompt }): VNode {
  const question = prompt?.kind === 'login' ? undefined : prompt;
  const leave = (): void => void call(task.running ? 'cancelTask' : 'closeTask');
  const isDeclined = ['CANCELLED', 'LICENSE_NOT_ACCEPTED', 'CONSENT_NOT_GIVEN'].includes(task.failure?.code ?? '');
  const mayHaveRun = task.failure?.code === 'CANCELLED' && task.plan?.programs.some(({ runsNow }) => runsNow);
  const wayOut = useRef<HTMLButtonElement>(null);
  // A key that is held down must not agree to the next question too.
  useLayoutEffect(() => wayOut.current!.focus({ preventScroll: true }), [question?.id, task.running]);
  return (
    <Dialog title={TITLES[task.name]} onClose={leave}>
      {task.plan && task.plan.changes.length > 0 && <Plan plan={task.plan} />}
      {[...new Set(task.messages)].map((message) => (
        <p class="dim">
          <Prose text={message} />
        </p>
      ))}
      <div aria-live="polite">{question && <Question prompt={question} plan={task.plan} />}</div>
      {task.running && !question && <Progress task={task} />}
      <div role="status">
        {task.result !== undefined && (
          <div class="notice good">
            {outcomeOf(task).map((line) => (
              <p>{line}</p>
            ))}
          </div>
        )}
        {isDeclined && (
          <p class="notice">
            Cancelled. {mayHaveRun ? 'What a vendor’s program has already done may remain.' : 'Nothing was changed.'}
          </p>
        )}
      </div>
      {!isDeclined && <Problem failure={task.failure} />}
      <div class="buttons">
        <button
          ref={wayOut}
          onClick={onFirstClick(question?.kind === 'license' ? () => call('answer', question.id, false) : leave)}
        >
          {question?.kind === 'license' ? 'Decline' : task.running ? 'Cancel' : 'Close'}
        </button>
        {question && (
          <button class="primary" onClick={onFirstClick(() => call('answer', question.id, true))}>
            {{ license: 'Accept', programs: 'Allow', plan: 'Continue' }[question.kind]}
          </button>
        )}
      </div>
    </Dialog>
  );
}

/** The second half of a double click would land on the next question, or on Cancel. */
function onFirstClick(act: () => unknown): (event: MouseEvent) => void {
  return (event) => void (event.detail <= 1 && act());
}

function Plan({ plan }: { plan: PlanSummary }): VNode {
  const changeText = ({ version, previousVersion }: UnitChange): string =>
    !version ? `remove ${previousVersion}` : previousVersion ? `${previousVersion} → ${version}` : `add ${version}`;
  const { bytes } = plan.download;
  const [parts, sdks] = [true, false].map((isPart) => plan.changes.filter((change) => change.isPart === isPart));
  const list = (changes: UnitChange[]): VNode => (
    <ul class="rows">
      {changes.map((change) => (
        <li>
          <span class="grow">
            <strong>{change.id}</strong>
            {change.neededBy.length > 0 && <span class="dim"> needed by {change.neededBy.join(', ')}</span>}
          </span>{' '}
          <span>{changeText(change)}</span>
        </li>
      ))}
    </ul>
  );
  return (
    <>
      {sdks.length > 0 && list(sdks)}
      {parts.length > 0 && (
        <details>
          <summary>Parts ({parts.length})</summary>
          {list(parts)}
        </details>
      )}
      {bytes > 0 && <p class="dim">To download: {sizeText(bytes)}</p>}
      {plan.notes.map((note) => (
        <p class="dim">
          <Prose text={note} />
        </p>
      ))}
    </>
  );
}

function Question({ prompt, plan }: { prompt: Prompt; plan?: PlanSummary }): VNode | null {
  if (prompt.kind === 'license') {
    const { id, units, text, url, changes } = prompt.license;
    const pending = plan?.licenses.filter(({ accepted }) => !accepted).map((license) => license.id) ?? [];
    return (
      <>
        <h3>License{pending.length > 1 && ` ${pending.indexOf(id) + 1} of ${pending.length}`}</h3>
        <p>For {units.join(', ')}</p>
        {changes && (
          <>
            <p>
              This text has changed since you accepted it. Sentences after a minus went, and those after a plus came.
            </p>
            <LicenseText key={`${prompt.id} changes`} text={changes.join('\n\n')} />
          </>
        )}
        <LicenseText key={prompt.id} text={text} />
        <OutsideLink url={url} />
      </>
    );
  }
  if (prompt.kind !== 'programs') return null;
  return (
    <>
      <h3>Vendors’ programs</h3>
      <p>These run with your rights, outside any sandbox.</p>
      {prompt.programs.map(({ unit, kind, command, runsNow }) => (
        <p>
          The {kind} of {unit}
          {kind === 'uninstaller' && !runsNow && ', on removal'}: <code>{command}</code>
        </p>
      ))}
    </>
  );
}

function Progress({ task: { downloads, step, cancelling } }: { task: Task }): VNode {
  const unfinished = downloads.filter(({ received, total }) => received !== total);
  if (cancelling || unfinished.length === 0)
    return (
      <label>
        {cancelling ? 'Cancelling…' : (step ?? 'Working…')}
        <progress />
      </label>
    );
  return (
    <>
      {unfinished.map(({ label, received, total }) => (
        <label>
          {label}:{' '}
          <span class="dim">
            {sizeText(received)}
            {total ? ` of ${sizeText(total)}` : ''}
          </span>
          {total ? <progress value={received} max={total} /> : <progress />}
        </label>
      ))}
    </>
  );
}

function outcomeOf({ name, result }: Task): string[] {
  if (name === 'createProject') return [`Created ${(result as NewResult).folder}`];
  if (name === 'importDevices') {
    const { added, updated, removed } = result as ImportResult;
    return [`Devices: ${added} added, ${updated} updated, ${removed} removed.`];
  }
  const { plan, newDevices, kept } = result as ChangeResult;
  return [
    plan.changes.length > 0 ? 'Done.' : 'Nothing needed to change.',
    ...(newDevices.length > 0 ? [`New devices: ${newDevices.map((device) => device.name).join(', ')}`] : []),
    ...kept.map(({ folder, files }) => `Kept your files in ${folder}: ${files.join(', ')}`),
  ];
}
