import { Encoding, type Fact } from '../encoding.js';
import type { Problem } from '../problem.js';
import { OutOfSteps, type Budget } from '../sat/sat-solver.js';
import type { Slice } from '../slice.js';
import { inCanonicalOrder } from '../solve.js';

export interface Proof {
  problem: Problem;
  slice: Slice;
  /** Together they cannot hold, and none can be left out. */
  facts: Fact[];
}

/** Undefined if the problem has a solution after all. */
export function findProof(problem: Problem, budget: Budget): Proof | undefined {
  const { solver, facts, slice } = new Encoding({ ...problem, roots: inCanonicalOrder(problem.roots) }, budget, true);
  const [first] = solver.findCores([...facts.keys()], 1);
  if (!first) return undefined;
  let needed = first.sort((a, b) => a - b);
  try {
    // The facts furthest from the roots are tried first, which favors the shortest story.
    for (const selector of needed.toReversed()) {
      if (!needed.includes(selector)) continue;
      const [smaller] = solver.findCores(
        needed.filter((other) => other !== selector),
        1,
      );
      if (smaller) needed = smaller.sort((a, b) => a - b);
    }
  } catch (error) {
    if (!(error instanceof OutOfSteps)) throw error;
  }
  return { problem, slice, facts: needed.map((selector) => facts.get(selector)!) };
}
