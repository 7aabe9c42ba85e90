/** A template's pages, then the files that it would write. The core works out defaults, conditions and objections. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FormPage, NewResult } from '../../client/templates/template-types.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem, Table } from '../common/display.js';
import { call } from './api.js';

export interface Choice {
  template: string;
  folder: string;
  device: string;
}

type Project = [template: string, folder: string, options: { device?: string; answers: Record<string, string> }];

export function Wizard({
  choice: { template, folder, device },
  onLeave,
}: {
  choice: Choice;
  onLeave: () => void;
}): VNode {
  const [answers, setAnswers] = useState<Record<string, string>>({});
  const [position, setPosition] = useState(0);
  const project: Project = [template, folder, { device: device || undefined, answers }];
  const form = useLoad(() => call<{ pages: FormPage[] }>('projectForm', ...project), [answers]);
  const back = (
    <button type="button" onClick={() => (position === 0 ? onLeave() : setPosition(position - 1))}>
      Back
    </button>
  );
  if (!form.value)
    return (
      <>
        <Loaded from={form}>{() => null}</Loaded> {back}
      </>
    );
  const { pages } = form.value;
  const page = pages.at(position);
  if (!page) return <Preview project={project} back={back} />;
  return (
    <form key={position} onSubmit={(event) => (event.preventDefault(), setPosition(position + 1))}>
      <h2>
        {page.title}{' '}
        <span class="dim">
          {position + 1} of {pages.length}
        </span>
      </h2>
      <p class="dim">{page.description}</p>
      {page.fields.map((field) => (
        <Question
          key={field.name}
          {...field}
          value={Object.hasOwn(answers, field.name) ? answers[field.name] : field.value}
          onAnswer={(value) => setAnswers({ ...answers, [field.name]: value })}
        />
      ))}
      <div class="buttons">
        {back}
        <button class="primary" disabled={page.fields.some(({ problem }) => problem)}>
          Next
        </button>
      </div>
    </form>
  );
}

function Question({
  label,
  help,
  kind,
  choices,
  value,
  problem,
  onAnswer,
}: FormPage['fields'][number] & { onAnswer: (value: string) => void }): VNode {
  const control =
    kind === 'boolean' ? (
      <input
        type="checkbox"
        checked={value === 'true'}
        onChange={({ currentTarget }) => onAnswer(`${currentTarget.checked}`)}
      />
    ) : kind === 'choice' ? (
      <select value={value} onChange={({ currentTarget }) => onAnswer(currentTarget.value)}>
        {choices?.map((choice) => (
          <option value={choice.value}>{choice.label}</option>
        ))}
      </select>
    ) : (
      <input
        type="text"
        value={value}
        aria-invalid={Boolean(problem)}
        onInput={({ currentTarget }) => onAnswer(currentTarget.value)}
      />
    );
  return (
    <div>
      <label class="field">
        {label}
        {control}
      </label>
      {help && <p class="dim">{help}</p>}
      {problem && (
        <p class="wrong" role="alert">
          {label} {problem}
        </p>
      )}
    </div>
  );
}

function Preview({ project: [template, folder, given], back }: { project: Project; back: VNode }): VNode {
  const [skipExisting, setSkipExisting] = useState(false);
  const options = { ...given, skipExisting };
  const preview = useLoad(() => call<NewResult>('previewProject', template, folder, options), [options]);
  const { attempt, failure } = useAttempts();
  const hasConflicts = preview.value?.files.some(({ action }) => action === 'conflict');
  return (
    <form
      onSubmit={(event) => (event.preventDefault(), attempt(() => call('createProject', template, folder, options)))}
    >
      <h2>Files</h2>
      <Loaded from={preview}>
        {(result) => (
          <>
            <p>
              In <code>{result.folder}</code>
            </p>
            <Table
              rows={result.files}
              empty="This template writes no file."
              columns={{ File: ({ path }) => path, Action: ({ action }) => <Badge tone={action}>{action}</Badge> }}
            />
            {result.skipped.map((line) => (
              <p class="dim">Skipped: {line}</p>
            ))}
          </>
        )}
      </Loaded>
      {(hasConflicts || skipExisting) && (
        <label>
          Keep the files that are already there
          <input type="checkbox" checked={skipExisting} onChange={() => setSkipExisting(!skipExisting)} />
        </label>
      )}
      <Problem failure={failure} />
      <div class="buttons">
        {back}
        <button class="primary" disabled={!preview.value || hasConflicts}>
          Create
        </button>
      </div>
    </form>
  );
}
