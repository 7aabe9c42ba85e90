import { append, groupBy, remember } from '../../shared/collections.js';
import { matches, namesIn, type Matcher } from '../../shared/model/requirement.js';
import { NO_PROVIDER, type Candidate, type Pool } from './problem.js';

/** Units of one origin, which can say quickly which of them are worth a closer look. */
export interface Shelf {
  withId(id: string): Candidate[];
  /** Those with a capability of this name, in any namespace. */
  withCapability(name: string): Candidate[];
  withNamespace(namespace: string): Candidate[];
  all(): Candidate[];
  /** Exactly those that fit, if the shelf can tell without that look. */
  matching?(matcher: Matcher): Candidate[] | undefined;
  readonly providers: string[];
}

/** A provider's copy on an earlier shelf hides the same one on a later shelf, so installed units go first. */
export function createPool(shelves: Shelf[]): Pool {
  const matched = new Map<Matcher, Candidate[]>();
  const byId = new Map<string, Candidate[]>();
  const isSameCopy = (a: Candidate, b: Candidate): boolean =>
    (a.provider === b.provider || a.provider === NO_PROVIDER) && a.unit.version.key === b.unit.version.key;
  const stocked = shelves.filter((shelf) => shelf.providers.length > 0);
  const hiders = stocked.map((shelf, index) =>
    stocked
      .slice(0, index)
      .filter(({ providers }) => providers.some((url) => url === NO_PROVIDER || shelf.providers.includes(url))),
  );
  const collect = (find: (shelf: Shelf) => Candidate[]): Candidate[] => {
    const found: Candidate[] = [];
    stocked.forEach((shelf, index) => {
      for (const candidate of find(shelf)) {
        if (!hiders[index].some((other) => other.withId(candidate.unit.id).some((each) => isSameCopy(each, candidate))))
          found.push(candidate);
      }
    });
    return found;
  };
  const search = (matcher: Matcher): Candidate[] =>
    remember(matched, matcher, () => collect((shelf) => matchingOn(shelf, matcher)));
  return {
    hasSeveralProviders: new Set(shelves.flatMap((shelf) => shelf.providers)).size > 1,
    withId: (id) => remember(byId, id, () => collect((shelf) => shelf.withId(id))),
    matching: (matcher) => (stocked.length === 1 && stocked[0].matching?.(matcher)) || search(matcher),
  };
}

function matchingOn(shelf: Shelf, matcher: Matcher): Candidate[] {
  return shelf.matching?.(matcher) ?? narrow(shelf, matcher).filter(({ unit }) => matches(matcher, unit));
}

function narrow(shelf: Shelf, matcher: Matcher): Candidate[] {
  if ('name' in matcher) return shelf.withCapability(matcher.name);
  if ('where' in matcher) return shelf.withNamespace(matcher.namespace);
  const names = namesIn(matcher.condition);
  return names ? [...new Set(names.flatMap((name) => shelf.withCapability(name)))] : shelf.all();
}

export function shelfOf(candidates: Candidate[]): Shelf {
  const byId = groupBy(candidates, ({ unit }) => unit.id);
  const [byName, byNamespace] = (['name', 'namespace'] as const).map((field) => indexCapabilities(candidates, field));
  return {
    withId: (id) => byId.get(id) ?? [],
    withCapability: (name) => byName.get(name) ?? [],
    withNamespace: (namespace) => byNamespace.get(namespace) ?? [],
    all: () => candidates,
    providers: [...new Set(candidates.map(({ provider }) => provider))],
  };
}

function indexCapabilities(candidates: Candidate[], field: 'name' | 'namespace'): Map<string, Candidate[]> {
  const index = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    for (const capability of candidate.unit.provides)
      if (index.get(capability[field])?.at(-1) !== candidate) append(index, capability[field], candidate);
  }
  return index;
}
