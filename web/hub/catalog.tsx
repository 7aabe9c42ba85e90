import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Facts, Loaded, Problem, Table, timeText } from '../common/display.js';
import { SdkFacts, type DescribedSdk } from '../common/sdk-facts.js';
import { Heading, linkTo } from '../common/shell.js';
import { get, hubUrl, signedIn, type Provider } from './api.js';
import { Commands } from './commands.js';

type Sdk = DescribedSdk & { name: string; version: string; provider: string };

const loadProviders = (): Promise<{ providers: Provider[] }> => get(['providers']);
const setUp = [['sdkctl', 'source', 'add', hubUrl], ...(signedIn ? [['sdkctl', 'login', hubUrl]] : [])];

export function Catalog(): VNode {
  return (
    <>
      <Heading title="SDK catalog" />
      <Commands lines={setUp} />
      <Search />
    </>
  );
}

function Search({ provider = '' }: { provider?: string }): VNode {
  const [{ q, cursors }, setQuery] = useState({ q: '', cursors: [''] });
  const page = useLoad(
    () => get<{ sdks: Sdk[]; next: string | null }>(['sdks'], { q, provider, cursor: cursors.at(-1)! }),
    [q, cursors],
  );
  const turnTo = (trail: string[]): void => {
    if (page.pending) return;
    setQuery({ q, cursors: trail });
    scrollTo(0, 0);
  };
  const row = (sdk: Sdk): VNode => (
    <li>
      <div class="grow">
        <a href={linkTo('providers', sdk.provider, sdk.id)}>
          <strong>{sdk.name}</strong>
        </a>{' '}
        <span class="dim">{sdk.version}</span>
        <div class="line">{sdk.description || sdk.id}</div>
      </div>
      <Badge>{sdk.provider}</Badge>
    </li>
  );
  return (
    <>
      <div class="bar">
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          onInput={({ currentTarget }) => setQuery({ q: currentTarget.value, cursors: [''] })}
        />
      </div>
      <Loaded from={page}>
        {({ sdks, next }) => (
          <>
            {sdks.length > 0 ? (
              <ul class="rows">{sdks.map(row)}</ul>
            ) : (
              <p class="empty">
                {q ? 'No SDK matches.' : 'No SDK is listed here.'} {!signedIn && 'Signing in may show more.'}
              </p>
            )}
            {(next || cursors.length > 1) && (
              <div class="bar">
                <button disabled={cursors.length === 1} onClick={() => turnTo(cursors.slice(0, -1))}>
                  Previous
                </button>
                <span>Page {cursors.length}</span>
                <button disabled={!next} onClick={() => turnTo([...cursors, next!])}>
                  Next
                </button>
              </div>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}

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
              Name: ({ name }) => <a href={linkTo('providers', name)}>{name}</a>,
              Address: ({ url }) => url,
              Status: ({ status }) => <Badge tone={status}>{status}</Badge>,
            }}
          />
        )}
      </Loaded>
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
          if (!provider)
            return (
              <Problem failure={{ message: `No provider is named ${name}`, hint: 'Look for it under Providers.' }} />
            );
          return (
            <>
              <Facts
                rows={{
                  Access: provider.private ? 'Needs a login' : 'Public',
                  Status: provider.status,
                  'Last read': provider.refreshedAt && timeText(provider.refreshedAt),
                }}
              />
              <Commands lines={[['sdkctl', 'source', 'add', provider.url]]} />
              <Search provider={name} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}

export function SdkPage({ provider, id }: { provider: string; id: string }): VNode {
  const details = useLoad(() => get<Sdk>(['sdks', provider, id]));
  // An id that starts with a hyphen must not be taken for a flag.
  const install = ['sdkctl', 'install', '--provider', provider, ...(id.startsWith('-') ? ['--'] : []), id];
  return (
    <>
      <Heading title={details.value?.name ?? id} />
      <Loaded from={details}>
        {(sdk) => (
          <>
            <div class="card">
              <SdkFacts sdk={sdk} more={{ Provider: <a href={linkTo('providers', provider)}>{provider}</a> }} />
            </div>
            <h2>Install</h2>
            <Commands lines={[...setUp, install]} />
          </>
        )}
      </Loaded>
    </>
  );
}
