import type { ComponentChildren, VNode } from 'preact';
import { Facts, LicenseText, OutsideLink } from './display.js';

export interface DescribedSdk {
  id: string;
  description: string | null;
  url: string | null;
  category: string | null;
  deprecated: string | null;
  versions: { version: string; platforms: string[]; channel?: string }[];
  requires: string[];
  licenses: { id: string; text: string }[];
}

export function SdkFacts({ sdk, more }: { sdk: DescribedSdk; more: Record<string, ComponentChildren> }): VNode {
  const rows = {
    Id: <code>{sdk.id}</code>,
    Deprecated: sdk.deprecated && `It ${sdk.deprecated}`,
    ...more,
    Category: sdk.category,
    Versions: sdk.versions.map(({ version, platforms, channel = 'stable' }) => (
      <div>
        {version}{' '}
        <span class="dim">
          {channel !== 'stable' && `${channel} · `}
          {platforms.join(', ') || 'any platform'}
        </span>
      </div>
    )),
    Requires: sdk.requires.length > 0 ? sdk.requires.map((need) => <div>{need}</div>) : 'Nothing',
    License:
      sdk.licenses.length === 0
        ? 'None given'
        : sdk.licenses.map(({ id, text }) => (
            <details>
              <summary>
                {text.trim().split('\n', 1)[0].slice(0, 80)} <code class="dim">{id}</code>
              </summary>
              <LicenseText text={text} />
            </details>
          )),
    More: /^https?:/i.test(sdk.url ?? '') && <OutsideLink url={sdk.url} />,
  };
  return (
    <>
      <p>{sdk.description}</p>
      <Facts rows={rows} />
    </>
  );
}
