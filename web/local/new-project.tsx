import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { DeviceList } from '../../client/devices/device-types.js';
import type { ListedTemplate, TemplateList } from '../../client/templates/template-types.js';
import { useLoad } from '../common/calls.js';
import { Loaded, Problem } from '../common/display.js';
import { Heading, linkTo } from '../common/shell.js';
import { call } from './api.js';
import { Wizard, type Choice } from './wizard.js';

export function NewProject({ revision }: { revision: number }): VNode {
  const [choice, setChoice] = useState<Choice>({ template: '', folder: '', device: '', answers: {} });
  const [isChosen, setChosen] = useState(false);
  const change = (changes: Partial<Choice>): void => setChoice((last) => ({ ...last, ...changes }));
  return (
    <>
      <Heading title="New project" />
      {isChosen ? (
        <Wizard
          choice={choice}
          revision={revision}
          onAnswers={(answers) => change({ answers })}
          onLeave={() => setChosen(false)}
          onCreated={() => (change({ template: '', folder: '', answers: {} }), setChosen(false))}
        />
      ) : (
        <Start choice={choice} revision={revision} onChange={change} onNext={() => setChosen(true)} />
      )}
    </>
  );
}

/** An id alone may stand for the templates of several vendors. */
function referenceTo({ source, id }: ListedTemplate): string {
  return `${source}/${id}`;
}

function Start(props: {
  choice: Choice;
  revision: number;
  onChange: (changes: Partial<Choice>) => void;
  onNext: () => void;
}): VNode {
  const { choice, revision, onChange, onNext } = props;
  const devices = useLoad(() => call<DeviceList>('devices'), [revision]);
  const templates = useLoad(() => call<TemplateList>('templates', choice.device), [choice.device, revision]);
  const folder = useRef<HTMLInputElement>(null);
  const helpId = useId();
  // Only the way back from the wizard has a template already, and it took the focused button with it.
  useLayoutEffect(() => void (choice.template && folder.current?.focus()), []);

  if (templates.value?.templates.length === 0)
    return (
      <p class="empty">
        There is no template yet. <a href={linkTo('')}>Install an SDK</a> that has some.
      </p>
    );
  const all = devices.value?.devices ?? [];
  const usual = all.find((device) => device.default);
  const fits = templates.value?.templates.some((each) => each.fits && referenceTo(each) === choice.template);
  return (
    <form onSubmit={(event) => (event.preventDefault(), fits && onNext())}>
      <label>
        Device
        <select value={choice.device} onChange={({ currentTarget }) => onChange({ device: currentTarget.value })}>
          <option value="">{usual ? `The default: ${usual.name}` : 'One that fits the template'}</option>
          {all
            .filter(({ hidden }) => !hidden)
            .map(({ key, name, sdk }) => (
              <option key={key} value={key}>
                {name} ({sdk})
              </option>
            ))}
        </select>
      </label>
      <Problem failure={devices.failure} />
      <div>Template</div>
      <Loaded from={templates}>
        {(list) => (
          <ul class="rows" aria-label="Templates">
            {list.templates.map((template) => (
              <TemplateRow
                key={referenceTo(template)}
                template={template}
                isChosen={referenceTo(template) === choice.template}
                onChoose={() => onChange({ template: referenceTo(template), answers: {} })}
              />
            ))}
          </ul>
        )}
      </Loaded>
      <label>
        Folder
        <input
          ref={folder}
          type="text"
          required
          pattern=".*\S.*"
          placeholder="my-app"
          aria-describedby={helpId}
          value={choice.folder}
          onInput={({ currentTarget }) => onChange({ folder: currentTarget.value })}
        />
      </label>
      <p class="dim" id={helpId}>
        A relative path starts where you ran <code>sdkctl ui</code>.
      </p>
      <div class="buttons">
        <button class="primary" disabled={!fits}>
          Next
        </button>
      </div>
    </form>
  );
}

function TemplateRow(props: { template: ListedTemplate; isChosen: boolean; onChoose: () => void }): VNode {
  const { name, description, source, needs, fits, reason } = props.template;
  const id = useId();
  return (
    <li>
      <input
        id={id}
        type="radio"
        name="template"
        disabled={!fits}
        checked={fits && props.isChosen}
        onChange={props.onChoose}
      />
      <label class="grow" for={id}>
        <strong class={fits ? undefined : 'dim'}>{name}</strong> <span class="dim">from {source}</span>
        <div class="dim">{reason ?? description}</div>
        {needs.length > 0 && <div class="dim">Needs {needs.join(', ')}</div>}
      </label>
    </li>
  );
}
