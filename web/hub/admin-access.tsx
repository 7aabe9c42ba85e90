import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Loaded, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { AdminList, type Offer } from './admin-list.js';
import { api, get } from './api.js';
import { Copyable } from './copyable.js';
import { Pager } from './pager.js';

type Grant = { repository: string; role: string; levels: string[] };
type User = { name: string; admin: boolean; grants: Grant[] };
type Token = { id: string; user: string; name: string | null; expiresAt: string; expired: boolean };
type Entry = { position: number; at: string; actor: string; action: string; subject: string; detail: string };

const NEW_USER: FormRequest = {
  title: 'New user',
  action: 'Create',
  fields: [
    { name: 'name', label: 'Name' },
    { name: 'password', label: 'Password', type: 'new-password' },
    { name: 'admin', label: 'Admin of this hub', type: 'checkbox' },
  ],
  onSubmit: (values) => api('POST', ['admin', 'users'], { ...values, admin: Boolean(values.admin) }),
};

const ROLES = ['read', 'publish', 'admin'];

/** A grant replaces the one before, so changing one starts from what it holds. */
function granting(user: string, held?: Grant): FormRequest {
  return {
    title: held ? `Change the grant of ${user} on ${held.repository}` : `Grant to ${user}`,
    action: held ? 'Save' : 'Grant',
    fields: [
      ...(held ? [] : [{ name: 'repository', label: 'Repository' }]),
      { name: 'role', label: 'Role', choices: [...new Set([held?.role ?? 'read', ...ROLES])] },
      {
        name: 'levels',
        label: 'Levels, separated by commas (optional)',
        optional: true,
        initial: held?.levels.join(', '),
      },
    ],
    onSubmit: ({ repository, role, levels }) =>
      api('PUT', ['repos', held?.repository ?? repository.trim(), 'grants', user], {
        role,
        levels: levels.split(',').filter((level) => level.trim()),
      }),
  };
}

function grantRow(user: string, grant: Grant, offer: Offer): VNode {
  const { repository, role, levels } = grant;
  const subject = `the grant of ${user} on ${repository}`;
  const revocation = confirmation('Revoke', subject, 'Its role and levels end at once.', () =>
    api('DELETE', ['repos', repository, 'grants', user]),
  );
  return (
    <p class="buttons">
      <span class="grow">
        <strong>{repository}</strong> {role} {levels.length > 0 && <span class="dim">with {levels.join(', ')}</span>}
      </span>
      {offer('Change', granting(user, grant), subject)}
      {offer('Revoke', revocation, subject)}
    </p>
  );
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
              Grants: ({ name, admin, grants }) =>
                grants.length > 0 ? (
                  grants.map((grant) => grantRow(name, grant, offer))
                ) : (
                  <span class="dim">{admin ? 'Everything' : 'None'}</span>
                ),
              Actions: ({ name }) => (
                <div class="buttons">
                  {offer('Grant', granting(name), `to ${name}`)}
                  {offer('Delete', deletion(name), name)}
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
  const [created, setCreated] = useState<Token & { token: string }>();
  const creation: FormRequest = {
    title: 'New token',
    action: 'Create',
    fields: [
      { name: 'user', label: 'User' },
      { name: 'name', label: 'Purpose (optional)', optional: true },
      { name: 'expires', label: 'Valid for, such as 12h, 30d or 1y', initial: '90d' },
    ],
    onSubmit: async ({ user, name, expires }) =>
      setCreated(
        await api('POST', ['admin', 'tokens'], { user: user.trim(), name: name || undefined, expires: expires.trim() }),
      ),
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
          {created && tokens.some(({ id }) => id === created.id) && (
            <div class="notice good" role="status">
              Copy the new token of {created.user} now, since it is shown only once.
              <Copyable text={created.token} />
            </div>
          )}
          <Table
            rows={tokens}
            empty="There is no token."
            columns={{
              Id: ({ id }) => <code>{id}</code>,
              User: ({ user }) => user,
              Purpose: ({ name }) => name,
              Expires: ({ expired, expiresAt }) => (expired ? 'expired' : timeText(expiresAt)),
              Actions: (token) => offer('Revoke', revocation(token), `token ${token.id}`),
            }}
          />
        </>
      )}
    </AdminList>
  );
}

const AUDIT_PAGE = 100;

export function Audit(): VNode {
  const [cursors, setCursors] = useState(['']);
  const before = cursors.at(-1)!;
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
              What: ({ action }) => action,
              Subject: ({ subject }) => subject,
              Detail: ({ detail }) => detail,
            }}
          />
          <Pager
            cursors={cursors}
            next={entries[0]?.position > 1 ? `${entries[0].position}` : null}
            busy={log.pending}
            onTurn={setCursors}
          />
        </>
      )}
    </Loaded>
  );
}
