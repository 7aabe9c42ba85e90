import type { VNode } from 'preact';
import { Badge, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { AdminList } from './admin-list.js';
import { api, type Provider } from './api.js';

export interface Report extends Provider {
  approval: string;
  contact: string | null;
  hosted: boolean;
  sdks: number;
  error: string | null;
  warnings: string[];
  clashes: { id: string; owner: string }[];
}

const order = (name: string, verb: string) => (): Promise<void> => api('POST', ['admin', 'providers', name, verb]);
const delisting = (name: string): FormRequest =>
  confirmation('Remove', name, 'Its SDKs leave the catalog.', () => api('DELETE', ['admin', 'providers', name]));

function healthOf({ status, error, warnings, clashes }: Report): VNode {
  const remarks = [...warnings, ...clashes.map(({ id, owner }) => `${id} belongs to ${owner}`)];
  return (
    <>
      <Badge tone={status}>{status}</Badge>
      {error && <p class="wrong">{error}</p>}
      {remarks.map((remark) => (
        <p class="dim">{remark}</p>
      ))}
    </>
  );
}

export function Health(): VNode {
  return (
    <AdminList<{ providers: Report[] }> name="providers">
      {({ providers }, offer) => (
        <>
          <h2>Waiting requests</h2>
          <Table
            rows={providers.filter(({ approval }) => approval === 'pending')}
            empty="No request is waiting."
            columns={{
              Name: ({ name }) => name,
              Address: ({ url }) => url,
              Contact: ({ contact }) => contact,
              Actions: ({ name }) => (
                <div class="buttons">
                  {offer('Approve', order(name, 'approve'))}
                  {offer('Reject', order(name, 'reject'))}
                </div>
              ),
            }}
          />
          <h2>Health</h2>
          <Table
            rows={providers.filter(({ approval, hosted }) => approval !== 'pending' && !hosted)}
            empty="No provider is listed yet."
            columns={{
              Name: ({ name }) => name,
              Status: healthOf,
              SDKs: ({ sdks }) => sdks,
              'Last read': ({ refreshedAt }) => timeText(refreshedAt),
              Actions: ({ name, approval }) => (
                <div class="buttons">
                  {approval === 'approved' && offer('Refresh', order(name, 'refresh'))}
                  {offer('Remove', delisting(name))}
                </div>
              ),
            }}
          />
        </>
      )}
    </AdminList>
  );
}

const NEW_REPOSITORY: FormRequest = {
  title: 'New repository',
  action: 'Create',
  fields: [
    { name: 'name', label: 'Name' },
    { name: 'private', label: 'Private', type: 'checkbox' },
  ],
  onSubmit: (values) => api('POST', ['admin', 'repos'], { name: values.name, private: Boolean(values.private) }),
};

export function Repositories(): VNode {
  const deletion = (name: string): FormRequest =>
    confirmation('Delete', name, 'All that was published in it is lost.', () =>
      api('DELETE', ['admin', 'repos', name]),
    );
  return (
    <AdminList<{ repositories: Report[] }> name="repos">
      {({ repositories }, offer) => (
        <>
          <div class="bar">{offer('New repository', NEW_REPOSITORY)}</div>
          <Table
            rows={repositories}
            empty="This hub hosts no repository."
            columns={{
              Name: ({ name }) => name,
              Access: (row) => (row.private ? 'private' : 'public'),
              Status: healthOf,
              SDKs: ({ sdks }) => sdks,
              Actions: ({ name }) => offer('Delete', deletion(name)),
            }}
          />
        </>
      )}
    </AdminList>
  );
}
