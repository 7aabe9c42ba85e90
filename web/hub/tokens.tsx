import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { api } from './api.js';
import { Copyable } from './copyable.js';
import { ManagedList } from './managed-list.js';
import { Warnings } from './warnings.js';

interface Token {
  id: string;
  user: string;
  name: string | null;
  expiresAt: string;
  expired: boolean;
  repository: string | null;
  role: string | null;
  lastUsedAt: string | null;
}

export const ROLES = ['read', 'publish', 'admin'];

/** An admin manages everyone's, and a user their own. */
export function Tokens({ whose = 'admin' }: { whose?: 'admin' | 'me' }): VNode {
  const [created, setCreated] = useState<Token & { token: string; warnings: string[] }>();
  const route = [whose, 'tokens'];
  const isAdmin = whose === 'admin';
  const creation: FormRequest = {
    title: 'New token',
    action: 'Create',
    fields: [
      ...(isAdmin ? [{ name: 'user', label: 'User' }] : []),
      { name: 'name', label: 'Purpose (optional)', optional: true },
      { name: 'expires', label: 'Valid for, such as 12h, 30d or 1y', initial: '90d' },
      { name: 'repository', label: 'Limit it to this repository (optional)', optional: true },
      { name: 'role', label: 'The most that it may do there', choices: ROLES },
    ],
    async onSubmit({ user, name, expires, repository, role }) {
      const limit = repository.trim() && { repository: repository.trim(), role };
      const wish = { user: user?.trim(), name: name || undefined, expires: expires.trim(), ...limit };
      setCreated(await api('POST', route, wish));
    },
  };
  const revocation = ({ id, user }: Token): FormRequest =>
    confirmation('Revoke', `this token of ${user}`, 'It stops working at once.', () => api('DELETE', [...route, id]));
  return (
    <ManagedList<{ tokens: Token[] }> route={route}>
      {({ tokens }, offer) => (
        <>
          <div class="bar">{offer('New token', creation)}</div>
          {created && tokens.some(({ id }) => id === created.id) && (
            <>
              <div class="notice good" role="status">
                Copy the new token of {created.user} now, since it is shown only once.
                <Copyable text={created.token} />
              </div>
              <Warnings warnings={created.warnings} />
            </>
          )}
          <Table<Token>
            rows={tokens}
            empty="There is no token."
            columns={{
              Id: ({ id }) => <code>{id}</code>,
              ...(isAdmin && { User: ({ user }) => user }),
              Purpose: ({ name, repository, role }) => (
                <>
                  {name}
                  {repository && (
                    <p class="dim">
                      Only {role} on {repository}
                    </p>
                  )}
                </>
              ),
              'Last used': ({ lastUsedAt }) => timeText(lastUsedAt),
              Expires: ({ expired, expiresAt }) => (expired ? 'expired' : timeText(expiresAt)),
              Actions: (token) => offer('Revoke', revocation(token), `token ${token.id}`),
            }}
          />
        </>
      )}
    </ManagedList>
  );
}
