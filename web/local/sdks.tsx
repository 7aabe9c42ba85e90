import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { ListedSdk, SdkDetails } from '../../client/catalog/catalog-types.js';
import type { Overview } from '../../client/ui/protocol.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem, sizeText } from '../common/display.js';
import { Dialog } from '../common/forms.js';
import { SdkFacts } from '../common/sdk-facts.js';
import { Heading, linkTo } from '../common/shell.js';
import { call } from './api.js';
import { Prose } from '../common/prose.js';
import { inGroups, SdkList } from './sdk-list.js';

const MARKS = { new: 'New', installed: 'Installed', update: 'Update' };
const CHANGES = [
  { name: 'install', title: 'Install', states: ['new'] },
  { name: 'update', title: 'Update', states: ['update'] },
  { name: 'remove', title: 'Remove', states: ['installed', 'update'] },
];
const NO_FILTER = { words: '', state: '', provider: '' };

type Change = (name: string, chosen: ListedSdk[]) => void;

const keyOf = ({ provider, id, version }: ListedSdk): string => JSON.stringify([provider, id, version]);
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
        <Details
          sdk={opened}
          isOffered={providers.some(({ name }) => name === opened.provider)}
          change={(...args) => (setOpened(undefined), change(...args))}
          onClose={() => setOpened(undefined)}
        />
      )}
    </>
  );
}

function useFound(sdks: ListedSdk[], filter: typeof NO_FILTER): ListedSdk[] {
  const entries = useMemo(
    () =>
      inGroups(sdks).map((sdk) => ({
        sdk,
        text: [sdk.id, sdk.name, sdk.description, sdk.category, sdk.provider].join('\n').toLowerCase(),
      })),
    [sdks],
  );
  return useMemo(() => {
    const words = filter.words.toLowerCase().split(/\s+/);
    return entries
      .filter(
        ({ sdk: { state, provider }, text }) =>
          (!filter.state || state === filter.state || (filter.state === 'installed' && state === 'update')) &&
          (!filter.provider || provider === filter.provider) &&
          words.every((word) => text.includes(word)),
      )
      .map(({ sdk }) => sdk);
  }, [entries, filter]);
}

/** An SDK stays selected until its state changes, so a change that was cancelled or failed can be tried again. */
function useSelection(sdks: ListedSdk[]): { chosen: ListedSdk[]; toggle: (sdk: ListedSdk) => void; clear: () => void } {
  const [picked, setPicked] = useState<ListedSdk[]>([]);
  const chosen = useMemo(() => {
    const ids = new Set(picked.map(({ id }) => id));
    return sdks.filter(
      (sdk) => ids.has(sdk.id) && picked.some((each) => keyOf(each) === keyOf(sdk) && each.state === sdk.state),
    );
  }, [sdks, picked]);
  useEffect(() => setPicked(chosen), [sdks]);
  return {
    chosen,
    toggle: (sdk) => setPicked(chosen.includes(sdk) ? chosen.filter((each) => each !== sdk) : [...chosen, sdk]),
    clear: () => setPicked([]),
  };
}

/** An id that two providers offer needs the provider named, and one install can name only one. */
function providerToName(chosen: ListedSdk[], all: ListedSdk[]): string | undefined {
  const shared = chosen.find((sdk) => all.some(({ id, provider }) => id === sdk.id && provider !== sdk.provider));
  if (!shared || chosen.every(({ provider }) => provider === shared.provider)) return shared?.provider;
  throw {
    message: `More than one provider offers ${shared.name}`,
    hint: `Select only SDKs of ${shared.provider} with it, and install the others afterwards.`,
  };
}

function ChangeButtons(props: { chosen: ListedSdk[]; change: Change; hidesUnusable?: boolean }): VNode {
  const buttons = CHANGES.map(({ name, title, states }) => {
    const subjects = props.chosen.filter(({ state }) => states.includes(state));
    if (subjects.length === 0 && props.hidesUnusable) return null;
    return (
      <button
        class={name !== 'remove' && subjects.length > 0 ? 'primary' : ''}
        disabled={subjects.length === 0}
        onClick={() => props.change(name, subjects)}
      >
        {title}
      </button>
    );
  });
  return <>{buttons}</>;
}

function Details(props: { sdk: ListedSdk; isOffered: boolean; change: Change; onClose: () => void }): VNode {
  const { sdk, isOffered, change, onClose } = props;
  const details = useLoad(() => call<SdkDetails>('info', sdk.id, isOffered ? sdk.provider : undefined));
  return (
    <Dialog title={sdk.name} onClose={onClose}>
      <Loaded from={details}>
        {(value) => (
          <SdkFacts
            sdk={value}
            more={{
              Provider: value.provider,
              Vendor: value.vendor,
              Size: value.downloadSize && sizeText(value.downloadSize),
              Installed: value.installedVersion,
              Folder: value.path,
              Programs: value.runsPrograms && 'Runs a program of its vendor, once you allow it',
              Problem: value.problem,
            }}
          />
        )}
      </Loaded>
      <div class="buttons">
        <button onClick={onClose}>Close</button>
        <ChangeButtons chosen={[sdk]} change={change} hidesUnusable />
      </div>
    </Dialog>
  );
}
