/** The part of the pool that the roots can reach, with each requirement tied to its matches. */
import { append, compareText, keepIf } from '../../shared/collections.js';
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

/** What is known of a requirement, which many units may share. */
interface Demand {
  requirement: Requirement;
  applies: boolean;
  followed: boolean;
  /** All usable copies that fit. */
  copies: Candidate[] | undefined;
  /** Those in the slice, sorted. */
  matches: Candidate[] | undefined;
}

export function buildSlice(problem: Problem): Slice {
  const slicer = new Slicer(problem);
  slicer.explore();
  const { depths, servedProviders, availability } = slicer;
  const candidates = [...depths.keys()].sort(compareCandidates);
  const patches = candidates.filter(({ unit }) => unit.patch);
  const links = new Map(candidates.map((owner) => [owner, slicer.linksOf(owner, patches)]));
  return { candidates, links, depths, servedProviders, availability };
}

class Slicer {
  readonly availability: Availability;
  readonly depths = new Map<Candidate, number>();
  readonly servedProviders = new Map<Candidate, string[]>();
  private readonly demands = new Map<Requirement, Demand>();
  private readonly demandsByOwner = new Map<Candidate, Demand[]>();
  private readonly queue: { owner: Candidate; served: readonly string[] }[] = [];

  constructor(private readonly problem: Problem) {
    this.availability = new Availability(problem);
  }

  explore(): void {
    for (const choice of this.problem.roots.flatMap((root) => root.choices))
      if (!this.availability.obstacle(choice)) this.reach(choice, 0, []);
    for (const { owner, served } of this.queue) {
      const { requires, patch } = owner.unit;
      const depth = this.depths.get(owner)! + 1;
      const demands = requires.map(this.demand);
      this.demandsByOwner.set(owner, demands);
      for (const demand of demands) if (!demand.followed || served.length > 0) this.follow(demand, depth, served);
      if (patch) for (const { to } of patch.changes) if (to) this.follow(this.demand(to), depth, served);
    }
  }

  /** Once all is explored. */
  linksOf(owner: Candidate, patches: Candidate[]): Link[] {
    let links = this.demandsByOwner.get(owner)!.map((demand) => this.link(owner, demand));
    const applying = keepIf(patches, (patch) => isInScope(patch, owner));
    if (applying.length > 0) {
      const added = applying.flatMap((patch) => applyPatch(patch, links, (to) => this.link(owner, this.demand(to))));
      links = [...withoutIgnoredOptionals(links), ...added];
    }
    return keepIf(links, this.isApplying);
  }

  private follow(demand: Demand, depth: number, served: readonly string[]): void {
    const { requirement } = demand;
    demand.followed = true;
    if (!demand.applies || isInert(requirement) || requirement.mode === 'conflict') return;
    // A non-greedy requirement brings nothing in, but it keeps what is installed.
    const { installed } = this.availability;
    if (requirement.passive && installed.size === 0) return;
    for (const match of this.availability.counting(this.copiesOf(demand), served))
      if (!requirement.passive || installed.has(match)) this.reach(match, depth, served);
  }

  private reach(owner: Candidate, depth: number, servedByAsker: readonly string[]): void {
    const isNew = !this.depths.has(owner);
    if (isNew) this.depths.set(owner, depth);
    const served = this.problem.pool.hasSeveralProviders ? this.serve(owner, servedByAsker) : servedByAsker;
    if (isNew || served.length > 0) this.queue.push({ owner, served });
  }

  /** Returns the providers that the candidate did not serve before. */
  private serve(candidate: Candidate, servedByAsker: readonly string[]): string[] {
    const served = candidate.unit.sdk ? [candidate.provider] : servedByAsker;
    const added = served.filter((provider) => !this.servedProviders.get(candidate)?.includes(provider));
    for (const provider of added) append(this.servedProviders, candidate, provider);
    return added;
  }

  private link(owner: Candidate, demand: Demand): Link {
    return { owner, requirement: demand.requirement, matches: (demand.matches ??= this.matchesOf(demand)) };
  }

  private matchesOf(demand: Demand): Candidate[] {
    const { requirement, applies } = demand;
    if (!applies || isInert(requirement)) return [];
    const copies = requirement.mode === 'conflict' ? this.problem.pool.matching(requirement) : this.copiesOf(demand);
    const reached = keepIf(copies, this.isReached);
    return reached.length > 1 ? reached.toSorted(compareCandidates) : reached;
  }

  private copiesOf(demand: Demand): Candidate[] {
    return (demand.copies ??= this.availability.copiesOf(demand.requirement));
  }

  private readonly demand = (requirement: Requirement): Demand => {
    let demand = this.demands.get(requirement);
    if (!demand) {
      const applies = this.availability.applies(requirement);
      demand = { requirement, applies, followed: false, copies: undefined, matches: undefined };
      this.demands.set(requirement, demand);
    }
    return demand;
  };

  private readonly isReached = (candidate: Candidate): boolean => this.depths.has(candidate);
  private readonly isApplying = ({ requirement }: Link): boolean => this.availability.applies(requirement);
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
function applyPatch(patch: Candidate, own: Link[], link: (to: Requirement) => Link): Link[] {
  return patch.unit.patch!.changes.flatMap((change) => {
    const lifted = own.filter((each) => isChangedBy(change, each.requirement) && !each.unlessPatches?.includes(patch));
    for (const each of lifted) (each.unlessPatches ??= []).push(patch);
    return change.to && (lifted.length > 0 || !change.from) ? [{ ...link(change.to), withPatch: patch }] : [];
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
