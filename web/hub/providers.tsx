import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Facts, Loaded, Problem, Table, timeText } from '../common/display.js';
import { Heading, linkTo } from '../common/shell.js';
import { get, hubUrl, type Provider } from './api.js';
import { ADD_HUB, SET_UP } from './catalog.js';
import { Commands } from './commands.js';
import { Pager } from './pager.js';
import { Search } from './search.js';

type Page = { providers: Provider[]; next: string | null };

const PAGE_SIZE = '50';
const statusOf = ({ status }: Provider): VNode => <Badge tone={status}>{status}</Badge>;

export function Providers(): VNode {
  // They are kept with the history entry, so that Back returns to the same page.
  const [cursors, setCursors] = useState((history.state as string[] | null) ?? ['']);
  const turn = (turned: string[]): void => (setCursors(turned), history.replaceState(turned, ''));
  const page = useLoad(() => get<Page>(['providers'], { limit: PAGE_SIZE, cursor: cursors.at(-1)! }), [cursors]);
  return (
    <>
      <Heading title="Providers" />
      <Loaded from={page}>
        {({ providers, next }) => (
          <>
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
            <Pager cursors={cursors} next={next} busy={page.pending} onTurn={turn} />
          </>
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
      <Loaded from={useLoad(() => get<Page>(['providers'], { name }))}>
        {({ providers: [provider] }) => {
          if (provider) return <ProviderDetails provider={provider} />;
          return (
            <Problem failure={{ message: `No provider is named ${name}`, hint: 'Look for it under Providers.' }} />
          );
        }}
      </Loaded>
    </>
  );
}
