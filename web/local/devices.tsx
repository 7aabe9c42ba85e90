import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Device, DeviceList } from '../../client/devices/device-types.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Loaded, Problem } from '../common/display.js';
import { confirmation, FormDialog, type FormRequest } from '../common/forms.js';
import { groupBy } from '../common/group-by.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';

const IMPORT: FormRequest = {
  title: 'Manual Install',
  action: 'Import',
  fields: [{ name: 'path', label: 'Path of a device file, or of a folder to search' }],
  onSubmit: ({ path }) => call('importDevices', path.trim()),
};

function editing({ key, name, description, screen, apis }: Device): FormRequest {
  const fields = [
    { name: 'name', label: 'Name', initial: name },
    { name: 'description', label: 'Description', initial: description, optional: true },
    { name: 'screen.width', label: 'Screen width', initial: `${screen?.width ?? ''}`, optional: true },
    { name: 'screen.height', label: 'Screen height', initial: `${screen?.height ?? ''}`, optional: true },
    { name: 'apis', label: 'APIs, separated by commas', initial: apis.join(','), optional: true },
  ];
  const onSubmit = async (values: Record<string, string>): Promise<void> => {
    const changes = fields
      .filter((field) => values[field.name] !== field.initial)
      .map((field) => [field.name, values[field.name]]);
    if (changes.length > 0) await call('editDevice', key, Object.fromEntries(changes));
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
  return confirmation('Delete', name, 'To keep it but not see it, clear its check box instead.', () =>
    call('deleteDevice', key),
  );
}

export function Devices({ revision }: { revision: number }): VNode {
  const list = useLoad(() => call<DeviceList>('devices'), [revision]);
  const [form, setForm] = useState<FormRequest>();
  const { attempt, failure } = useAttempts(list.reload);
  const row = (device: Device): VNode => {
    const { key, name, screen, hidden } = device;
    return (
      <li key={key}>
        <input
          type="checkbox"
          aria-label={`${name} is visible`}
          checked={!hidden}
          onChange={() => attempt(() => call('setDeviceHidden', key, !hidden))}
        />
        <div class="grow">
          <strong>
            {name}
            {device.default && <span title="The default device"> *</span>}
          </strong>
          <div class="line">
            {[screen && `${screen.width} × ${screen.height}`, ...device.apis].filter(Boolean).join(' · ') || key}
          </div>
        </div>
        <div class="buttons">
          <button disabled={device.default} onClick={() => attempt(() => call('setDefaultDevice', key))}>
            Make default
          </button>
          <button disabled={!device.allowsEdit} onClick={() => setForm(editing(device))}>
            Edit
          </button>
          <button disabled={!device.allowsDuplicate} onClick={() => setForm(duplicating(device))}>
            Duplicate
          </button>
          <button disabled={!device.allowsDelete} onClick={() => setForm(deleting(device))}>
            Delete
          </button>
        </div>
      </li>
    );
  };
  return (
    <>
      <Heading title="Devices">
        <button class="primary" onClick={() => setForm(IMPORT)}>
          Manual Install
        </button>
      </Heading>
      <Problem failure={failure} />
      <Loaded from={list}>
        {({ devices }) =>
          devices.length === 0 ? (
            <p class="empty">Devices come with the SDKs that you install, or by Manual Install.</p>
          ) : (
            groupBy(devices, ({ sdk }) => sdk).map(([sdk, members]) => (
              <details key={sdk} open>
                <summary class="branch">{sdk}</summary>
                <ul class="rows">{members.map(row)}</ul>
              </details>
            ))
          )
        }
      </Loaded>
      <FormDialog request={form} onClose={() => (setForm(undefined), list.reload())} />
    </>
  );
}
