import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { FormDialog, type FormRequest } from '../common/forms.js';
import { Heading } from '../common/shell.js';
import { api } from './api.js';
import { Tokens } from './tokens.js';
import { Warnings } from './warnings.js';

export function Account({ user }: { user: string }): VNode {
  const [isAsking, setAsking] = useState(false);
  const [changed, setChanged] = useState<{ warnings: string[] }>();
  const change: FormRequest = {
    title: 'Change password',
    action: 'Change',
    fields: [
      { name: 'current', label: 'Current password', type: 'password' },
      { name: 'password', label: 'New password', type: 'new-password' },
      { name: 'again', label: 'Repeat it', type: 'new-password' },
    ],
    async onSubmit({ current, password, again }) {
      if (password !== again) throw { message: 'The two new passwords differ', hint: 'Type the same one twice.' };
      setChanged(await api('PUT', ['me', 'password'], { current, password }));
    },
  };
  return (
    <>
      <Heading title={`Account of ${user}`} />
      <h2>Password</h2>
      {changed && (
        <p class="notice good" role="status">
          Your password is changed, and your other sign-ins have ended.
        </p>
      )}
      <Warnings warnings={changed?.warnings} />
      <div class="bar">
        <button onClick={() => setAsking(true)}>Change password</button>
      </div>
      <h2>Tokens</h2>
      <p class="dim">A token lets a program act as you without your password. Changing the password leaves it valid.</p>
      <Tokens whose="me" />
      <FormDialog request={isAsking ? change : undefined} onClose={() => setAsking(false)} />
    </>
  );
}
