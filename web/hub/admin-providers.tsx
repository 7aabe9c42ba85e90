import type { VNode } from 'preact';
import { Badge, Table, timeText } from '../common/display.js';
import { confirmation, type FormRequest } from '../common/forms.js';
import { linkTo } from '../common/shell.js';
import { ManagedList } from './managed-list.js';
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
  uninstallable: { id: string; version: string; lacks: string }[];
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

const MOST_REMARKS = 10;

function remarksOn({ warnings, clashes, uninstallable }: Report): VNode {
  const some = (remarks: string[], tone: string): VNode[] => {
    const rest = remarks.length - MOST_REMARKS;
    const shown = rest > 1 ? [...remarks.slice(0, MOST_REMARKS), `… and ${rest} more`] : remarks;
    return shown.map((remark) => <p class={tone}>{remark}</p>);
  };
  const failures = uninstallable.map(
    ({ id, version, lacks }) =>
      `${id} ${version} cannot be installed through /p2/${lacks === id ? '' : `, since ${lacks} is left out`}`,
  );
  return (
    <>
      {some(warnings, 'dim')}
      {some(
        clashes.map(({ id, owner }) => `${id} clashes with ${owner}, which listed it first`),
        'dim',
      )}
      {some(failures, 'wrong')}
    </>
  );
}

function changing({ name, url, private: wasPrivate }: Report): FormRequest {
  const accesses = wasPrivate ? ['private', 'public'] : ['public', 'private'];
  return {
    title: `Change ${name}`,
    action: 'Save',
    fields: [
      { name: 'url', label: 'Address of the repository', type: 'url', initial: url },
      { name: 'access', label: 'Access', choices: accesses },
    ],
    // Only what was changed is sent, so that one which is private for a 401 is not declared so.
    onSubmit: (values) =>
      api('PATCH', ['admin', 'providers', name], {
        url: values.url.trim(),
        private: values.access === accesses[0] ? undefined : !wasPrivate,
      }),
  };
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
    <ManagedList<{ providers: Report[] }> route={['admin', 'providers']} isLive>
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
              Actions: (report) => {
                const { name, approval, status } = report;
                return (
                  <div class="buttons">
                    {approval === 'approved' && status !== 'private' && offer('Refresh', order(name, 'refresh'), name)}
                    {approval === 'rejected' && offer('Approve', order(name, 'approve'), name)}
                    {offer('Change', changing(report), name)}
                    {offer('Remove', delisting(name), name)}
                  </div>
                );
              },
            }}
          />
        </>
      )}
    </ManagedList>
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

function turning(name: string, isPrivate: boolean): FormRequest {
  const access = isPrivate ? 'private' : 'public';
  const consequence = isPrivate
    ? 'Only users with a grant can read it then.'
    : 'Everyone can read it then, but for its SDKs with a level.';
  return {
    ...confirmation(`Make ${access}`, name, consequence, () =>
      api('PATCH', ['admin', 'repos', name], { private: isPrivate }),
    ),
    title: `Make ${name} ${access}?`,
  };
}

export function Repositories(): VNode {
  const deletion = (name: string): FormRequest =>
    confirmation('Delete', name, 'All that was published in it is lost.', () =>
      api('DELETE', ['admin', 'repos', name]),
    );
  return (
    <ManagedList<{ repositories: Report[] }> route={['admin', 'repos']}>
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
              Actions: ({ name, private: isPrivate }) => (
                <div class="buttons">
                  {offer(isPrivate ? 'Make public' : 'Make private', turning(name, !isPrivate), name)}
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
