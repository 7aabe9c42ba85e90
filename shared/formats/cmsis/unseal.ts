/** Only the description inside a pack is sure to be true of it, and only the pack holds its licenses. */
import { uniqueBy } from '../../collections.js';
import type { Action } from '../../model/action.js';
import { licenseDigest, type License } from '../../model/license.js';
import type { Unit } from '../../model/unit.js';
import { matchesWildcard, ONE_OR_NO_CHARACTER, parseWildcard } from '../../model/wildcard.js';
import { webLink } from '../../net/urls.js';
import { shorten } from '../../text/wording.js';
import { deviceNames } from './devices.js';
import { checkSize } from './documents.js';
import { licenseIds } from './licenses/ids.js';
import { licenseText } from './licenses/text.js';
import { damagedPack, withPack, type OpenPack } from './pack-archive.js';
import { requirementsOf, UNPACK_ALL } from './units.js';

export function unseal(unit: Unit, archive: string): Promise<Unit> {
  return withPack(archive, unit, async (pack) => {
    const { description } = pack;
    if (description.problem) throw damagedPack(unit, `cannot be installed: ${description.problem}`);
    const unsealed: Unit = {
      ...unit,
      description: description.summary,
      requires: requirementsOf(description),
      devices: deviceNames(description),
      licenses: await readLicenses(unit, pack),
      install: unpackActions(unit, pack),
    };
    delete unsealed.sealed;
    return unsealed;
  });
}

async function readLicenses(unit: Unit, pack: OpenPack): Promise<License[]> {
  const licenses: License[] = [];
  let size = 0;
  for (const { path, url } of uniqueBy(pack.description.licenses, ({ path }) => path)) {
    const bytes = await pack.read(path);
    if (!bytes) throw damagedPack(unit, `lacks its license "${shorten(path, 200)}"`);
    const text = await licenseText(bytes, path);
    checkSize((size += bytes.length + text.length), `The set of licenses of ${unit.id}`);
    if (text) licenses.push({ id: licenseIds.of(text), digest: licenseDigest(text), text, url: webLink(url) });
  }
  return uniqueBy(licenses, ({ digest }) => digest);
}

/** The folder that holds the description is stripped. What lies beside that folder keeps its name. */
function unpackActions(unit: Unit, { top, entryNames }: OpenPack): Action[] {
  if (!top) return [UNPACK_ALL];
  // A pattern has no escapes. `*` would strip deeper folders too, while `?` takes one character at most.
  const prefix = top.replaceAll('*', '?');
  const beside = entryNames.filter((name) => !name.startsWith(top) && !name.startsWith('__MACOSX/'));
  const pattern = parseWildcard(`${prefix}*`, ONE_OR_NO_CHARACTER);
  if (beside.some((name) => matchesWildcard(pattern, name)))
    throw damagedPack(unit, `has a folder "${shorten(top, 80)}" that cannot be told from its neighbors`);
  const rest = beside.length > 0 ? [{ ...UNPACK_ALL, exclude: [`${prefix}*`, '__MACOSX/*'] }] : [];
  return [...rest, { ...UNPACK_ALL, prefix }];
}
