import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Loaded, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { AdminList } from './admin-list.js';
import { api, get } from './api.js';

type User = { name: string; admin: boolean; grants: { repository: string; role: string; levels: string[] }[] };
type Token = { id: string; user: string; name: string | null; expiresAt: string; expired: boolean };
type Entry = { position: number; at: string; actor: string; action: string; subject: string; detail: string };

const NEW_USER: FormRequest = {
  title: 'New user',
  action: 'Create',
  fields: [
    { name: 'name', label: 'Name' },
    { name: 'password', label: 'Password', type: 'password' },
    { name: 'admin', label: 'Admin of this hub', type: 'checkbox' },
  ],
  onSubmit: (values) => api('POST', ['admin', 'users'], { ...values, admin: Boolean(values.admin) }),
};

function granting(user: string): FormRequest {
  return {
    title: `Grant to ${user}`,
    action: 'Grant',
    fields: [
      { name: 'repository', label: 'Repository' },
      { name: 'role', label: 'Role', choices: ['read', 'publish', 'admin'] },
      { name: 'levels', label: 'Levels, separated by commas (optional)', optional: true },
    ],
    onSubmit: ({ repository, role, levels }) =>
      api('PUT', ['repos', repository, 'grants', user], { role, levels: levels.split(/[\s,]+/).filter(Boolean) }),
  };
}

export function Users(): VNode {
  const deletion = (name: string): FormRequest =>
    confirmation('Delete', name, 'Their grants and tokens go too.', () => api('DELETE', ['admin', 'users', name]));
  return (
    <AdminList<{ users: User[] }> name="users">
      {({ users }, offer) => (
        <>
          <div class="bar">{offer('New user', NEW_USER)}</div>
          <Table
            rows={users}
            empty="There is no user."
            columns={{
              Name: ({ name, admin }) => (
                <>
                  {name} {admin && <Badge>admin</Badge>}
                </>
              ),
              Grants: ({ name, grants }) =>
                grants.map(({ repository, role, levels }) => (
                  <p>
                    {repository}: {[role, ...levels].join(', ')}{' '}
                    {offer('Revoke', () => api('DELETE', ['repos', repository, 'grants', name]))}
                  </p>
                )),
              Actions: ({ name }) => (
                <div class="buttons">
                  {offer('Grant', granting(name))}
                  {offer('Delete', deletion(name))}
                </div>
              ),
            }}
          />
        </>
      )}
    </AdminList>
  );
}

export function Tokens(): VNode {
  const [created, setCreated] = useState<string>();
  const creation: FormRequest = {
    title: 'New token',
    action: 'Create',
    fields: [
      { name: 'user', label: 'User' },
      { name: 'name', label: 'Purpose' },
      { name: 'expires', label: 'Valid for', initial: '90d' },
    ],
    onSubmit: async (values) => setCreated((await api<{ token: string }>('POST', ['admin', 'tokens'], values)).token),
  };
  const revocation = ({ id, user }: Token): FormRequest =>
    confirmation('Revoke', `this token of ${user}`, 'It stops working at once.', () =>
      api('DELETE', ['admin', 'tokens', id]),
    );
  return (
    <AdminList<{ tokens: Token[] }> name="tokens">
      {({ tokens }, offer) => (
        <>
          <div class="bar">{offer('New token', creation)}</div>
          {created && (
            <p class="notice good" role="status">
              Copy it now, since it is shown only once: <code>{created}</code>
            </p>
          )}
          <Table
            rows={tokens}
            empty="There is no token."
            columns={{
              User: ({ user }) => user,
              Purpose: ({ name }) => name,
              Expires: ({ expired, expiresAt }) => (expired ? 'expired' : timeText(expiresAt)),
              Actions: (token) => offer('Revoke', revocation(token)),
            }}
          />
        </>
      )}
    </AdminList>
  );
}

const AUDIT_PAGE = 100;

export function Audit(): VNode {
  const [before, setBefore] = useState('');
  const log = useLoad(
    () => get<{ entries: Entry[] }>(['admin', 'audit'], { before, limit: `${AUDIT_PAGE}` }),
    [before],
  );
  return (
    <Loaded from={log}>
      {({ entries }) => (
        <>
          <Table
            rows={entries.toReversed()}
            empty="Nothing is recorded here."
            columns={{
              When: ({ at }) => timeText(at),
              Who: ({ actor }) => actor,
              What: ({ action, subject }) => `${action} ${subject}`,
              Detail: ({ detail }) => detail,
            }}
          />
          <div class="bar">
            <button disabled={!before} onClick={() => setBefore('')}>
              Newest
            </button>
            <button disabled={entries.length < AUDIT_PAGE} onClick={() => setBefore(`${entries[0].position}`)}>
              Older
            </button>
          </div>
        </>
      )}
    </Loaded>
  );
}
