import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { ListedSdk } from '../../client/catalog/catalog-types.js';
import type { Overview } from '../../client/ui/protocol.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem } from '../common/display.js';
import { Prose } from '../common/prose.js';
import { Heading, linkTo } from '../common/shell.js';
import { call } from './api.js';
import { ChangeButtons, providerToName, type Change } from './sdk-changes.js';
import { keyOf, NO_FILTER, useFound, useSelection } from './sdk-choice.js';
import { SdkDialog } from './sdk-dialog.js';
import { SdkList } from './sdk-list.js';

const MARKS = { new: 'New', installed: 'Installed', update: 'Update' };
const countText = (count: number): string => count.toLocaleString('en');

export function Sdks({ revision }: { revision: number }): VNode {
  const overview = useLoad(() => call<Overview>('list'), [revision]);
  return (
    <>
      <Heading title="SDKs">
        <button aria-disabled={overview.pending} onClick={() => overview.pending || call('refresh')}>
          Refresh
        </button>
      </Heading>
      <Loaded from={overview}>
        {(value) => (
          <>
            <SourceNotices {...value} />
            {value.sdks.length > 0 ? <Catalog {...value} /> : <NoSdks {...value} />}
          </>
        )}
      </Loaded>
    </>
  );
}

function SourceNotices({ failure, skipped, warnings }: Overview): VNode {
  return (
    <>
      <Problem failure={failure} />
      {skipped.map(({ source, message, stale }) => (
        <p class="notice">
          <strong>
            {source} {stale ? 'may be out of date' : 'was left out'}.
          </strong>{' '}
          <Prose text={message} />
        </p>
      ))}
      {warnings.length > 0 && (
        <details class="notice" open={warnings.length <= 3}>
          <summary>Warnings ({warnings.length})</summary>
          {warnings.map((warning) => (
            <p>
              <Prose text={warning} />
            </p>
          ))}
        </details>
      )}
    </>
  );
}

function NoSdks({ providers, failure }: Overview): VNode {
  const hasOthers = providers.some(({ otherPlatforms }) => otherPlatforms > 0);
  return (
    <p class="empty">
      {failure
        ? 'No source could be read.'
        : hasOthers
          ? 'Your sources have nothing for this platform.'
          : 'There are no SDKs yet.'}{' '}
      <a href={linkTo('sources')}>{failure ? 'See your sources' : 'Add a source'}</a>
    </p>
  );
}

function Catalog({ sdks, providers }: Overview): VNode {
  const [filter, setFilter] = useState(NO_FILTER);
  const [opened, setOpened] = useState<ListedSdk>();
  const { chosen, toggle, clear } = useSelection(sdks);
  const found = useFound(sdks, filter);
  const providerNames = useMemo(() => [...new Set(sdks.map(({ provider }) => provider))], [sdks]);
  const { attempt, failure } = useAttempts();
  const change: Change = (name, subjects) =>
    attempt(async () =>
      call(
        name,
        subjects.map(({ id }) => id),
        name === 'install' ? providerToName(subjects, sdks) : undefined,
      ),
    );
  const narrow = (name: keyof typeof filter) => (event: Event) => {
    setFilter({ ...filter, [name]: (event.currentTarget as HTMLInputElement).value });
    scrollTo(0, 0);
  };
  const row = (sdk: ListedSdk): VNode => (
    <li key={keyOf(sdk)}>
      <input
        type="checkbox"
        aria-label={`Select ${sdk.name}`}
        checked={chosen.includes(sdk)}
        onChange={() => toggle(sdk)}
      />
      <div class="grow">
        <button class="name" onClick={() => setOpened(sdk)}>
          {sdk.name}
        </button>{' '}
        <span class="dim">
          {sdk.state === 'update' && `${sdk.installedVersion} → `}
          {sdk.version}
        </span>
        <div class="line">{sdk.description || sdk.id}</div>
      </div>
      {sdk.deprecated && <Badge tone="deprecated">Deprecated</Badge>}
      <Badge tone={sdk.state}>{MARKS[sdk.state]}</Badge>
    </li>
  );
  return (
    <>
      <div class="bar toolbar">
        <input type="search" aria-label="Search" placeholder="Search" value={filter.words} onInput={narrow('words')} />
        <select aria-label="State" value={filter.state} onChange={narrow('state')}>
          <option value="">Any state</option>
          {Object.entries(MARKS).map(([state, title]) => (
            <option value={state}>{title}</option>
          ))}
        </select>
        <select aria-label="Provider" value={filter.provider} onChange={narrow('provider')}>
          <option value="">Any provider</option>
          {providerNames.map((name) => (
            <option value={name}>{name}</option>
          ))}
        </select>
        <div class="buttons">
          <ChangeButtons chosen={chosen} change={change} />
        </div>
      </div>
      <p class="dim">
        <span role="status">
          {found.length < sdks.length && `${countText(found.length)} of `}
          {countText(sdks.length)} {sdks.length === 1 ? 'SDK' : 'SDKs'}
          {chosen.length > 0 && `, ${countText(chosen.length)} selected`}
        </span>{' '}
        {chosen.length > 0 && (
          <button class="name" onClick={clear}>
            Clear selection
          </button>
        )}
      </p>
      <Problem failure={failure} />
      <SdkList sdks={found} row={row} />
      {found.length === 0 && (
        <p class="empty">
          No SDK matches.{' '}
          <button class="name" onClick={() => setFilter(NO_FILTER)}>
            Show all
          </button>
        </p>
      )}
      {opened && (
        <SdkDialog
          sdk={opened}
          isOffered={providers.some(({ name }) => name === opened.provider)}
          change={(name, subjects) => {
            setOpened(undefined);
            change(name, subjects);
          }}
          onClose={() => setOpened(undefined)}
        />
      )}
    </>
  );
}
