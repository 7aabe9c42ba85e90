/** The dialogs in which the core asks its questions and shows its progress. */
import type { VNode } from 'preact';
import type { ImportResult } from '../../client/devices/device-types.js';
import type { LoginRequest, PlanSummary, UnitChange } from '../../client/events.js';
import type { ChangeResult } from '../../client/install/change-types.js';
import type { NewResult } from '../../client/templates/template-types.js';
import type { Activity, Task, TaskName } from '../../client/ui/protocol.js';
import { LicenseText, OutsideLink, Problem, sizeText, Table } from '../common/display.js';
import { Dialog, FormDialog, type FormRequest } from '../common/forms.js';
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
      { name: 'password', label: 'Password', type: 'password' },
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
  const close = (): void => void call('closeTask');
  const question = prompt?.kind === 'login' ? undefined : prompt;
  const isDeclined = ['CANCELLED', 'LICENSE_NOT_ACCEPTED', 'CONSENT_NOT_GIVEN'].includes(task.failure?.code ?? '');
  return (
    <Dialog title={TITLES[task.name]} onClose={close}>
      {task.plan && task.plan.changes.length > 0 && <Plan plan={task.plan} />}
      {task.messages.map((message) => (
        <p class="dim">{message}</p>
      ))}
      {question && <Question prompt={question} />}
      <div role="status">
        {task.running && !question && <Progress task={task} />}
        {task.result !== undefined && (
          <div class="notice good">
            {outcomeOf(task).map((line) => (
              <p>{line}</p>
            ))}
          </div>
        )}
        {isDeclined && <p class="notice">Cancelled. Nothing was changed.</p>}
      </div>
      {!isDeclined && <Problem failure={task.failure} />}
      {/* The first button stays the same element throughout, so that it keeps the focus. */}
      <div class="buttons">
        <button autofocus onClick={question?.kind === 'license' ? () => call('answer', question.id, false) : close}>
          {question?.kind === 'license' ? 'Decline' : task.running ? 'Cancel' : 'Close'}
        </button>
        {question && (
          <button class="primary" onClick={() => call('answer', question.id, true)}>
            {{ license: 'Accept', programs: 'Allow', plan: 'Continue' }[question.kind]}
          </button>
        )}
      </div>
    </Dialog>
  );
}

function Plan({ plan }: { plan: PlanSummary }): VNode {
  const changeText = ({ version, previousVersion }: UnitChange): string =>
    !version ? `remove ${previousVersion}` : previousVersion ? `${previousVersion} → ${version}` : `add ${version}`;
  const { files, bytes } = plan.download;
  const [parts, sdks] = [true, false].map((isPart) => plan.changes.filter((change) => change.isPart === isPart));
  const table = (rows: UnitChange[]): VNode => (
    <Table
      rows={rows}
      empty=""
      columns={{ Id: ({ id }) => id, Change: changeText, 'Needed by': ({ neededBy }) => neededBy.join(', ') }}
    />
  );
  return (
    <>
      {sdks.length > 0 && table(sdks)}
      {parts.length > 0 && (
        <details>
          <summary>Parts ({parts.length})</summary>
          {table(parts)}
        </details>
      )}
      {files > 0 && <p class="dim">To download: {sizeText(bytes)}</p>}
      {plan.notes.map((note) => (
        <p class="dim">{note}</p>
      ))}
    </>
  );
}

function Question({ prompt }: { prompt: Prompt }): VNode | null {
  if (prompt.kind === 'license') {
    const { units, text, url } = prompt.license;
    return (
      <>
        <h3>License of {units.join(', ')}</h3>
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
      {prompt.programs.map(({ unit, kind, command }) => (
        <p>
          The {kind} of {unit}: <code>{command}</code>
        </p>
      ))}
    </>
  );
}

function Progress({ task: { downloads, step } }: { task: Task }): VNode {
  const unfinished = downloads.filter(({ received, total }) => received !== total);
  if (unfinished.length === 0)
    return (
      <label>
        {step ?? 'Working…'}
        <progress />
      </label>
    );
  return (
    <>
      {unfinished.map(({ label, received, total }) => (
        <label>
          {label} <span class="dim">{sizeText(received)}</span>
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
