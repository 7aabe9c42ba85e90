/** States what a valid set is, as clauses. Each clause follows from one fact, so that a failure can be told in facts. */
import { append, groupBy, remember } from '../../shared/collections.js';
import type { Candidate, Problem, Root } from './problem.js';
import { not, SatSolver, type Budget, type Literal } from './sat/sat-solver.js';
import { buildSlice, compareCandidates, isGreedy, type Link, type Slice } from './slice.js';

export type Fact =
  | { kind: 'root'; root: Root }
  | { kind: 'link'; link: Link }
  | { kind: 'singleton'; id: string }
  | { kind: 'no-downgrade'; installed: Candidate };

export class Encoding {
  readonly solver: SatSolver;
  readonly slice: Slice;
  /** The slice by id, newest first. */
  readonly versions: Map<string, Candidate[]>;
  /** When explaining: the literal that switches each fact on. */
  readonly facts = new Map<Literal, Fact>();
  private readonly literals = new Map<Candidate, Literal>();
  private readonly wantedLiterals = new Map<Candidate, Literal>();
  private askerIndex: Map<Candidate, Link[]> | undefined;

  constructor(
    readonly problem: Problem,
    budget: Budget,
    private readonly explaining = false,
  ) {
    this.solver = new SatSolver(budget);
    this.slice = buildSlice(problem);
    this.versions = groupBy(this.slice.candidates, ({ unit }) => unit.id);
    for (const candidate of this.slice.candidates) this.literals.set(candidate, this.solver.newLiteral());

    for (const root of problem.roots) this.state({ kind: 'root', root }, [this.chosenOf(root.choices)]);
    for (const [id, versions] of this.versions)
      if (versions.length > 1) this.state({ kind: 'singleton', id }, this.singletonClauses(versions));
    for (const installed of [...problem.installed].sort(compareCandidates)) {
      if (installed.unit.sdk) this.state({ kind: 'no-downgrade', installed }, this.downgradeClauses(installed));
    }
    // Nearest first: most links are then already decided when they are added, and explanations stay shallow.
    const { candidates, depths, links } = this.slice;
    for (const owner of candidates.toSorted((a, b) => depths.get(a)! - depths.get(b)!)) {
      const open = links.get(owner)!.filter(this.isOpen);
      if (open.length > 0) this.stateLinks(open);
    }
  }

  chosen(candidate: Candidate): Literal {
    return this.literals.get(candidate)!;
  }

  /** Leaves out those that are not in the slice. */
  chosenOf(candidates: Candidate[]): Literal[] {
    return candidates.map((candidate) => this.literals.get(candidate)).filter((literal) => literal !== undefined);
  }

  /** Literals of which one is true when the link is not in force. */
  lifted({ owner, withPatch, unlessPatches }: Link): Literal[] {
    const literals = [not(this.chosen(owner))];
    if (unlessPatches) literals.push(...this.chosenOf(unlessPatches));
    if (withPatch) literals.push(not(this.chosen(withPatch)));
    return literals;
  }

  /** The links that would bring a candidate in. */
  askersOf(candidate: Candidate): Link[] {
    if (!this.askerIndex) {
      this.askerIndex = new Map();
      for (const links of this.slice.links.values()) {
        for (const link of links)
          if (isGreedy(link.requirement)) for (const match of link.matches) append(this.askerIndex, match, link);
      }
    }
    return this.askerIndex.get(candidate) ?? [];
  }

  /** Most links of a large problem are met already, and skipping them saves building their clauses. */
  private readonly isOpen = ({ requirement: { mode, passive }, matches }: Link): boolean =>
    mode ? mode === 'conflict' : passive === true || !matches.some(this.isForced);

  private readonly isForced = (candidate: Candidate): boolean => this.solver.isForced(this.chosen(candidate));

  private stateLinks(links: Link[]): void {
    const stated = links.map((link) => ({ link, clauses: this.linkClauses(link) }));
    stated.sort((a, b) => compareClauses(a.clauses[0], b.clauses[0]));
    for (const { link, clauses } of stated) this.state({ kind: 'link', link }, clauses);
  }

  private state(fact: Fact, clauses: Literal[][]): void {
    if (!this.explaining || clauses.length === 0) return clauses.forEach((clause) => this.solver.addClause(clause));
    const selector = this.solver.newLiteral();
    this.facts.set(selector, fact);
    for (const clause of clauses) this.solver.addClause([not(selector), ...clause]);
  }

  private linkClauses(link: Link): Literal[][] {
    const { requirement, matches } = link;
    const lifted = this.lifted(link);
    if (requirement.mode === 'conflict')
      return matches.map((match) => [...new Set([...lifted, not(this.chosen(match))])]);
    for (const match of matches) {
      const needsReason = requirement.passive && !this.slice.availability.installed.has(match);
      lifted.push(needsReason ? this.wanted(match) : this.chosen(match));
    }
    return [link.unlessPatches || link.withPatch ? [...new Set(lifted)] : lifted];
  }

  /** Chosen for a reason of its own: as a root, or because a chosen unit asks for it. */
  private wanted(candidate: Candidate): Literal {
    if (this.slice.depths.get(candidate) === 0) return this.chosen(candidate);
    return remember(this.wantedLiterals, candidate, () => {
      const wanted = this.solver.newLiteral();
      this.solver.addClause([not(wanted), this.chosen(candidate)]);
      this.solver.addClause([not(wanted), ...new Set(this.askersOf(candidate).map((link) => this.chosen(link.owner)))]);
      return wanted;
    });
  }

  /**
   * A ladder, linear in the number of versions: `any` and `single` say that some version, or some singleton, above this
   * rung is chosen. Two providers' copies of one version of a part share a rung, as each goes into its own SDK's folder.
   */
  private singletonClauses(versions: Candidate[]): Literal[][] {
    if (!versions.some(({ unit }) => unit.singleton)) return [];
    const rungs = groupBy(versions, ({ unit, provider }) =>
      unit.sdk ? `${unit.version.key}\n${provider}` : unit.version.key,
    );
    const clauses: Literal[][] = [];
    let above: { any: Literal; single: Literal } | undefined;
    for (const rung of rungs.values()) {
      const next = { any: this.solver.newLiteral(), single: this.solver.newLiteral() };
      for (const candidate of rung) {
        const absent = not(this.chosen(candidate));
        clauses.push([absent, next.any]);
        if (candidate.unit.singleton) clauses.push([absent, next.single]);
        if (above) clauses.push([absent, not(candidate.unit.singleton ? above.any : above.single)]);
      }
      if (above) clauses.push([not(above.any), next.any], [not(above.single), next.single]);
      above = next;
    }
    return clauses;
  }

  /** An older version may come only when asked for, or beside one that is no older and still in use. */
  private downgradeClauses({ unit: installed }: Candidate): Literal[][] {
    const versions = this.versions.get(installed.id) ?? [];
    const isOlder = ({ unit }: Candidate): boolean => unit.version.key < installed.version.key;
    return versions
      .filter((each) => isOlder(each) && this.slice.depths.get(each)! > 0 && !this.problem.installed.includes(each))
      .map((older) => [
        not(this.chosen(older)),
        ...versions.filter((each) => !isOlder(each)).map((each) => this.wanted(each)),
      ]);
  }
}

function compareClauses(a: Literal[] = [], b: Literal[] = []): number {
  if (a.length !== b.length) return a.length - b.length;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return a[index] - b[index];
  return 0;
}
