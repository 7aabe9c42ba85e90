/** Which SDKs the filter leaves, and which are selected. */
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { ListedSdk } from '../../client/catalog/catalog-types.js';
import { inGroups } from './sdk-list.js';

export const NO_FILTER = { words: '', state: '', provider: '' };

export const keyOf = ({ provider, id, version }: ListedSdk): string => JSON.stringify([provider, id, version]);

export function useFound(sdks: ListedSdk[], filter: typeof NO_FILTER): ListedSdk[] {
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
export function useSelection(sdks: ListedSdk[]): {
  chosen: ListedSdk[];
  toggle: (sdk: ListedSdk) => void;
  clear: () => void;
} {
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
