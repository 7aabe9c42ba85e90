/** What the hub remembers of a remote provider's signatures. */
import { unique } from '../../shared/collections.js';
import type { Trail } from '../../shared/formats/recorded-reading.js';
import type { Pin, Trust } from '../../shared/formats/signature.js';
import type { ProviderRow } from '../storage/tables.js';

type Pinned = Pick<ProviderRow, 'key' | 'pins'>;

const pinsOf = ({ pins }: Pinned): Map<string, Pin> => new Map(JSON.parse(pins ?? '[]') as [string, Pin][]);

export function trustFor(provider: Pinned): Trust {
  const pins = pinsOf(provider);
  return { key: provider.key ?? undefined, pinOf: (folder) => pins.get(folder) };
}

/** A folder that this reading did not reach keeps its pin, or leaving it out once would undo that. */
export function pinnedAfter(provider: Pinned, { signatures, incomplete }: Trail): Pinned {
  const pins = pinsOf(provider);
  for (const [folder, pin] of signatures) if (pin) pins.set(folder, pin);
  // Clients demand a provider's key of every folder, so only one that signs them all can be passed on.
  const keys = unique(signatures.map(([, pin]) => pin?.key ?? null));
  const common = keys.length === 1 && !incomplete ? keys[0] : null;
  return { key: provider.key ?? common, pins: JSON.stringify([...pins]) };
}
