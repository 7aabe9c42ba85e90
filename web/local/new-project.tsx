import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { DeviceList } from '../../client/devices/device-types.js';
import type { TemplateList } from '../../client/templates/template-types.js';
import { useLoad } from '../common/calls.js';
import { Loaded } from '../common/display.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';
import { Wizard, type Choice } from './wizard.js';

export function NewProject(): VNode {
  const [choice, setChoice] = useState<Choice>({ template: '', folder: '', device: '' });
  const [isChosen, setChosen] = useState(false);
  const devices = useLoad(() => call<DeviceList>('devices'));
  const templates = useLoad(() => call<TemplateList>('templates', choice.device), [choice.device]);
  const choose = (name: keyof Choice) => (event: Event) =>
    setChoice({ ...choice, [name]: (event.currentTarget as HTMLInputElement).value });
  const list = ({ templates: all }: TemplateList): VNode =>
    all.length === 0 ? (
      <p class="empty">There is no template yet. Install an SDK that has some.</p>
    ) : (
      <ul class="rows" aria-label="Templates">
        {all.map(({ id, name, description, fits, reason }) => (
          <li key={id}>
            <input
              type="radio"
              name="template"
              required
              aria-label={name}
              value={id}
              disabled={!fits}
              checked={id === choice.template}
              onChange={choose('template')}
            />
            <div class="grow">
              <strong>{name}</strong>
              <div class="dim">{reason ?? description}</div>
            </div>
          </li>
        ))}
      </ul>
    );
  const fits = templates.value?.templates.some((template) => template.id === choice.template && template.fits);
  return (
    <>
      <Heading title="New project" />
      {isChosen ? (
        <Wizard choice={choice} onLeave={() => setChosen(false)} />
      ) : (
        <form onSubmit={(event) => (event.preventDefault(), setChosen(true))}>
          <label>
            Device
            <select value={choice.device} onChange={choose('device')}>
              <option value="">The default, or one that fits</option>
              {devices.value?.devices
                .filter(({ hidden }) => !hidden)
                .map(({ key, name, sdk }) => (
                  <option value={key}>
                    {name} ({sdk})
                  </option>
                ))}
            </select>
          </label>
          <Loaded from={templates}>{list}</Loaded>
          <label>
            Folder
            <input type="text" required placeholder="my-app" value={choice.folder} onInput={choose('folder')} />
          </label>
          <p class="dim">
            A relative path starts where you ran <code>sdkctl ui</code>.
          </p>
          <div class="buttons">
            <button class="primary" disabled={!fits}>
              Next
            </button>
          </div>
        </form>
      )}
    </>
  );
}
