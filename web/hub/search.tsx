import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Loaded } from '../common/display.js';
import type { DescribedSdk } from '../common/sdk-facts.js';
import { linkTo } from '../common/shell.js';
import { get, signedIn } from './api.js';
import { Pager } from './pager.js';

export type Sdk = DescribedSdk & { name: string; version: string; provider: string };
type Query = { q: string; cursors: string[] };

/** It is kept with the history entry, so that Back, a reload and signing in all return to the same results. */
function useQuery(): [Query, (query: Query) => void] {
  const [query, setQuery] = useState((history.state as Query | null) ?? { q: '', cursors: [''] });
  return [query, (next) => (setQuery(next), history.replaceState(next, ''))];
}

function row(sdk: Sdk, namesProvider: boolean): VNode {
  return (
    <li>
      <div class="grow">
        <a href={linkTo('providers', sdk.provider, sdk.id)}>
          <strong>{sdk.name}</strong>
        </a>{' '}
        <span class="dim">{[sdk.version, sdk.category].filter(Boolean).join(' · ')}</span>
        <div class="line">{sdk.description || (sdk.id !== sdk.name && sdk.id)}</div>
      </div>
      {namesProvider && <Badge>{sdk.provider}</Badge>}
    </li>
  );
}

export function Search({ provider = '' }: { provider?: string }): VNode {
  const [{ q, cursors }, setQuery] = useQuery();
  const page = useLoad(
    () => get<{ sdks: Sdk[]; next: string | null }>(['sdks'], { q, provider, cursor: cursors.at(-1)! }),
    [q, cursors],
  );
  return (
    <>
      <div class="bar" role="search">
        <input
          type="search"
          aria-label="Search"
          placeholder="Search by name, id, description or category"
          maxLength={200}
          value={q}
          onInput={({ currentTarget }) => setQuery({ q: currentTarget.value, cursors: [''] })}
        />
      </div>
      <Loaded from={page}>
        {({ sdks, next }) => (
          <>
            {sdks.length > 0 ? (
              <ul class="rows" aria-label="SDKs" aria-busy={page.pending}>
                {sdks.map((sdk) => row(sdk, !provider))}
              </ul>
            ) : (
              <p class="empty" role="status">
                {q ? 'No SDK matches.' : 'No SDK is listed here.'} {!signedIn && 'Signing in may show more.'}
              </p>
            )}
            <Pager
              cursors={cursors}
              next={next}
              busy={page.pending}
              onTurn={(turned) => setQuery({ q, cursors: turned })}
            />
          </>
        )}
      </Loaded>
    </>
  );
}
