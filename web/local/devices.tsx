import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Device, DeviceList } from '../../client/devices/device-types.js';
import { useAttempts, useLoad, type Failure } from '../common/calls.js';
import { Badge, Loaded, Problem } from '../common/display.js';
import { confirmation, FormDialog, type FormRequest } from '../common/forms.js';
import { groupBy } from '../common/group-by.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';

function editing({ key, name, description, screen, apis }: Device): FormRequest {
  const fields = [
    { name: 'name', label: 'Name', initial: name },
    { name: 'description', label: 'Description', initial: description, optional: true },
    { name: 'screen.width', label: 'Screen width', initial: `${screen?.width ?? ''}`, optional: !screen },
    { name: 'screen.height', label: 'Screen height', initial: `${screen?.height ?? ''}`, optional: !screen },
    { name: 'apis', label: 'APIs, separated by commas', initial: apis.join(', '), optional: true },
  ];
  const onSubmit = async (values: Record<string, string>): Promise<void> => {
    const changes = fields
      .filter((field) => values[field.name] !== field.initial)
      .map((field) => [field.name, values[field.name]]);
    if (changes.length === 0) return;
    await call('editDevice', key, Object.fromEntries(changes)).catch((failure: Failure) => {
      // The core's hint lists the keys of `devices edit --set`, which a form has no use for.
      throw failure.code === 'BAD_USAGE' ? { ...failure, hint: 'Correct it, then save again.' } : failure;
    });
  };
  return { title: `Edit ${name}`, action: 'Save', fields, onSubmit };
}

function duplicating({ key, name }: Device): FormRequest {
  const fields = [{ name: 'name', label: 'Name', initial: `${name} (copy)` }];
  return {
    title: `Duplicate ${name}`,
    action: 'Duplicate',
    fields,
    onSubmit: (copy) => call('duplicateDevice', key, copy.name),
  };
}

function deleting({ key, name }: Device): FormRequest {
  return confirmation('Delete', name, 'This cannot be undone. To only hide it, clear its check box instead.', () =>
    call('deleteDevice', key),
  );
}

export function Devices({ revision }: { revision: number }): VNode {
  const list = useLoad(() => call<DeviceList>('devices'), [revision]);
  const [form, setForm] = useState<FormRequest>();
  // A wrong path fails after the form has closed, and should not have to be typed again.
  const [lastPath, setLastPath] = useState('');
  const importing: FormRequest = {
    title: 'Manual Install',
    action: 'Import',
    fields: [{ name: 'path', label: 'Path of a device file, or of a folder to search', initial: lastPath }],
    onSubmit: ({ path }) => (setLastPath(path), call('importDevices', path.trim())),
  };
  const branch = ([key, members]: [string, Device[]]): VNode => {
    const [{ sdk, origin }] = members;
    return (
      <details key={key} open>
        <summary class="branch">
          {sdk} {origin === 'manual' && <Badge>imported</Badge>}
        </summary>
        <ul class="rows" aria-label={sdk}>
          {members.map((device) => (
            <DeviceRow key={device.key} device={device} onForm={setForm} onChanged={list.reload} />
          ))}
        </ul>
      </details>
    );
  };
  return (
    <>
      <Heading title="Devices">
        <button class="primary" onClick={() => setForm(importing)}>
          Manual Install
        </button>
      </Heading>
      <Loaded from={list}>
        {({ devices }) =>
          devices.length === 0 ? (
            <p class="empty">There is no device yet. They come with the SDKs that you install, or by Manual Install.</p>
          ) : (
            <>
              <p class="dim">Checked devices are offered for new projects. * marks the default.</p>
              {groupBy(devices, ({ origin, sdk }) => `${origin} ${sdk}`).map(branch)}
            </>
          )
        }
      </Loaded>
      <FormDialog request={form} onClose={() => (setForm(undefined), list.reload())} />
    </>
  );
}

function DeviceRow(props: { device: Device; onForm: (request: FormRequest) => void; onChanged: () => void }): VNode {
  const { device, onForm, onChanged } = props;
  const { key, name, description, screen, apis, hidden } = device;
  const { attempt, failure } = useAttempts(onChanged);
  const [isVisible, setVisible] = useVisibility(device);
  const facts = [description, screen && `${screen.width} × ${screen.height}`, ...apis].filter(Boolean).join(' · ');
  const button = (verb: string, isAllowed: boolean, request: (device: Device) => FormRequest): VNode => (
    <button
      aria-label={`${verb} ${name}`}
      title={isAllowed ? undefined : `${device.sdk} does not allow this`}
      disabled={!isAllowed}
      onClick={() => onForm(request(device))}
    >
      {verb}
    </button>
  );
  return (
    <li>
      <input
        type="checkbox"
        aria-label={`${name} is visible`}
        checked={isVisible}
        onChange={() => attempt(() => setVisible(!isVisible))}
      />
      <div class="grow">
        <strong class={hidden ? 'dim' : undefined}>
          {name}
          {device.default && <span title="The default device"> *</span>}
        </strong>
        <div class="line" title={facts || key}>
          {facts || key}
        </div>
        <Problem failure={failure} />
      </div>
      <div class="buttons">
        {/* Not `disabled`, which would take the focus from whoever has just pressed it. */}
        <button
          aria-label={`Make ${name} the default`}
          aria-disabled={device.default}
          onClick={() => device.default || attempt(() => call('setDefaultDevice', key))}
        >
          Default
        </button>
        {button('Edit', device.allowsEdit, editing)}
        {button('Duplicate', device.allowsDuplicate, duplicating)}
        {button('Delete', device.allowsDelete, deleting)}
      </div>
    </li>
  );
}

/** A check box follows the click at once, though the list takes as long as its slowest provider. */
function useVisibility({ key, hidden }: Device): [boolean, (isVisible: boolean) => Promise<void>] {
  const [wanted, setWanted] = useState<boolean>();
  const saving = useRef({ queue: Promise.resolve(), count: 0 }).current;
  if (wanted === !hidden && saving.count === 0) setWanted(undefined);
  const save = (isVisible: boolean): Promise<void> => {
    setWanted(isVisible);
    saving.count++;
    // One after the other, so that the last click wins.
    const saved = saving.queue.then(() => call('setDeviceHidden', key, !isVisible)).finally(() => saving.count--);
    saving.queue = saved.catch(() => setWanted(undefined));
    return saved;
  };
  return [wanted ?? !hidden, save];
}
