/** A template's pages, then the files that it would write. The core works out defaults, conditions and objections. */
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { FormPage, NewResult, PlannedFile } from '../../client/templates/template-types.js';
import type { Activity } from '../../client/ui/protocol.js';
import { useAttempts, useLoad, type Loading } from '../common/calls.js';
import { Badge, Loaded, Problem } from '../common/display.js';
import { call } from './api.js';

type Answers = Record<string, string>;
type Field = FormPage['fields'][number];

export interface Choice {
  template: string;
  folder: string;
  device: string;
  answers: Answers;
}

function argumentsFor({ template, folder, device, answers }: Choice, more = {}): unknown[] {
  return [template, folder.trim(), { device: device || undefined, answers, ...more }];
}

/** Asks one question at a time however fast the typing, since each may run the device providers. */
function usePages(choice: Choice): Loading<FormPage[]> {
  const [asked, setAsked] = useState(choice);
  const form = useLoad(() => call<{ pages: FormPage[] }>('projectForm', ...argumentsFor(asked)), [asked]);
  if (!form.pending && asked !== choice) setAsked(choice);
  // The fields outlast a failure, so that the answer that caused it can be changed.
  const pages = useRef<FormPage[] | undefined>(undefined);
  pages.current = form.value?.pages ?? pages.current;
  return { ...form, value: pages.current, pending: form.pending || asked !== choice };
}

export function Wizard(props: {
  choice: Choice;
  revision: number;
  onAnswers: (answers: Answers) => void;
  onLeave: () => void;
  onCreated: () => void;
}): VNode {
  const { choice, revision, onAnswers, onLeave, onCreated } = props;
  const [position, setPosition] = useState(0);
  const form = usePages(choice);
  const back = (
    <button type="button" onClick={() => (position === 0 ? onLeave() : setPosition(position - 1))}>
      Back
    </button>
  );
  const pages = form.value;
  if (!pages)
    return (
      <>
        <Loaded from={form}>{() => null}</Loaded> {back}
      </>
    );
  const step = `Step ${position + 1} of ${pages.length + 1}`;
  const page = pages.at(position);
  if (!page) return <Preview {...{ choice, revision, step, back, onCreated }} />;
  return (
    <Page
      key={position}
      {...{ page, form, step, back, onAnswers }}
      answers={choice.answers}
      onNext={() => setPosition(position + 1)}
    />
  );
}

/** It takes the focus, since the button that led here is gone. */
function StepHeading({ step, children }: { step: string; children: ComponentChildren }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => heading.current!.focus(), []);
  return (
    <h2 ref={heading} tabIndex={-1}>
      {children} <span class="dim">· {step}</span>
    </h2>
  );
}

function Page(props: {
  page: FormPage;
  form: Loading<unknown>;
  answers: Answers;
  step: string;
  back: VNode;
  onAnswers: (answers: Answers) => void;
  onNext: () => void;
}): VNode {
  const { page, form, answers, step, back, onAnswers, onNext } = props;
  const element = useRef<HTMLFormElement>(null);
  const [next, setNext] = useState<'wanted' | 'refused'>();
  // Next waits for the verdict on the last key that was typed.
  useLayoutEffect(() => {
    if (next !== 'wanted' || form.pending) return;
    if (!form.failure && !page.fields.some(({ problem }) => problem)) return onNext();
    setNext('refused');
    element.current!.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  });
  return (
    <form ref={element} onSubmit={(event) => (event.preventDefault(), setNext('wanted'))}>
      <StepHeading step={step}>{page.title}</StepHeading>
      {page.description && <p class="dim">{page.description}</p>}
      {page.fields.map((field) => {
        const isAnswered = Object.hasOwn(answers, field.name);
        return (
          <Question
            key={field.name}
            {...field}
            value={isAnswered ? answers[field.name] : field.value}
            // An empty field is not yet a mistake.
            problem={isAnswered || field.value || next ? field.problem : undefined}
            onAnswer={(value) => onAnswers({ ...answers, [field.name]: value })}
          />
        );
      })}
      <Problem failure={form.failure} />
      <div class="buttons">
        {back}
        <button class="primary">Next</button>
      </div>
    </form>
  );
}

function Question(props: Field & { onAnswer: (value: string) => void }): VNode {
  const { label, help, kind, choices = [], value, problem, onAnswer } = props;
  const notesId = useId();
  const aria = { 'aria-invalid': Boolean(problem), 'aria-describedby': notesId };
  return (
    <div>
      {kind === 'boolean' ? (
        <label class="check">
          <input
            {...aria}
            type="checkbox"
            checked={value === 'true'}
            onChange={({ currentTarget }) => onAnswer(`${currentTarget.checked}`)}
          />
          {label}
        </label>
      ) : (
        <label class="field">
          {label}
          {kind === 'choice' ? (
            <select {...aria} value={value} onChange={({ currentTarget }) => onAnswer(currentTarget.value)}>
              {!choices.some((choice) => choice.value === value) && <option value={value}>Choose…</option>}
              {choices.map((choice) => (
                <option key={choice.value} value={choice.value}>
                  {choice.label}
                </option>
              ))}
            </select>
          ) : (
            <input {...aria} type="text" value={value} onInput={({ currentTarget }) => onAnswer(currentTarget.value)} />
          )}
        </label>
      )}
      <div id={notesId}>
        {help && <p class="dim">{help}</p>}
        {problem && (
          <p class="wrong" role="alert">
            {label} {problem}
          </p>
        )}
      </div>
    </div>
  );
}

function Preview(props: { choice: Choice; revision: number; step: string; back: VNode; onCreated: () => void }): VNode {
  const { choice, revision, step, back, onCreated } = props;
  // Undefined until the check box has been used; from then on it stays.
  const [skipExisting, setSkipExisting] = useState<boolean>();
  const project = argumentsFor(choice, { skipExisting });
  const preview = useLoad(() => call<NewResult>('previewProject', ...project), [project, revision]);
  const { attempt, failure } = useAttempts();
  const isStarted = useRef(false);
  // The revision rises when a task ends. One that failed or was cancelled leaves the answers for another try.
  useEffect(() => {
    if (!isStarted.current) return;
    isStarted.current = false;
    attempt(async () => {
      const { task } = await call<Activity>('activity', 0);
      if (task?.running) isStarted.current = true;
      else if (task?.name === 'createProject' && task.result) onCreated();
    });
  }, [revision]);
  const create = (): void => {
    isStarted.current = true;
    attempt(() => call('createProject', ...project));
  };
  const hasConflicts = preview.value?.files.some(({ action }) => action === 'conflict');
  return (
    <form onSubmit={(event) => event.preventDefault()}>
      <StepHeading step={step}>Files</StepHeading>
      <Loaded from={preview}>
        {(result) => (
          <>
            <p>
              In <code>{result.folder}</code>
            </p>
            <Files files={result.files} />
            {result.skipped.map((line) => (
              <p class="dim">Skipped: {line}</p>
            ))}
          </>
        )}
      </Loaded>
      {(hasConflicts || skipExisting !== undefined) && (
        <div class="notice">
          <p>
            The folder already has some of these files, with other content. Keep them, or go back for another folder.
          </p>
          <label class="check">
            <input type="checkbox" checked={skipExisting ?? false} onChange={() => setSkipExisting(!skipExisting)} />
            Keep the files that are already there
          </label>
        </div>
      )}
      <Problem failure={failure} />
      <div class="buttons">
        {back}
        <button class="primary" disabled={!preview.value || hasConflicts} onClick={create}>
          Create
        </button>
      </div>
    </form>
  );
}

function Files({ files }: { files: PlannedFile[] }): VNode {
  if (files.length === 0) return <p class="empty">This template writes no file.</p>;
  const isImplied = ({ path, action }: PlannedFile): boolean =>
    action === 'folder' && files.some((other) => other.path.startsWith(`${path}/`));
  return (
    <ul class="rows" aria-label="Files">
      {files
        .filter((file) => !isImplied(file))
        .map(({ path, action }) => (
          <li key={path}>
            <code class="grow">{path}</code> <Badge tone={action}>{action}</Badge>
          </li>
        ))}
    </ul>
  );
}
