import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useLoad } from '../common/calls.js';
import { Badge, Loaded } from '../common/display.js';
import type { DescribedSdk } from '../common/sdk-facts.js';
import { linkTo } from '../common/shell.js';
import { get, signedIn } from './api.js';
import { Pager } from './pager.js';

export type Sdk = DescribedSdk & {
  name: string;
  version: string;
  provider: string;
  channel: string;
  devices?: string[];
};
type Query = { q: string; device: string; cursors: string[] };
type Page = { sdks: Sdk[]; next: string | null; unread?: number };

const DEVICES_SHOWN = 6;

/** It is kept with the history entry, so that Back, a reload and signing in all return to the same results. */
function useQuery(): [Query, (query: Query) => void] {
  const [query, setQuery] = useState((history.state as Query | null) ?? { q: '', device: '', cursors: [''] });
  return [query, (next) => (setQuery(next), history.replaceState(next, ''))];
}

export function someOf(names: string[], total: number): string {
  return names.join(', ') + (total > names.length ? ` and ${total - names.length} more` : '');
}

function row(sdk: Sdk, namesProvider: boolean): VNode {
  const { devices, channel } = sdk;
  return (
    <li>
      <div class="grow">
        <a href={linkTo('providers', sdk.provider, sdk.id)}>
          <strong>{sdk.name}</strong>
        </a>{' '}
        <span class="dim">
          {[sdk.version, channel !== 'stable' && channel, sdk.category].filter(Boolean).join(' · ')}
        </span>
        <div class="line">{sdk.description || (sdk.id !== sdk.name && sdk.id)}</div>
        {devices && <div>Devices: {someOf(devices.slice(0, DEVICES_SHOWN), devices.length)}</div>}
      </div>
      {sdk.deprecated && <Badge tone="deprecated">Deprecated</Badge>}
      {namesProvider && <Badge>{sdk.provider}</Badge>}
    </li>
  );
}

export function Search({ provider = '' }: { provider?: string }): VNode {
  const [{ q, device, cursors }, setQuery] = useQuery();
  const page = useLoad(
    () => get<Page>(['sdks'], { q, device, provider, cursor: cursors.at(-1)! }),
    [q, device, cursors],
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
          onInput={({ currentTarget }) => setQuery({ q: currentTarget.value, device, cursors: [''] })}
        />
        <input
          type="text"
          aria-label="Board or chip"
          placeholder="Board or chip, such as STM32H743"
          maxLength={200}
          value={device}
          onInput={({ currentTarget }) => setQuery({ q, device: currentTarget.value, cursors: [''] })}
        />
      </div>
      <Loaded from={page}>
        {({ sdks, next, unread = 0 }) => (
          <>
            {sdks.length > 0 ? (
              <ul class="rows" aria-label="SDKs" aria-busy={page.pending}>
                {sdks.map((sdk) => row(sdk, !provider))}
              </ul>
            ) : (
              <p class="empty" role="status">
                {q || device ? 'No SDK matches.' : 'No SDK is listed here.'} {!signedIn && 'Signing in may show more.'}
              </p>
            )}
            {unread > 0 && (
              <p class="dim">
                The hub could not read the devices of {unread} {unread === 1 ? 'SDK' : 'SDKs'}.
              </p>
            )}
            <Pager
              cursors={cursors}
              next={next}
              busy={page.pending}
              onTurn={(turned) => setQuery({ q, device, cursors: turned })}
            />
          </>
        )}
      </Loaded>
    </>
  );
}
