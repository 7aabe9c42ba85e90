import type { VNode } from 'preact';
import { Badge, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { linkTo } from '../common/shell.js';
import { AdminList } from './admin-list.js';
import { api, type Provider } from './api.js';
import { PROVIDER_FIELDS, providerFrom } from './provider-form.js';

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

const NEW_PROVIDER: FormRequest = {
  title: 'Add provider',
  action: 'Add',
  fields: PROVIDER_FIELDS,
  onSubmit: (values) => api('POST', ['admin', 'providers'], providerFrom(values)),
};

function remarksOn({ warnings, clashes }: Report): VNode[] {
  const remarks = [...warnings, ...clashes.map(({ id, owner }) => `${id} belongs to ${owner}`)];
  return remarks.map((remark) => <p class="dim">{remark}</p>);
}

function healthOf(report: Report): VNode {
  const [cause, ...advice] = report.error?.split('\n') ?? [];
  return (
    <>
      <strong>{report.name}</strong> <span class="dim">{report.url}</span>
      {cause && <p class="wrong">{cause}</p>}
      {advice.map((line) => (
        <p class="dim">{line}</p>
      ))}
      {remarksOn(report)}
    </>
  );
}

export function Health(): VNode {
  return (
    <AdminList<{ providers: Report[] }> name="providers" isLive>
      {({ providers }, offer) => (
        <>
          <div class="bar">{offer('Add provider', NEW_PROVIDER)}</div>
          <h2>Waiting requests</h2>
          <Table
            keyOf={({ name }) => name}
            rows={providers.filter(({ approval }) => approval === 'pending')}
            empty="No request is waiting."
            columns={{
              Name: ({ name }) => name,
              Address: ({ url }) => url,
              Contact: ({ contact }) => contact,
              Actions: ({ name }) => (
                <div class="buttons">
                  {offer('Approve', order(name, 'approve'), name)}
                  {offer('Reject', order(name, 'reject'), name)}
                </div>
              ),
            }}
          />
          <h2>Health</h2>
          <Table
            keyOf={({ name }) => name}
            rows={providers.filter(({ approval, hosted }) => approval !== 'pending' && !hosted)}
            empty="No provider is listed yet."
            columns={{
              Provider: healthOf,
              Status: ({ status }) => <Badge tone={status}>{status}</Badge>,
              SDKs: ({ sdks }) => sdks,
              'Last read': ({ refreshedAt }) => timeText(refreshedAt),
              Actions: ({ name, approval, status }) => (
                <div class="buttons">
                  {approval === 'approved' && status !== 'private' && offer('Refresh', order(name, 'refresh'), name)}
                  {approval === 'rejected' && offer('Approve', order(name, 'approve'), name)}
                  {offer('Remove', delisting(name), name)}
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
            keyOf={({ name }) => name}
            rows={repositories}
            empty="This hub hosts no repository."
            columns={{
              Name: ({ name }) => <a href={linkTo('providers', name)}>{name}</a>,
              Access: (row) => (
                <>
                  <Badge>{row.private ? 'private' : 'public'}</Badge>
                  {remarksOn(row)}
                </>
              ),
              SDKs: ({ sdks }) => sdks,
              Actions: ({ name }) => offer('Delete', deletion(name), name),
            }}
          />
        </>
      )}
    </AdminList>
  );
}
