/** Packs as units. */
import { unique } from '../../collections.js';
import type { Action } from '../../model/action.js';
import { UNIT_NAMESPACE, type Requirement } from '../../model/requirement.js';
import type { Unit } from '../../model/unit.js';
import { shorten } from '../../text/wording.js';
import type { Description } from './description.js';
import type { Deprecation } from './index-file.js';
import { placeOf, type Release } from './names.js';

export const UNPACK_ALL: Action & { type: 'unpack' } = {
  type: 'unpack',
  source: { base: 'artifact', path: '' },
  target: { base: 'folder', path: '' },
};

/** What its id and version alone say of a pack. */
export function packUnit({ id, version }: Release, deprecation: Deprecation = {}): Unit {
  const [vendor, name] = id.split('.');
  return {
    id,
    version,
    name,
    vendor,
    category: /_DFP$/i.test(name) ? 'Device families' : /_BSP$/i.test(name) ? 'Boards' : 'Software',
    sdk: true,
    listed: true,
    deprecated: describeDeprecation(deprecation),
    singleton: false,
    // Requirements name the one in lower case, so they match in any spelling.
    provides: unique([id, id.toLowerCase()]).map((name) => ({ namespace: UNIT_NAMESPACE, name, version })),
    requires: [],
    licenses: [],
    artifacts: [],
    install: [],
    configure: [],
    uninstall: [],
    place: placeOf({ id, version }),
  };
}

function describeDeprecation({ deprecated, replacement }: Deprecation): string | undefined {
  const successor = replacement ? `, in favor of ${shorten(replacement, 200)}` : '';
  return deprecated && `is deprecated as of ${shorten(deprecated, 30)}${successor}`;
}

export function requirementsOf({ requires }: Description): Requirement[] {
  return requires.map(({ id, range }) => ({ namespace: UNIT_NAMESPACE, name: id.toLowerCase(), range }));
}
