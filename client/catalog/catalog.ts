/** Reads all sources in parallel into one catalog. A source that fails is named and left out; the others work. */
import { remember, unique, uniqueBy } from '../../shared/collections.js';
import { SdkError, toSdkError } from '../../shared/errors.js';
import { formatNamed } from '../../shared/formats/formats.js';
import type { ListedProvider } from '../../shared/formats/provider-list.js';
import { badSignature } from '../../shared/formats/recorded-reading.js';
import { downloadKey, type Download } from '../../shared/model/artifact.js';
import { unitKey } from '../../shared/model/unit.js';
import { displayUrl, normalizeUrl, parseAddress } from '../../shared/net/urls.js';
import { listSome } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { storedSources, type Source, type SourceAddress } from '../home/sources.js';
import { withIndexCache, type Cached, type IndexCache } from './index-cache.js';
import { LoginPrompter } from './login-prompt.js';
import { readProvider, readSource, type SourceHead } from './source-reader.js';
import { UnitStore } from './unit-store.js';
import { Details, type Expansion } from './details.js';
import { settleScopes } from './scopes.js';

export interface Provider extends ListedProvider {
  units: UnitStore;
  source: SourceAddress;
}

export interface Failure {
  /** The source's or provider's name. */
  name: string;
  url: string;
  error: SdkError;
  /** Its last good copy is in use. */
  stale: boolean;
}

export class Catalog {
  readonly providers: Provider[] = [];
  readonly failures: Failure[] = [];
  /** What each source that could be read turned out to be, by URL. */
  readonly kinds = new Map<string, SourceHead['kind']>();
  private readonly prompter: LoginPrompter;
  private readonly details: Details;
  private readonly loading = new Map<string, Promise<UnitStore | undefined>>();
  private readonly records = new Map<string, Promise<Map<string, string>>>();
  private readonly artifactIndexes = new Map<Provider, Promise<Map<string, Download>>>();

  constructor(
    private readonly context: Context,
    private readonly cache: IndexCache,
    readonly sources: Source[],
  ) {
    this.prompter = new LoginPrompter(context, cache);
    this.details = new Details(context, cache);
  }

  async load(): Promise<void> {
    const found = await Promise.all(this.sources.map((source) => this.loadSource(source)));
    for (const provider of uniqueBy(found.flat(), ({ url }) => url)) {
      // Anyone can choose any name, so a name that is taken gets its address added.
      const isTaken = this.providers.some(({ name }) => name === provider.name);
      this.providers.push(isTaken ? { ...provider, name: `${provider.name} (${displayUrl(provider.url)})` } : provider);
    }
    this.failures.sort((a, b) => a.name.localeCompare(b.name));
    settleScopes(this.context, this.providers);
  }

  /** Call it before looking these ids up, since some indexes hold only stand-ins. */
  expand(ids: string[], how: Expansion = {}): Promise<void> {
    return this.details.expand(this.providers, ids, how);
  }

  /** The id as its index writes it, where its format allows other spellings. */
  spellingOf(id: string): string {
    if (this.providers.some(({ units }) => units.withId(id).length > 0)) return id;
    const spellings = this.providers.flatMap(({ units }) => {
      const { foldId } = formatNamed(units.head.format);
      return foldId ? [...units.ids()].filter((each) => foldId(each) === foldId(id)) : [];
    });
    return spellings[0] ?? id;
  }

  providerAt(url: string): Provider | undefined {
    return this.providers.find((provider) => provider.url === url);
  }

  /** By name or by address. */
  providerNamed(name: string): Provider {
    const url = (): string => normalizeUrl(parseAddress(name, this.context.cwd));
    const found =
      this.providers.find((provider) => provider.name === name) ??
      this.providers.find((provider) => provider.name.toLowerCase() === name.toLowerCase()) ??
      this.providerAt(url());
    if (found) return found;
    throw (
      this.failures.find((failure) => failure.name === name || failure.url === url())?.error ??
      new SdkError('NOT_FOUND', `No provider is named ${name}`, {
        hint: `The providers are ${
          listSome(
            this.providers.map((provider) => provider.name),
            10,
          ) || 'none yet'
        }.`,
      })
    );
  }

  /** Artifact indexes are read only for the providers from which something is to be fetched. */
  downloadsOf(provider: Provider): Promise<Map<string, Download>> {
    return remember(this.artifactIndexes, provider, async () => {
      const { name, artifactsUrl, units } = provider;
      const { snapshot } = await this.prompter.withLogin(name, artifactsUrl, () =>
        this.cache.load(['artifacts', artifactsUrl], provider, async (reader) => {
          const index = await formatNamed(units.head.format).readArtifacts?.(artifactsUrl, reader, {});
          if (index) return [[...index.downloads]];
          if (this.cache.trustFor(provider).key)
            throw badSignature(artifactsUrl, 'is signed, and its artifact index is gone');
          throw new SdkError('ARTIFACT_MISSING', `${name} has no artifact index at ${displayUrl(artifactsUrl)}`, {
            hint: 'If its artifacts have an address of their own, add the source with `sdkctl source add URL --artifacts URL`.',
          });
        }),
      );
      this.passOnWarnings(name, snapshot.trail.warnings);
      return new Map(snapshot.record<[string, Download][]>(0));
    });
  }

  /** Adds the SHA-256 of a file that this command has fetched to learn it. */
  withFindings(download: Download): Download {
    const sha256 = download.sha256 ?? this.context.findings.sha256.get(downloadKey(download));
    return sha256 ? { ...download, sha256, digest: download.digest ?? { algorithm: 'sha256', hex: sha256 } } : download;
  }

  /** A provider's entries in its format's own words, by unit key or artifact key, for publishing them again. */
  recordsOf(provider: Provider, half: 'units' | 'artifacts'): Promise<Map<string, string>> {
    const { url, artifactsUrl, units } = provider;
    const key = [`records of ${half}`, half === 'units' ? url : artifactsUrl];
    const [format, options] = [formatNamed(units.head.format), { keepRecords: true }];
    return remember(this.records, key.join(' '), async () => {
      const { snapshot } = await this.cache.load(key, provider, async (reader) => {
        if (half === 'artifacts')
          return [[...((await format.readArtifacts?.(artifactsUrl, reader, options))?.records ?? [])]];
        return [
          [...((await format.readUnits(url, reader, options))?.records ?? [])].map(([unit, record]) => [
            unitKey(unit),
            record,
          ]),
        ];
      });
      return new Map(snapshot.record<[string, string][]>(0));
    });
  }

  private async loadSource(source: Source): Promise<Provider[]> {
    const { url, artifactsUrl = url } = source;
    const { locale } = this.context;
    const cached = await this.attempt(source, () =>
      this.cache.load(['source', url, locale], { ...source, insists: source.key !== undefined }, (reader) =>
        readSource(url, reader, { locale }),
      ),
    );
    if (!cached) return [];
    const head = cached.snapshot.record<SourceHead>(0);
    this.kinds.set(url, head.kind);
    const address = { url, artifactsUrl: source.artifactsUrl };
    if (head.kind === 'repository') {
      const name = source.unnamed ? (head.title ?? source.name) : source.name;
      return [{ name, url, artifactsUrl, source: address, units: new UnitStore(cached.snapshot, url, this.context) }];
    }
    const loaded = await Promise.all(
      head.providers.map((listed) => remember(this.loading, listed.url, () => this.loadProvider(listed))),
    );
    return head.providers.flatMap((listed, index) =>
      loaded[index] ? [{ ...listed, source: address, units: loaded[index] }] : [],
    );
  }

  private async loadProvider(listed: ListedProvider): Promise<UnitStore | undefined> {
    const { url } = listed;
    const { locale } = this.context;
    const cached = await this.attempt(listed, () =>
      this.cache.load(['provider', url, locale], listed, (reader) => readProvider(url, reader, { locale })),
    );
    return cached && new UnitStore(cached.snapshot, url, this.context);
  }

  private async attempt({ name, url }: Source, load: () => Promise<Cached>): Promise<Cached | undefined> {
    try {
      const cached = await this.prompter.withLogin(name, url, load);
      if (cached.staleBecause) this.failures.push({ name, url, error: cached.staleBecause, stale: true });
      this.passOnWarnings(name, cached.snapshot.trail.warnings);
      return cached;
    } catch (thrown) {
      const error = toSdkError(thrown);
      if (['CANCELLED', 'NEWER_FORMAT', 'DISK_FULL', 'BAD_USAGE'].includes(error.code)) throw error;
      this.failures.push({ name, url, error, stale: false });
      return undefined;
    }
  }

  private passOnWarnings(name: string, warnings: string[]): void {
    for (const warning of unique(warnings)) this.context.report({ type: 'warning', message: `${name}: ${warning}` });
  }
}

export function describeFailure({ error, stale }: Failure): string {
  return stale ? `${error.message}. Using its last good copy, which may be stale.` : `${error.message}. ${error.hint}`;
}

/** Loads the configured sources, or those of `--repo`. Fails only if none of them can be read. */
export function withCatalog<Result>(
  context: Context,
  use: (catalog: Catalog) => Result | Promise<Result>,
  sources: Source[] = context.repositories
    ? unique(context.repositories).map((url) => ({ name: displayUrl(url), url, unnamed: true }))
    : storedSources(context.home),
): Promise<Result> {
  return withIndexCache(context, async (cache) => {
    const catalog = new Catalog(context, cache, sources);
    await catalog.load();
    const fatal = catalog.kinds.size === 0 ? catalog.failures.find(({ url }) => url === sources[0]?.url) : undefined;
    for (const failure of catalog.failures.filter((each) => each !== fatal)) {
      context.report({
        type: 'warning',
        message: `${failure.stale ? '' : 'Skipped '}${failure.name}: ${describeFailure(failure)}`,
      });
    }
    if (fatal) throw fatal.error;
    return use(catalog);
  });
}
