import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Loaded, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { ManagedList, type Offer } from './managed-list.js';
import { api, get } from './api.js';
import { Pager } from './pager.js';
import { ROLES } from './tokens.js';
import { Warnings } from './warnings.js';

type Grant = { repository: string; role: string; levels: string[] };
type User = { name: string; admin: boolean; service: boolean; grants: Grant[] };
type Entry = { position: number; at: string; actor: string; action: string; subject: string; detail: string };

type Warned = { warnings: string[] };

function creation(isService: boolean, onDone: (result: Warned) => void): FormRequest {
  return {
    title: isService ? 'New service account' : 'New user',
    action: 'Create',
    children: isService && <p>It has no password. Give it a grant and a token afterwards.</p>,
    fields: [
      { name: 'name', label: 'Name' },
      ...(isService ? [] : [{ name: 'password', label: 'Password', type: 'new-password' as const }]),
      { name: 'admin', label: 'Admin of this hub', type: 'checkbox' },
    ],
    onSubmit: (values) =>
      api<Warned>('POST', ['admin', 'users'], { ...values, service: isService, admin: Boolean(values.admin) }).then(
        onDone,
      ),
  };
}

function passwordSetting(user: string, onDone: (result: Warned) => void): FormRequest {
  return {
    title: `Set the password of ${user}`,
    action: 'Set',
    fields: [{ name: 'password', label: 'New password', type: 'new-password' }],
    onSubmit: (values) => api<Warned>('PUT', ['admin', 'users', user, 'password'], values).then(onDone),
  };
}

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
  const [last, setLast] = useState<Warned>();
  const deletion = (name: string): FormRequest =>
    confirmation('Delete', name, 'Their grants and tokens go too.', () => api('DELETE', ['admin', 'users', name]));
  return (
    <ManagedList<{ users: User[] }> route={['admin', 'users']}>
      {({ users }, offer) => (
        <>
          <div class="bar">
            {offer('New user', creation(false, setLast))}
            {offer('New service account', creation(true, setLast))}
          </div>
          <Warnings warnings={last?.warnings} />
          <Table
            rows={users}
            empty="There is no user."
            columns={{
              Name: ({ name, admin, service }) => (
                <>
                  {name} {admin && <Badge>admin</Badge>} {service && <Badge>service</Badge>}
                </>
              ),
              Grants: ({ name, admin, grants }) =>
                grants.length > 0 ? (
                  grants.map((grant) => grantRow(name, grant, offer))
                ) : (
                  <span class="dim">{admin ? 'Everything' : 'None'}</span>
                ),
              Actions: ({ name, service }) => (
                <div class="buttons">
                  {offer('Grant', granting(name), `to ${name}`)}
                  {!service && offer('Set password', passwordSetting(name, setLast), `of ${name}`)}
                  {offer('Delete', deletion(name), name)}
                </div>
              ),
            }}
          />
        </>
      )}
    </ManagedList>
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
