/** A lockfile can be edited in a pull request, so what it says of a provider counts only if a source confirms it. */
import { SdkError } from '../../../shared/errors.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { displayUrl, isRemote, isWithin } from '../../../shared/net/urls.js';
import type { UnitRecord } from '../../home/profile.js';
import type { SourceAddress } from '../../home/sources.js';
import { folderOfSource } from '../addresses.js';
import { LOCK_FILE } from '../find.js';

/** The addresses of the source from which an entry claims to come, if the project or the user has that source. */
export function confirmedAddresses(sources: SourceAddress[], { source, provider }: UnitRecord): string[] {
  return sources
    .filter(({ url }) => url === source?.url || url === provider)
    .flatMap(({ url, artifactsUrl }) => (artifactsUrl ? [url, artifactsUrl] : [url]));
}

export function refuseLocalFiles(sources: SourceAddress[], record: UnitRecord): void {
  const { unit, provider, source, downloads } = record;
  const remote = [provider, source?.url].find((url) => url && isRemote(url));
  if (!remote) return;
  // A source may keep its artifacts in a folder, and in p2 a part's file may lie with any source.
  const allowed = sources
    .flatMap(({ url, artifactsUrl = url }) => (!unit.sdk || url === source?.url ? [artifactsUrl] : []))
    .filter((url) => !isRemote(url));
  const isForbidden = (url: string): boolean =>
    !isRemote(url) && !allowed.some((each) => isWithin(folderOfSource(each), url));
  const local = [provider, ...downloads.flatMap(({ urls }) => urls)].find(isForbidden);
  if (!local) return;
  throw new SdkError(
    'UNSAFE_PATH',
    `${LOCK_FILE} takes ${unitLabel(unit)} of ${displayUrl(remote)} from the local file ${displayUrl(local)}`,
    {
      hint: 'sdkctl never writes such an entry. Find out who changed the lockfile, and restore it from version control.',
    },
  );
}
