import fs from 'node:fs';
import { hasCode, toSdkError, type SdkError } from '../../shared/errors.js';
import { removeAbandonedScratch, sha256, withScratchFolder } from '../../shared/files/files.js';
import type { IndexReader } from '../../shared/formats/format.js';
import { RecordedReading, revalidate } from '../../shared/formats/recorded-reading.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import type { Context } from '../context.js';
import { Snapshot, SNAPSHOT_FORMAT } from './snapshot.js';

export interface Cached {
  snapshot: Snapshot;
  /** Why this is the last good copy and not a fresh one. */
  staleBecause?: SdkError;
}

/** Keeps what was read from repositories, parsed, and reads again only what has changed. */
export class IndexCache {
  constructor(
    private readonly context: Context,
    readonly fetcher: IndexFetcher,
  ) {}

  /** `key` holds everything that the result depends on, other than the repository's files. */
  async load(key: (string | undefined)[], read: (reader: IndexReader) => Promise<Iterable<unknown>>): Promise<Cached> {
    const file = this.context.home.path(
      'cache',
      'indexes',
      `${sha256(JSON.stringify(key)).slice(0, 32)}.${SNAPSHOT_FORMAT}`,
    );
    const cached = Snapshot.load(file);
    try {
      const trail = cached && (await revalidate(cached.trail, this.fetcher));
      if (cached && trail) {
        if (JSON.stringify(trail) !== JSON.stringify(cached.trail)) cached.withTrail(trail).save(file);
        return { snapshot: cached };
      }
      const reading = new RecordedReading(this.fetcher);
      const snapshot = Snapshot.of(reading.trail, await read(reading));
      snapshot.save(file);
      return { snapshot };
    } catch (thrown) {
      const error = toSdkError(thrown);
      // What the user may no longer see is forgotten. A copy stands in only for a source that is away or broken.
      if (error.exitCode === 5) fs.rmSync(file, { force: true });
      const isAwayOrBroken = error.exitCode === 6 || hasCode(error, 'BAD_INPUT', 'DAMAGED_ARCHIVE');
      if (!cached || !isAwayOrBroken) throw error;
      return { snapshot: cached, staleBecause: error.code === 'OFFLINE' ? undefined : error };
    }
  }
}

export function withIndexCache<Result>(context: Context, use: (cache: IndexCache) => Promise<Result>): Promise<Result> {
  const { home, network } = context;
  // Opening the state first refuses a newer home before anything is written to it.
  void home.database;
  for (const folder of [home.scratch, home.path('cache', 'indexes')]) removeAbandonedScratch(folder);
  return withScratchFolder(home.scratch, (scratch) => use(new IndexCache(context, new IndexFetcher(network, scratch))));
}
