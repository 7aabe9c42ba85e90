/** Core-guided weighted MaxSAT (the OLL algorithm, heaviest weights first). */
import { remember } from '../../../shared/collections.js';
import { not, type Core, type Literal, type SatSolver } from './sat-solver.js';

/** The price of each literal being false. Weights are powers, so they outgrow a double. */
export type Wishes = Map<Literal, bigint>;

/** "Fewer than `bound` of these are true", for the broken wishes of one core. */
interface Tally {
  broken: Literal[];
  bound: number;
  known: Map<number, Literal>;
}

/** Finds the cheapest model of a satisfiable solver, then restricts the solver to models that are as cheap. */
export function minimize(solver: SatSolver, wishes: Wishes): void {
  const open: Wishes = new Map(
    [...wishes].filter(([literal]) => !solver.isForced(literal) && !solver.isForced(not(literal))),
  );
  const tallies = new Map<Literal, Tally>();

  const wishForFewer = (tally: Tally, weight: bigint): void => {
    if (tally.bound > tally.broken.length) return;
    const literal = remember(tally.known, tally.bound, () =>
      not(countUpTo(solver, tally.broken, tally.bound)[tally.bound - 1]),
    );
    tallies.set(literal, tally);
    open.set(literal, (open.get(literal) ?? 0n) + weight);
  };
  /** One wish of the core must break. Its cheapest weight is paid, and a second break costs that again. */
  const relax = (core: Core): void => {
    const paid = core.map((literal) => open.get(literal) ?? 0n).reduce((a, b) => (a < b ? a : b));
    if (paid === 0n) return;
    solver.addClause(core.map(not));
    for (const literal of core) {
      const left = open.get(literal)! - paid;
      if (left > 0n) open.set(literal, left);
      else open.delete(literal);
      const tally = tallies.get(literal);
      if (tally) wishForFewer({ ...tally, bound: tally.bound + 1 }, paid);
    }
    wishForFewer({ broken: core.map(not), bound: 2, known: new Map() }, paid);
  };

  for (let threshold = heaviestBroken(solver, open); threshold > 0n;) {
    const cores = solver.findCores([...open.keys()].filter((literal) => open.get(literal)! >= threshold));
    cores.sort((a, b) => a.length - b.length).forEach(relax);
    if (cores.length === 0) threshold = heaviestBroken(solver, open);
  }
  for (const literal of open.keys()) solver.addClause([literal]);
}

function heaviestBroken(solver: SatSolver, wishes: Wishes): bigint {
  let heaviest = 0n;
  for (const [literal, weight] of wishes) if (weight > heaviest && !solver.holds(literal)) heaviest = weight;
  return heaviest;
}

/** A totalizer: output `i` is forced true when more than `i` of the inputs are. */
function countUpTo(solver: SatSolver, inputs: Literal[], most: number): Literal[] {
  if (inputs.length === 1) return inputs;
  const half = inputs.length >> 1;
  const [left, right] = [inputs.slice(0, half), inputs.slice(half)].map((part) => countUpTo(solver, part, most));
  const outputs = Array.from({ length: Math.min(most, inputs.length) }, () => solver.newLiteral());
  for (let fromLeft = 0; fromLeft <= left.length; fromLeft++) {
    for (
      let fromRight = fromLeft === 0 ? 1 : 0;
      fromRight <= right.length && fromLeft + fromRight <= most;
      fromRight++
    ) {
      const counted = [left[fromLeft - 1], right[fromRight - 1]].filter((literal) => literal !== undefined);
      solver.addClause([...counted.map(not), outputs[fromLeft + fromRight - 1]]);
    }
  }
  return outputs;
}
