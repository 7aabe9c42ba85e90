import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Loaded, Table } from '../common/display.js';
import { confirmation, FormDialog, type FormRequest } from '../common/forms.js';
import { Heading } from '../common/shell.js';
import { call } from './api.js';

export function Sources(): VNode {
  const sources = useLoad(() => call<{ name: string; url: string }[]>('sources'));
  const [form, setForm] = useState<FormRequest>();
  const addition: FormRequest = {
    title: 'Add a source',
    action: 'Add',
    fields: [
      { name: 'address', label: 'Address of a hub or repository, or a folder' },
      { name: 'name', label: 'Name (optional)', optional: true },
    ],
    onSubmit: ({ address, name }) => call('addSource', address.trim(), name.trim()).then(sources.reload),
  };
  const removal = (name: string): FormRequest =>
    confirmation('Remove', name, 'What you installed from it stays.', () =>
      call('removeSource', name).then(sources.reload),
    );
  return (
    <>
      <Heading title="Sources">
        <button class="primary" onClick={() => setForm(addition)}>
          Add a source
        </button>
      </Heading>
      <Loaded from={sources}>
        {(rows) => (
          <Table
            rows={rows}
            empty="A source is where SDKs come from: a hub, or a vendor’s repository."
            columns={{
              Name: ({ name }) => name,
              Address: ({ url }) => url,
              Actions: ({ name }) => <button onClick={() => setForm(removal(name))}>Remove</button>,
            }}
          />
        )}
      </Loaded>
      <FormDialog request={form} onClose={() => setForm(undefined)} />
    </>
  );
}
