import type { VNode } from 'preact';
import { useLoad } from '../common/calls.js';
import { Loaded } from '../common/display.js';
import { SdkFacts } from '../common/sdk-facts.js';
import { Heading, linkTo } from '../common/shell.js';
import { get, hubUrl, signedIn } from './api.js';
import { Commands } from './commands.js';
import { Search, someOf, type Sdk } from './search.js';

/** The hub as a source brings each provider's name, key and artifact address with it. */
export const ADD_HUB = ['sdkctl', 'source', 'add', hubUrl];
export const SET_UP = signedIn ? [ADD_HUB, ['sdkctl', 'login', hubUrl]] : [ADD_HUB];

export function Catalog(): VNode {
  return (
    <>
      <Heading title="SDK catalog" />
      <p class="dim">Add this hub once, then install any of its SDKs by name.</p>
      <Commands lines={SET_UP} />
      <Search />
    </>
  );
}

export function SdkPage({ provider, id }: { provider: string; id: string }): VNode {
  const details = useLoad(() => get<Sdk & { devices: string[]; deviceCount: number }>(['sdks', provider, id]));
  const { channel = 'stable' } = details.value ?? {};
  const flags = ['--provider', provider, ...(channel === 'stable' ? [] : ['--channel', channel])];
  // An id that starts with a hyphen must not be taken for a flag.
  const install = ['sdkctl', 'install', ...flags, ...(id.startsWith('-') ? ['--'] : []), id];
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
            <Commands lines={[...SET_UP, install]} />
            {sdk.deviceCount > 0 && (
              <>
                <h2>Devices</h2>
                <p>{someOf(sdk.devices, sdk.deviceCount)}</p>
              </>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}
