import { compareText, keepIf } from '../../shared/collections.js';
import { Encoding } from './encoding.js';
import { applyPreferences } from './preferences.js';
import type { Candidate, Need, Problem, Root, Solution } from './problem.js';
import { Budget, not, OutOfSteps, type Literal } from './sat/sat-solver.js';
import { compareCandidates, type Link } from './slice.js';

/** A whole Eclipse release train takes less than a hundredth of this. */
export const SEARCH_STEPS = 200_000_000;

/** The best valid set, or undefined if there is none. Throws `OutOfSteps` if that cannot be decided in time. */
export function solve(problem: Problem, budget = new Budget(SEARCH_STEPS)): Solution | undefined {
  const settled = settleRoots(problem, budget);
  if (!settled) return undefined;
  let optimal = true;
  try {
    applyPreferences(settled.encoding);
  } catch (error) {
    if (!(error instanceof OutOfSteps)) throw error;
    optimal = false;
  }
  const { encoding, roots } = settled;
  const chosen = encoding.slice.candidates.filter((candidate) => encoding.solver.holds(encoding.chosen(candidate)));
  return { roots, needs: readNeeds(encoding, optimal ? chosen : roots), optimal };
}

export function inCanonicalOrder(roots: Root[]): Root[] {
  return roots.toSorted((a, b) => compareText(a.id, b.id) || compareCandidates(a.choices[0], b.choices[0]));
}

/** Gives each root its most wanted choice that can be installed, and encodes the problem again for just those. */
export function settleRoots(problem: Problem, budget: Budget): { roots: Candidate[]; encoding: Encoding } | undefined {
  const ordered = inCanonicalOrder(problem.roots);
  const picks = new Map(ordered.map((root) => [root, root.choices[0]]));
  const tryPicks = (): ReturnType<typeof settleRoots> => {
    const encoding = new Encoding(
      { ...problem, roots: ordered.map((root) => ({ ...root, choices: [picks.get(root)!] })) },
      budget,
    );
    return encoding.solver.isSatisfiable()
      ? { encoding, roots: problem.roots.map((root) => picks.get(root)!) }
      : undefined;
  };
  const mostWanted = tryPicks();
  if (mostWanted || ordered.every((root) => root.choices.length === 1)) return mostWanted;

  const encoding = new Encoding({ ...problem, roots: ordered }, budget);
  const { solver, slice } = encoding;
  while (solver.isSatisfiable()) {
    const picked: Literal[] = [];
    for (const root of ordered) {
      const pick = root.choices.find(
        (choice) => slice.depths.has(choice) && solver.isSatisfiable([...picked, encoding.chosen(choice)]),
      )!;
      picks.set(root, pick);
      picked.push(encoding.chosen(pick));
    }
    // A non-greedy requirement can lean on a unit that only another choice reaches, so the picks may yet fail alone.
    const settled = tryPicks();
    if (settled) return settled;
    solver.addClause([...new Set(picked.map(not))]);
  }
  return undefined;
}

/** Walks from `starts`. With the roots alone, an answer that could not be improved to the end sheds what is unneeded. */
function readNeeds(encoding: Encoding, starts: Candidate[]): Map<Candidate, Need[]> {
  const { solver, slice } = encoding;
  const needs = new Map<Candidate, Need[]>();
  const reached = new Set(starts);
  const reach = (candidate: Candidate): unknown => reached.add(candidate);
  const isChosen = (candidate: Candidate): boolean => solver.holds(encoding.chosen(candidate));
  const isLifted = ({ withPatch, unlessPatches }: Link): boolean =>
    (withPatch !== undefined && !isChosen(withPatch)) || unlessPatches?.some(isChosen) === true;
  for (const owner of reached) {
    const own: Need[] = [];
    for (const link of slice.links.get(owner)!) {
      if (link.requirement.mode === 'conflict' || isLifted(link)) continue;
      const matches = keepIf(link.matches, isChosen);
      if (matches.length > 0) own.push(matches === link.matches ? link : { requirement: link.requirement, matches });
      matches.forEach(reach);
    }
    needs.set(owner, own);
  }
  return new Map(
    slice.candidates
      .filter((candidate) => reached.has(candidate))
      .map((candidate) => [candidate, needs.get(candidate)!]),
  );
}
