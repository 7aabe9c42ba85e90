import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AddedSource } from '../../client/catalog/catalog-types.js';
import { useLoad } from '../common/calls.js';
import { Loaded, Table } from '../common/display.js';
import { confirmation, FormDialog, type FormRequest } from '../common/forms.js';
import { Prose } from '../common/prose.js';
import { Heading, linkTo } from '../common/shell.js';
import { call } from './api.js';

type Addition = AddedSource & { warnings: string[] };

export function Sources(): VNode {
  const sources = useLoad(() => call<{ name: string; address: string }[]>('sources'));
  const [form, setForm] = useState<FormRequest>();
  const [added, setAdded] = useState<Addition>();
  const addition: FormRequest = {
    title: 'Add a source',
    action: 'Add',
    fields: [
      { name: 'address', label: 'Address of a hub or repository, or a folder' },
      { name: 'name', label: 'Name (optional)', optional: true },
    ],
    onSubmit: ({ address, name }) =>
      call<Addition>('addSource', address.trim(), name.trim()).then(setAdded).then(sources.reload),
  };
  const removal = (name: string): FormRequest =>
    confirmation('Remove', name, 'What you installed from it stays.', () =>
      call('removeSource', name)
        .then(() => setAdded(undefined))
        .then(sources.reload),
    );
  return (
    <>
      <Heading title="Sources">
        <button class="primary" onClick={() => setForm(addition)}>
          Add a source
        </button>
      </Heading>
      <div role="status">
        {added && (
          <div class={added.warnings.length > 0 ? 'notice' : 'notice good'}>
            <p>
              Added {added.name}. <a href={linkTo('')}>See its SDKs</a>
            </p>
            {added.warnings.map((warning) => (
              <p>
                <Prose text={warning} />
              </p>
            ))}
          </div>
        )}
      </div>
      <Loaded from={sources}>
        {(rows) => (
          <Table
            rows={rows}
            empty="A source is where SDKs come from: a hub, or a vendor’s repository."
            columns={{
              Name: ({ name }) => name,
              Address: ({ address }) => address,
              Actions: ({ name }) => (
                <button aria-label={`Remove ${name}`} onClick={() => setForm(removal(name))}>
                  Remove
                </button>
              ),
            }}
          />
        )}
      </Loaded>
      <FormDialog request={form} onClose={() => setForm(undefined)} />
    </>
  );
}
