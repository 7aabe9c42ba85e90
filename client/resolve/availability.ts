/** Which candidates a problem may use, and why not the others. */
import { groupBy, keepIf, remember, uniqueBy } from '../../shared/collections.js';
import { filterHolds } from '../../shared/model/filter.js';
import { namesPrerelease } from '../../shared/model/range.js';
import type { Matcher, Requirement } from '../../shared/model/requirement.js';
import { unitKey } from '../../shared/model/unit.js';
import { NO_PROVIDER, type Candidate, type Problem } from './problem.js';

export type Obstacle = 'problem' | 'platform' | 'forbidden' | 'provider' | 'prerelease';

export class Availability {
  readonly installed: Set<Candidate>;
  /** Installed or asked for, which lifts the rules that only guard against surprises. */
  private readonly known: Set<Candidate>;
  private readonly boundSdks: Map<string, Candidate[]>;
  private readonly filters = new Map<string | undefined, boolean>();

  constructor(private readonly problem: Problem) {
    const asked = problem.roots.flatMap((root) => root.choices);
    this.installed = new Set(problem.installed);
    this.known = new Set([...problem.installed, ...asked]);
    const sdksById = (candidates: Candidate[]): Map<string, Candidate[]> =>
      groupBy(
        candidates.filter(({ unit, provider }) => unit.sdk && provider !== NO_PROVIDER),
        ({ unit }) => unit.id,
      );
    this.boundSdks = new Map([...sdksById(problem.installed), ...sdksById(asked)]);
  }

  applies({ filter }: Pick<Requirement, 'filter'>): boolean {
    return !filter || (this.filters.get(filter) ?? this.evaluate(filter));
  }

  obstacle(candidate: Candidate, matcher?: Matcher): Obstacle | undefined {
    const { unit, provider } = candidate;
    if (unit.problem) return 'problem';
    if (!this.applies(unit)) return 'platform';
    if (this.problem.forbidden?.includes(unit.id)) return 'forbidden';
    const isAnotherProviders = this.boundSdks.get(unit.id)?.every((bound) => bound.provider !== provider);
    if (isAnotherProviders && provider !== NO_PROVIDER) return 'provider';
    if (!unit.version.prerelease) return undefined;
    const isAskedFor = this.known.has(candidate) || (matcher && 'range' in matcher && namesPrerelease(matcher.range));
    return isAskedFor ? undefined : 'prerelease';
  }

  /** All usable copies that fit. */
  copiesOf(matcher: Matcher): Candidate[] {
    return keepIf(this.problem.pool.matching(matcher), (each) => !this.obstacle(each, matcher));
  }

  /** The copy that counts for each id and version, which is the first, and those of the `preferred` providers. */
  counting(copies: Candidate[], preferred: readonly string[]): Candidate[] {
    if (!this.problem.pool.hasSeveralProviders) return copies;
    const counting = copies.filter(
      (each) => this.isFirstCopy(each) || this.known.has(each) || preferred.includes(each.provider),
    );
    return uniqueBy(counting, ({ unit, provider }) => `${unitKey(unit)}\n${provider}`);
  }

  private evaluate(filter: string): boolean {
    return remember(this.filters, filter, () => filterHolds(filter, this.problem.environment));
  }

  private isFirstCopy(candidate: Candidate): boolean {
    const { id, version } = candidate.unit;
    const isRival = (each: Candidate): boolean =>
      each.unit.version.key === version.key && this.obstacle(each) !== 'provider';
    return this.problem.pool.withId(id).find(isRival) === candidate;
  }
}
