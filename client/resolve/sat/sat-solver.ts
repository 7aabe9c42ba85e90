/** A conflict-driven SAT solver with assumptions. It knows nothing of units. */
import { VariableOrder } from './variable-order.js';

/** Twice the variable, plus one if negated. */
export type Literal = number;
type Clause = Literal[];
/** Assumptions that cannot all hold. An empty core means that the clauses alone cannot. */
export type Core = Literal[];

export const not = (literal: Literal): Literal => literal ^ 1;

export class OutOfSteps extends Error {}

/** Counts work and not time, so that an answer does not depend on the machine. */
export class Budget {
  constructor(private steps: number) {}

  spend(steps: number): void {
    if ((this.steps -= steps) < 0) throw new OutOfSteps();
  }
}

const [FALSE, OPEN, TRUE] = [-1, 0, 1];

export class SatSolver {
  /** By literal. */
  private readonly values: number[] = [];
  private readonly watchers: Clause[][] = [];
  /** By variable. */
  private readonly levels: number[] = [];
  private readonly reasons: (Clause | undefined)[] = [];
  private readonly lastLiterals: Literal[] = [];
  private readonly order = new VariableOrder();
  private readonly trail: Literal[] = [];
  private readonly levelStarts: number[] = [];
  private learned: Clause[] = [];
  private mostLearned = 2000;
  private propagated = 0;
  private contradictory = false;
  private model: number[] = [];

  constructor(private readonly budget: Budget) {}

  newLiteral(): Literal {
    const literal = this.values.length;
    this.values.push(OPEN, OPEN);
    this.watchers.push([], []);
    this.levels.push(0);
    this.reasons.push(undefined);
    this.lastLiterals.push(not(literal));
    this.order.add(literal >> 1);
    return literal;
  }

  addClause(literals: Literal[]): void {
    if (literals.some((literal) => this.values[literal] === TRUE)) return;
    const clause = literals.filter((literal) => this.values[literal] === OPEN);
    if (clause.length > 1) return this.watch(clause);
    if (clause.length === 1) this.assign(clause[0]);
    this.contradictory ||= clause.length === 0 || this.propagate() !== undefined;
  }

  /** Whether the clauses alone have already made this true. */
  isForced(literal: Literal): boolean {
    return this.values[literal] === TRUE;
  }

  /** In the last model found. */
  holds(literal: Literal): boolean {
    return this.model[literal] === TRUE;
  }

  isSatisfiable(assumptions: Literal[] = []): boolean {
    return this.findCores(assumptions, 1).length === 0;
  }

  /** No cores means that a model was found. Going on after the first core saves a pass for each further one. */
  findCores(assumptions: Literal[], most = Infinity): Core[] {
    try {
      return this.contradictory ? [[]] : this.search(assumptions, most);
    } finally {
      this.backtrack(0);
    }
  }

  private search(assumptions: Literal[], most: number): Core[] {
    const cores = new Map<Literal, Core>();
    for (let conflicts = 0, nextRestart = 100; ;) {
      const conflict = this.propagate();
      const level = this.levelStarts.length;
      if (conflict) {
        if (level === 0) return ((this.contradictory = true), [[]]);
        this.learn(conflict);
        if (this.learned.length > this.mostLearned) this.forgetLongClauses();
        if (++conflicts < nextRestart) continue;
        nextRestart *= 1.5;
        this.backtrack(assumptions.length);
      } else if (level < assumptions.length) {
        const assumption = assumptions[level];
        if (this.values[assumption] === FALSE && !cores.has(assumption)) cores.set(assumption, this.coreOf(assumption));
        if (cores.size >= most) return [...cores.values()];
        this.levelStarts.push(this.trail.length);
        if (this.values[assumption] === OPEN && !cores.has(assumption)) this.assign(assumption);
      } else if (cores.size > 0) {
        return [...cores.values()];
      } else if (!this.decide()) {
        this.model = this.values.slice();
        return [];
      }
    }
  }

  private decide(): boolean {
    for (let variable; (variable = this.order.pop()) !== undefined;) {
      if (this.values[variable << 1] !== OPEN) continue;
      this.levelStarts.push(this.trail.length);
      this.assign(this.lastLiterals[variable]);
      return true;
    }
    return false;
  }

  private assign(literal: Literal, reason?: Clause): void {
    this.values[literal] = TRUE;
    this.values[not(literal)] = FALSE;
    this.levels[literal >> 1] = this.levelStarts.length;
    this.reasons[literal >> 1] = reason;
    this.trail.push(literal);
  }

  private watch(clause: Clause): void {
    this.watchers[clause[0]].push(clause);
    this.watchers[clause[1]].push(clause);
  }

  /** Each clause is watched through its first two literals. Returns a clause that has become false. */
  private propagate(): Clause | undefined {
    const { values, trail, watchers } = this;
    let conflict: Clause | undefined;
    let steps = 1;
    while (!conflict && this.propagated < trail.length) {
      const falsified = not(trail[this.propagated++]);
      const watching = watchers[falsified];
      let kept = 0;
      for (let index = 0; index < watching.length; index++) {
        const clause = watching[index];
        const other = clause[0] === falsified ? clause[1] : clause[0];
        if (!conflict && values[other] !== TRUE) {
          let free = 2;
          while (free < clause.length && values[clause[free]] === FALSE) free++;
          steps += free;
          if (free < clause.length) {
            clause[0] = other;
            clause[1] = clause[free];
            clause[free] = falsified;
            watchers[clause[1]].push(clause);
            continue;
          }
          if (values[other] === FALSE) conflict = clause;
          else this.assign(other, clause);
        }
        watching[kept++] = clause;
      }
      steps += watching.length + 1;
      watching.length = kept;
    }
    this.budget.spend(steps);
    return conflict;
  }

  /** Learns the clause at the first unique implication point, and jumps back to where it forces a literal. */
  private learn(conflict: Clause): void {
    const seen = new Set<number>();
    const earlier: Literal[] = [];
    let [clause, pending, index] = [conflict, 0, this.trail.length];
    for (;;) {
      for (const literal of clause) {
        const variable = literal >> 1;
        if (seen.has(variable) || this.levels[variable] === 0) continue;
        seen.add(variable);
        this.order.bump(variable);
        if (this.levels[variable] === this.levelStarts.length) pending++;
        else earlier.push(literal);
      }
      do index--;
      while (!seen.has(this.trail[index] >> 1));
      if (--pending === 0) break;
      clause = this.reasons[this.trail[index] >> 1]!;
    }
    const isImplied = (literal: Literal): boolean | undefined =>
      this.reasons[literal >> 1]?.every((cause) => seen.has(cause >> 1) || this.levels[cause >> 1] === 0);
    const rest = earlier
      .filter((literal) => !isImplied(literal))
      .sort((a, b) => this.levels[b >> 1] - this.levels[a >> 1]);
    const learned = [not(this.trail[index]), ...rest];
    this.backtrack(rest.length > 0 ? this.levels[rest[0] >> 1] : 0);
    if (rest.length > 0) this.watch(learned);
    if (rest.length > 1) this.learned.push(learned);
    this.assign(learned[0], learned);
    this.order.decay();
    this.budget.spend(10 * seen.size);
  }

  /** Long clauses seldom force anything, and each costs time. The allowance grows, which keeps the search complete. */
  private forgetLongClauses(): void {
    this.learned.sort((a, b) => a.length - b.length);
    const forgotten = new Set(this.learned.splice(this.learned.length >> 1));
    for (const literal of new Set([...forgotten].flatMap((clause) => clause.slice(0, 2)))) {
      this.watchers[literal] = this.watchers[literal].filter((clause) => !forgotten.has(clause));
    }
    this.mostLearned += 100;
  }

  private coreOf(failed: Literal): Core {
    const core = [failed];
    const reached = new Set([failed >> 1]);
    for (const variable of reached) {
      if (this.levels[variable] === 0) continue;
      const reason = this.reasons[variable];
      if (reason) for (const literal of reason) reached.add(literal >> 1);
      else core.push(this.values[variable << 1] === TRUE ? variable << 1 : not(variable << 1));
    }
    this.budget.spend(5 * reached.size);
    return core;
  }

  private backtrack(level: number): void {
    if (level >= this.levelStarts.length) return;
    while (this.trail.length > this.levelStarts[level]) {
      const literal = this.trail.pop()!;
      this.values[literal] = this.values[not(literal)] = OPEN;
      this.lastLiterals[literal >> 1] = literal;
      this.order.add(literal >> 1);
    }
    this.levelStarts.length = level;
    this.propagated = this.trail.length;
  }
}
