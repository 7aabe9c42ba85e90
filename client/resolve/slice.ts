/** The part of the pool that the roots can reach, with each requirement tied to its matches. */
import { append, compareText, remember } from '../../shared/collections.js';
import { intersect, isEmptyRange } from '../../shared/model/range.js';
import { matches, type Requirement } from '../../shared/model/requirement.js';
import { compareUnits, type Patch } from '../../shared/model/unit.js';
import { Availability } from './availability.js';
import type { Candidate, Problem } from './problem.js';

export interface Link {
  owner: Candidate;
  requirement: Requirement;
  /** Sorted, and all in the slice. */
  matches: Candidate[];
  /** In force only while this patch is installed. */
  withPatch?: Candidate;
  /** Lifted while any of these patches is installed. */
  unlessPatches?: Candidate[];
}

export interface Slice {
  /** Sorted, so that nothing later depends on the order of the input. */
  candidates: Candidate[];
  links: Map<Candidate, Link[]>;
  /** How many requirements lie between a root and each candidate. */
  depths: Map<Candidate, number>;
  /** The providers of the SDKs that each candidate is, or may be a part of. */
  servedProviders: Map<Candidate, string[]>;
  availability: Availability;
}

export function compareCandidates(a: Candidate, b: Candidate): number {
  return compareUnits(a.unit, b.unit) || compareText(a.provider, b.provider);
}

export function isGreedy({ passive, mode }: Requirement): boolean {
  return !passive && mode !== 'conflict';
}

/** Optional and not greedy: it neither brings anything in nor restricts it. */
function isInert({ passive, mode }: Requirement): boolean {
  return passive === true && mode === 'optional';
}

export function buildSlice(problem: Problem): Slice {
  const availability = new Availability(problem);
  const { depths, servedProviders } = explore(problem, availability);
  const candidates = [...depths.keys()].sort(compareCandidates);
  const positions = new Map(candidates.map((candidate, position) => [candidate, position]));
  const patches = candidates.filter(({ unit }) => unit.patch);

  const inSlice = new Map<Requirement, Candidate[]>();
  const link = (owner: Candidate, requirement: Requirement): Link => ({
    owner,
    requirement,
    matches: isInert(requirement)
      ? []
      : (inSlice.get(requirement) ??
        remember(inSlice, requirement, () =>
          (requirement.mode === 'conflict' ? problem.pool.matching(requirement) : availability.copiesOf(requirement))
            .filter((match) => positions.has(match))
            .sort((a, b) => positions.get(a)! - positions.get(b)!),
        )),
  });
  const links = new Map<Candidate, Link[]>();
  for (const owner of candidates) {
    const own = owner.unit.requires.map((requirement) => link(owner, requirement));
    const applying = patches.filter((patch) => isInScope(patch, owner));
    const added = applying.flatMap((patch) => applyPatch(patch, owner, own, link));
    const all = applying.length > 0 ? [...withoutIgnoredOptionals(own), ...added] : own;
    links.set(
      owner,
      all.filter(({ requirement }) => availability.applies(requirement)),
    );
  }
  return { candidates, links, depths, servedProviders, availability };
}

function explore(problem: Problem, availability: Availability): Pick<Slice, 'depths' | 'servedProviders'> {
  const depths = new Map<Candidate, number>();
  const servedProviders = new Map<Candidate, string[]>();
  const queue: [Candidate, served: string[]][] = [];
  const reach = (candidate: Candidate, depth: number, servedByOwner: string[]): void => {
    const isNew = !depths.has(candidate);
    if (isNew) depths.set(candidate, depth);
    const served = !problem.pool.hasSeveralProviders ? [] : candidate.unit.sdk ? [candidate.provider] : servedByOwner;
    const added = served.filter((provider) => !servedProviders.get(candidate)?.includes(provider));
    for (const provider of added) append(servedProviders, candidate, provider);
    if (isNew || added.length > 0) queue.push([candidate, added]);
  };
  for (const choice of problem.roots.flatMap((root) => root.choices))
    if (!availability.obstacle(choice)) reach(choice, 0, []);

  const followed = new Set<Requirement>();
  for (const [owner, served] of queue) {
    const patched = owner.unit.patch?.changes.flatMap((change) => change.to ?? []) ?? [];
    for (const requirement of [...owner.unit.requires, ...patched]) {
      if ((served.length === 0 && followed.has(requirement)) || isInert(requirement) || requirement.mode === 'conflict')
        continue;
      if (!availability.applies(requirement)) continue;
      followed.add(requirement);
      // A non-greedy requirement brings nothing in, but it keeps what is installed.
      if (requirement.passive && availability.installed.size === 0) continue;
      for (const match of availability.matchesOf(requirement, served)) {
        if (!requirement.passive || availability.installed.has(match)) reach(match, depths.get(owner)! + 1, served);
      }
    }
  }
  return { depths, servedProviders };
}

function isInScope(patch: Candidate, { unit }: Candidate): boolean {
  const { scopes } = patch.unit.patch!;
  return scopes.length === 0 || scopes.some((scope) => scope.every((matcher) => matches(matcher, unit)));
}

/**
 * p2 drops the other requirements of a patched unit that has a conflict. We follow it for the optional ones, to choose
 * the same set, and keep the mandatory ones, to choose a valid set.
 */
function withoutIgnoredOptionals(links: Link[]): Link[] {
  const hasConflict = links.some(({ requirement }) => requirement.mode === 'conflict');
  return hasConflict ? links.filter(({ requirement }) => requirement.mode !== 'optional') : links;
}

/** Marks the links that a patch lifts, and returns those that it adds. */
function applyPatch(
  patch: Candidate,
  owner: Candidate,
  own: Link[],
  link: (owner: Candidate, to: Requirement) => Link,
): Link[] {
  return patch.unit.patch!.changes.flatMap((change) => {
    const lifted = own.filter((each) => isChangedBy(change, each.requirement) && !each.unlessPatches?.includes(patch));
    for (const each of lifted) (each.unlessPatches ??= []).push(patch);
    return change.to && (lifted.length > 0 || !change.from) ? [{ ...link(owner, change.to), withPatch: patch }] : [];
  });
}

function isChangedBy({ from }: Patch['changes'][number], requirement: Requirement): boolean {
  if (!from || !('name' in requirement)) return false;
  return (
    from.namespace === requirement.namespace &&
    from.name === requirement.name &&
    !isEmptyRange(intersect(from.range, requirement.range))
  );
}
