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
  const strangers = records.flatMap((record) =>
    record.downloads
      .flatMap(({ urls }) => urls)
      .filter((url) => !ownAddresses(record).some((own) => hostOf(own) === hostOf(url)))
      .map((url) => {
        const origin = isRemote(url) ? new URL(url).origin : displayUrl(url);
        const isProviders = hostOf(url) === hostOf(record.provider);
        const remark = isProviders
          ? 'their provider by the lockfile’s word, which `sdkctl lock` checks'
          : 'which is not the provider’s own host';
        return { from: `${origin}, ${remark}`, label: unitLabel(record.unit) };
      }),
  );
  return [...groupBy(strangers, ({ from }) => from)].map(
    ([from, uses]) => `The files of ${listSome(unique(uses.map(({ label }) => label)))} come from ${from}.`,
  );
}
