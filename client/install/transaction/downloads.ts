import { contentKey, downloadKey } from '../../../shared/model/artifact.js';
import { runAll } from '../../../shared/parallel.js';
import type { Context } from '../../context.js';
import { ArtifactCache, PARALLEL_DOWNLOADS } from '../artifact-cache.js';
import type { Plan } from '../planning/plan.js';
import type { Artifact } from '../planning/recipe.js';

/** Files up to this size spend their time on the round trip, so more of them go at once. */
const SMALL_BYTES = 1 << 20;
const PARALLEL_SMALL_DOWNLOADS = 16;

/** The verified files of a plan's artifacts. */
export class Downloads {
  /** By `contentKey`: what `fetchAll` has yet to bring. */
  private readonly awaited = new Map<string, Arrival>();
  /** Two artifacts may claim one name in the cache, and must not write to it at once. */
  private readonly turns = new Map<string, Promise<string>>();
  private readonly cache: ArtifactCache;

  constructor(
    private readonly context: Context,
    private readonly plan: Plan,
  ) {
    this.cache = new ArtifactCache(context);
  }

  async fetchAll(signal: AbortSignal): Promise<void> {
    const { artifacts } = this.plan;
    const areSmall = artifacts.every(({ size = Infinity }) => size <= SMALL_BYTES);
    const atOnce = areSmall ? PARALLEL_SMALL_DOWNLOADS : PARALLEL_DOWNLOADS;
    for (const artifact of artifacts) this.awaited.set(contentKey(artifact), new Arrival());
    try {
      await runAll(artifacts, { atOnce, signal }, async (artifact, stop) => {
        await this.obtain(artifact, stop);
        this.awaited.get(contentKey(artifact))!.resolve();
      });
    } catch (error) {
      for (const arrival of this.awaited.values()) arrival.reject(error);
      throw error;
    } finally {
      this.awaited.clear();
    }
  }

  /** Waits for those of the artifacts that `fetchAll` is bringing, and fails if that does. */
  async waitFor(artifacts: Artifact[]): Promise<void> {
    for (const artifact of artifacts) await this.awaited.get(contentKey(artifact))?.promise;
  }

  async fileOf(artifact: Artifact, signal: AbortSignal | undefined): Promise<string> {
    await this.waitFor([artifact]);
    signal?.throwIfAborted();
    return this.obtain(artifact, signal);
  }

  private async obtain(artifact: Artifact, signal: AbortSignal | undefined): Promise<string> {
    const { files } = this.context.findings;
    const key = contentKey(artifact);
    if (!files.has(key)) {
      const isForNewFolder = (): boolean =>
        this.plan.build.some((recipe) => recipe.artifacts.includes(artifact) && !this.plan.rebuild?.(recipe.folder));
      const reuse = !artifact.digest && !isForNewFolder();
      const obtain = (): Promise<string> => this.cache.obtain(artifact, { signal, reuse });
      const turn = this.turns.get(downloadKey(artifact))?.then(obtain, obtain) ?? obtain();
      this.turns.set(downloadKey(artifact), turn);
      files.set(key, await turn);
    }
    return files.get(key)!;
  }
}

class Arrival {
  resolve!: () => void;
  reject!: (error: unknown) => void;
  readonly promise = new Promise<void>((resolve, reject) => Object.assign(this, { resolve, reject }));

  constructor() {
    // No one may be waiting for it.
    this.promise.catch(() => undefined);
  }
}
