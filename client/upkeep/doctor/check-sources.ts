import { displayUrl, isRemote } from '../../../shared/net/urls.js';
import { count } from '../../../shared/text/wording.js';
import { Catalog, type Failure } from '../../catalog/catalog.js';
import { withIndexCache } from '../../catalog/index-cache.js';
import type { Context } from '../../context.js';
import { pinOf } from '../../home/pins.js';
import type { Source } from '../../home/sources.js';
import { fault, fine, warning, type Finding } from './findings.js';

export interface SourceReading {
  catalog: Catalog;
  /** Such as a child repository that was skipped. */
  warnings: string[];
}

export async function readSources(context: Context, sources: Source[]): Promise<SourceReading> {
  const warnings: string[] = [];
  const listening: Context = {
    ...context,
    report: (event) => void (event.type === 'warning' && warnings.push(event.message)),
  };
  return withIndexCache(listening, async (cache) => {
    const catalog = new Catalog(listening, cache, sources);
    await catalog.load();
    return { catalog, warnings };
  });
}

export function isAboutLogin({ error }: Failure): boolean {
  return error.code === 'LOGIN_REQUIRED' || error.code === 'ACCESS_DENIED';
}

export function checkSources({ home, offline }: Context, { catalog, warnings }: SourceReading): Finding[] {
  const { sources, providers, failures, kinds } = catalog;
  if (sources.length === 0) return [warning('There is no source yet', 'Add one with `sdkctl source add URL`.')];
  const hasFailed = (url: string): boolean => failures.some((failure) => failure.url === url);
  const working = ({ name, url }: Source, what: string): Finding => {
    const state = offline && isRemote(url) ? 'is cached, and was not asked (--offline)' : 'can be read';
    return fine(`${name} (${displayUrl(url)}) ${state}: ${what}`);
  };
  const lists = sources.filter(({ url }) => !hasFailed(url) && kinds.get(url) !== 'repository');
  return [
    ...lists.map((source) => working(source, kinds.get(source.url) === 'hub' ? 'a hub' : 'a list of providers')),
    ...providers
      .filter(({ url }) => !hasFailed(url))
      .map((provider) => {
        const signature = pinOf(home, provider.url) ? 'signed' : 'not signed';
        return working(provider, `${count(provider.units.head.unitCount, 'unit')}, ${signature}`);
      }),
    ...failures.filter((failure) => !isAboutLogin(failure)).map(describeFailure),
    ...warnings.map((message) => warning(message, 'The rest of it works. If this goes on, tell the provider.')),
  ];
}

function describeFailure({ name, error, stale }: Failure): Finding {
  const message = `${name}: ${error.message}`;
  if (error.code === 'OFFLINE') return warning(message, 'Run `sdkctl list` once without --offline.');
  return stale
    ? warning(`${message}. Its last good copy is used, which may be stale`, error.hint)
    : fault(message, error.hint);
}
