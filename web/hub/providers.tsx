import type { VNode } from 'preact';
import { useLoad } from '../common/calls.js';
import { Badge, Facts, Loaded, Problem, Table, timeText } from '../common/display.js';
import { Heading, linkTo } from '../common/shell.js';
import { get, hubUrl, type Provider } from './api.js';
import { ADD_HUB, SET_UP } from './catalog.js';
import { Commands } from './commands.js';
import { Search } from './search.js';

const loadProviders = (): Promise<{ providers: Provider[] }> => get(['providers']);
const statusOf = ({ status }: Provider): VNode => <Badge tone={status}>{status}</Badge>;

export function Providers(): VNode {
  return (
    <>
      <Heading title="Providers" />
      <Loaded from={useLoad(loadProviders)}>
        {({ providers }) => (
          <Table
            rows={providers}
            empty="No provider is listed yet."
            columns={{
              Name: ({ name }) => (
                <a href={linkTo('providers', name)}>
                  <strong>{name}</strong>
                </a>
              ),
              Address: ({ url }) => <span class="dim">{url}</span>,
              Status: statusOf,
            }}
          />
        )}
      </Loaded>
    </>
  );
}

function ProviderDetails({ provider }: { provider: Provider }): VNode {
  const { name, url, refreshedAt } = provider;
  // The hub never reads a private repository elsewhere. Its own have paths like this under any of its host names.
  const isUnread = provider.private && new URL(url).pathname !== new URL(`${hubUrl}/repos/${name}/`).pathname;
  const logins = provider.private ? [ADD_HUB, ['sdkctl', 'login', url]] : SET_UP;
  return (
    <>
      <div class="card">
        <Facts rows={{ Address: url, Status: statusOf(provider), 'Last read': refreshedAt && timeText(refreshedAt) }} />
      </div>
      <Commands lines={[...logins, ['sdkctl', 'list']]} />
      {isUnread ? (
        <p class="empty">Only its own server knows its SDKs. Log in to it with the commands above to see them.</p>
      ) : (
        <Search provider={name} />
      )}
    </>
  );
}

export function ProviderPage({ name }: { name: string }): VNode {
  return (
    <>
      <Heading title={name} />
      <Loaded from={useLoad(loadProviders)}>
        {({ providers }) => {
          const provider = providers.find((each) => each.name === name);
          if (provider) return <ProviderDetails provider={provider} />;
          return (
            <Problem failure={{ message: `No provider is named ${name}`, hint: 'Look for it under Providers.' }} />
          );
        }}
      </Loaded>
    </>
  );
}
