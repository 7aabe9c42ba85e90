import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { ListedSdk, Listing, SdkDetails } from '../../client/catalog/catalog-types.js';
import { groupBy } from '../common/group-by.js';
import { useAttempts, useLoad } from '../common/calls.js';
import { Badge, Loaded, Problem, sizeText } from '../common/display.js';
import { Dialog } from '../common/forms.js';
import { SdkFacts } from '../common/sdk-facts.js';
import { Heading, linkTo } from '../common/shell.js';
import { call } from './api.js';

const MARKS = { new: 'New', installed: 'Installed', update: 'Update' };
/** Rows are drawn this many at a time, as the end of the list comes near. */
const BATCH = 100;
const keyOf = ({ provider, id }: ListedSdk): string => `${provider}/${id}`;

export function Sdks({ revision }: { revision: number }): VNode {
  const listing = useLoad(() => call<Listing>('list'), [revision]);
  return (
    <>
      <Heading title="SDKs">
        <button onClick={() => call('refresh')}>Refresh</button>
      </Heading>
      <Loaded from={listing}>{(value) => <Catalog listing={value} />}</Loaded>
    </>
  );
}

function Catalog({ listing: { sdks, skipped, providers } }: { listing: Listing }): VNode {
  const [filter, setFilter] = useState({ words: '', state: '', provider: '' });
  const [selected, setSelected] = useState<string[]>([]);
  const [opened, setOpened] = useState<ListedSdk>();
  const [drawn, setDrawn] = useState(BATCH);
  const { attempt, failure } = useAttempts();
  const texts = useMemo(
    () => sdks.map((sdk) => [sdk.id, sdk.name, sdk.description, sdk.category, sdk.provider].join('\n').toLowerCase()),
    [sdks],
  );
  const words = filter.words.toLowerCase().split(/\s+/);
  const found = sdks.filter(
    ({ state, provider }, index) =>
      (!filter.state || state === filter.state || (filter.state === 'installed' && state === 'update')) &&
      (!filter.provider || provider === filter.provider) &&
      words.every((word) => texts[index].includes(word)),
  );
  const narrow = (name: keyof typeof filter) => (event: Event) => {
    setFilter({ ...filter, [name]: (event.currentTarget as HTMLInputElement).value });
    setDrawn(BATCH);
  };
  const button = (name: string, title: string, states: string[]): VNode => {
    const chosen = sdks.filter((sdk) => states.includes(sdk.state) && selected.includes(keyOf(sdk)));
    const provider = chosen.length === 1 && isOfferedTwice(chosen[0], sdks) ? chosen[0].provider : undefined;
    const start = (): void =>
      attempt(() =>
        call(
          name,
          chosen.map(({ id }) => id),
          provider,
        ).then(() => setSelected([])),
      );
    return (
      <button class={name === 'install' ? 'primary' : ''} disabled={chosen.length === 0} onClick={start}>
        {title}
      </button>
    );
  };
  const row = (sdk: ListedSdk): VNode => {
    const key = keyOf(sdk);
    const isSelected = selected.includes(key);
    const toggle = (): void => setSelected(isSelected ? selected.filter((each) => each !== key) : [...selected, key]);
    return (
      <li key={key}>
        <input type="checkbox" aria-label={`Select ${sdk.name}`} checked={isSelected} onChange={toggle} />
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
        <Badge tone={sdk.state}>{MARKS[sdk.state]}</Badge>
      </li>
    );
  };
  return (
    <>
      {skipped.map(({ source, message, stale }) => (
        <p class="notice">
          <strong>
            {source} {stale ? 'may be out of date' : 'was left out'}.
          </strong>{' '}
          {message}
        </p>
      ))}
      <div class="bar toolbar">
        <input type="search" aria-label="Search" placeholder="Search" onInput={narrow('words')} />
        <select aria-label="State" onChange={narrow('state')}>
          <option value="">Any state</option>
          {Object.entries(MARKS).map(([state, title]) => (
            <option value={state}>{title}</option>
          ))}
        </select>
        <select aria-label="Provider" onChange={narrow('provider')}>
          <option value="">Any provider</option>
          {providers.map(({ name }) => (
            <option>{name}</option>
          ))}
        </select>
        {button('install', 'Install', ['new'])}
        {button('update', 'Update', ['update'])}
        {button('remove', 'Remove', ['installed', 'update'])}
      </div>
      <Problem failure={failure} />
      {groupBy(found.slice(0, drawn), ({ provider }) => provider).map(([provider, offered]) => (
        <section key={provider}>
          <h2>{provider}</h2>
          {groupBy(offered, ({ category }) => category ?? 'Other').map(([category, rows]) => (
            <div key={category}>
              <h3>{category}</h3>
              <ul class="rows">{rows.map(row)}</ul>
            </div>
          ))}
        </section>
      ))}
      {drawn < found.length && <More key={drawn} left={found.length - drawn} onReach={() => setDrawn(drawn + BATCH)} />}
      {sdks.length > 0 && found.length === 0 && <p class="empty">No SDK matches.</p>}
      {sdks.length === 0 && (
        <p class="empty">
          {providers.length > 0 ? 'Your sources have nothing for this platform.' : 'There are no SDKs yet.'}{' '}
          <a href={linkTo('sources')}>Add a source</a>
        </p>
      )}
      {opened && (
        <Details
          sdk={opened}
          isOffered={providers.some(({ name }) => name === opened.provider)}
          onClose={() => setOpened(undefined)}
        />
      )}
    </>
  );
}

function isOfferedTwice(sdk: ListedSdk, all: ListedSdk[]): boolean {
  return all.some((other) => other !== sdk && other.id === sdk.id);
}

function More({ left, onReach }: { left: number; onReach: () => void }): VNode {
  const end = useRef<HTMLParagraphElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver(([entry]) => entry.isIntersecting && onReach(), { rootMargin: '1500px' });
    observer.observe(end.current!);
    return () => observer.disconnect();
  }, []);
  return (
    <p class="empty" ref={end}>
      {left} more
    </p>
  );
}

function Details({ sdk, isOffered, onClose }: { sdk: ListedSdk; isOffered: boolean; onClose: () => void }): VNode {
  const details = useLoad(() => call<SdkDetails>('info', sdk.id, isOffered ? sdk.provider : undefined));
  return (
    <Dialog title={sdk.name} onClose={onClose}>
      <Loaded from={details}>
        {(value) => (
          <SdkFacts
            sdk={value}
            more={{
              Provider: value.provider,
              Size: value.downloadSize && sizeText(value.downloadSize),
              Folder: value.path,
              Problem: value.problem,
            }}
          />
        )}
      </Loaded>
      <div class="buttons">
        <button onClick={onClose}>Close</button>
      </div>
    </Dialog>
  );
}
