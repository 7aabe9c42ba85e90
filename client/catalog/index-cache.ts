import { hasCode, toSdkError, type SdkError } from '../../shared/errors.js';
import { listIfPresent, sha256, withScratchFolder } from '../../shared/files/files.js';
import type { IndexReader } from '../../shared/formats/format.js';
import { RecordedReading, revalidate } from '../../shared/formats/recorded-reading.js';
import { distrust, type Trust } from '../../shared/formats/signature.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import { isWithin } from '../../shared/net/urls.js';
import type { Context } from '../context.js';
import { pinOf, rememberSignatures } from '../home/pins.js';
import { Snapshot, SNAPSHOT_FORMAT } from './snapshot.js';
import { removeFromCache } from '../ownership/removal.js';

export interface Cached {
  snapshot: Snapshot;
  /** Why this is the last good copy and not a fresh one. */
  staleBecause?: SdkError;
}

/** `insists` means that the user gave the key just now, so it replaces any that is pinned. */
type Signed = { url: string; key?: string; insists?: boolean };
type Read = (reader: IndexReader) => Promise<Iterable<unknown>>;

/** Keeps what was read from repositories, parsed, and reads again only what has changed. */
export class IndexCache {
  constructor(
    private readonly context: Context,
    readonly fetcher: IndexFetcher,
  ) {}

  /** `identity` holds all that the result depends on, other than the files of the provider's repository, which are taken not to change if `isLasting`. */
  async load(
    identity: (string | undefined)[],
    provider: Signed,
    read: Read,
    { isLasting = false } = {},
  ): Promise<Cached> {
    const { home } = this.context;
    const file = home.path('cache', 'indexes', `${sha256(JSON.stringify(identity)).slice(0, 32)}.${SNAPSHOT_FORMAT}`);
    const trust = this.trustFor(provider);
    const stored = Snapshot.load(file);
    // A key or counter may have been pinned since this copy was read.
    const cached = stored?.trail.signatures.some(([folder, seen]) => distrust(folder, seen ?? undefined, trust))
      ? undefined
      : stored;
    if (cached && isLasting) return { snapshot: cached };
    try {
      const trail = cached && (await revalidate(cached.trail, this.fetcher));
      const snapshot = cached && trail ? cached.withTrail(trail) : await this.readAfresh(trust, read);
      rememberSignatures(home, snapshot.trail.signatures);
      const isNew = !trail || JSON.stringify(trail) !== JSON.stringify(cached.trail);
      if (isNew && !home.isReadOnly) snapshot.save(file);
      return { snapshot };
    } catch (thrown) {
      const error = toSdkError(thrown);
      // What the user may no longer see is forgotten. A copy stands in only for a source that is away or broken.
      if (error.exitCode === 5 && !home.isReadOnly) removeFromCache(file);
      const isAwayOrBroken =
        error.exitCode === 6 || hasCode(error, 'BAD_INPUT', 'DAMAGED_ARCHIVE', 'UNSUPPORTED_ARCHIVE');
      if (!cached || !isAwayOrBroken) throw error;
      return { snapshot: cached, staleBecause: error.code === 'OFFLINE' ? undefined : error };
    }
  }

  /** What the home has pinned beats what a hub says. */
  trustFor({ url, key, insists }: Signed): Trust {
    const { home } = this.context;
    return { key: insists ? key : (pinOf(home, url)?.key ?? key), pinOf: (folder) => pinOf(home, folder) };
  }

  private async readAfresh(trust: Trust, read: Read, mayRetry = true): Promise<Snapshot> {
    try {
      const reading = new RecordedReading(this.fetcher, trust);
      return Snapshot.of(reading.trail, await read(reading));
    } catch (error) {
      if (!mayRetry || !hasCode(error, 'BAD_SIGNATURE')) throw error;
      // A publication may have landed between the request for an index and that for its signature.
      this.fetcher.forget();
      return this.readAfresh(trust, read, false);
    }
  }
}

export function withIndexCache<Result>(context: Context, use: (cache: IndexCache) => Promise<Result>): Promise<Result> {
  const { home, network } = context;
  home.refuseIfNewer();
  return withScratchFolder(home.scratch, (scratch) => use(new IndexCache(context, new IndexFetcher(network, scratch))));
}

export function forgetIndexesWithin({ home }: Context, scope: string): void {
  for (const name of listIfPresent(home.path('cache', 'indexes'))) {
    const file = home.path('cache', 'indexes', name);
    if (Snapshot.trailOf(file)?.indexes.some(({ url }) => isWithin(scope, url))) removeFromCache(file);
  }
}
