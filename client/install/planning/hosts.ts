import { groupBy, unique } from '../../../shared/collections.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { displayUrl, isRemote } from '../../../shared/net/urls.js';
import { listSome } from '../../../shared/text/wording.js';
import type { UnitRecord } from '../../home/profile.js';

/** The addresses at which a unit's provider is known to be. */
export type OwnAddresses = (record: UnitRecord) => string[];

const asRecorded: OwnAddresses = ({ provider, source }) => [
  provider,
  ...(source?.artifactsUrl ? [source.artifactsUrl] : []),
];

/** Names every other host that the units' files come from. All local files count as one host. */
export function notesOnHosts(records: UnitRecord[], ownAddresses = asRecorded): string[] {
  const hostOf = (url: string): string => new URL(url).host;
  const strangers = records
    .filter(({ downloads }) => downloads.length > 0)
    .flatMap((record) => {
      const own = ownAddresses(record).map(hostOf);
      return record.downloads
        .flatMap(({ urls }) => urls)
        .filter((url) => !own.includes(hostOf(url)))
        .map((url) => ({
          origin: isRemote(url) ? new URL(url).origin : displayUrl(url),
          label: unitLabel(record.unit),
        }));
    });
  const whose = ownAddresses === asRecorded ? 'the provider’s own host' : 'the host of their source';
  return [...groupBy(strangers, ({ origin }) => origin)].map(
    ([origin, uses]) =>
      `The files of ${listSome(unique(uses.map(({ label }) => label)))} come from ${origin}, which is not ${whose}.`,
  );
}
