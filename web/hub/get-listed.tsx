import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Form, type Field } from '../common/forms.js';
import { Heading, linkTo } from '../common/shell.js';
import { api } from './api.js';
import { PROVIDER_FIELDS, providerFrom } from './provider-form.js';

const FIELDS: Field[] = PROVIDER_FIELDS.toSpliced(2, 0, {
  name: 'contact',
  label: 'How to reach you (optional)',
  optional: true,
});

export function GetListed(): VNode {
  const [isSent, setSent] = useState(false);
  const send = async (values: Record<string, string>): Promise<void> => {
    await api('POST', ['providers'], { ...providerFrom(values), contact: values.contact.trim() || undefined });
    setSent(true);
  };
  return (
    <>
      <Heading title="Get listed" />
      {isSent ? (
        <p class="notice good" role="status">
          Your request is waiting for an admin. Once it is approved, you appear under{' '}
          <a href={linkTo('providers')}>Providers</a>.
        </p>
      ) : (
        <Form fields={FIELDS} action="Ask to be listed" onSubmit={send}>
          <p class="dim">You keep hosting your repository. The hub reads it only once an admin has approved.</p>
        </Form>
      )}
    </>
  );
}
