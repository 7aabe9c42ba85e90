import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Form, type Field } from '../common/forms.js';
import { Heading } from '../common/shell.js';
import { api } from './api.js';

const FIELDS: Field[] = [
  { name: 'name', label: 'Provider name' },
  { name: 'url', label: 'Address of the repository', type: 'url' },
  { name: 'contact', label: 'How to reach you (optional)', optional: true },
  { name: 'private', label: 'It needs a login', type: 'checkbox' },
];

export function GetListed(): VNode {
  const [isSent, setSent] = useState(false);
  const send = async ({ name, url, contact, private: isPrivate }: Record<string, string>): Promise<void> => {
    await api('POST', ['providers'], {
      name: name.trim(),
      url: url.trim(),
      contact: contact || undefined,
      private: Boolean(isPrivate),
    });
    setSent(true);
  };
  return (
    <>
      <Heading title="Get listed" />
      {isSent ? (
        <p class="notice good" role="status">
          Your request is waiting for an admin.
        </p>
      ) : (
        <Form fields={FIELDS} action="Ask to be listed" onSubmit={send}>
          <p class="dim">You keep hosting your repository. The hub reads it only once an admin has approved.</p>
        </Form>
      )}
    </>
  );
}
