/** The solver's front door: a solution with notes on what was held back, or an error that explains why there is none. */
import { SdkError } from '../../shared/errors.js';
import { unitLabel } from '../../shared/model/unit.js';
import { Availability } from './availability.js';
import { findFix, type Fix } from './explain/fixes.js';
import { findProof } from './explain/proof.js';
import { tellStory } from './explain/story.js';
import type { Candidate, Problem, Root, Solution } from './problem.js';
import { Budget, OutOfSteps } from './sat/sat-solver.js';
import { compareCandidates } from './slice.js';
import { SEARCH_STEPS, solve } from './solve.js';

export interface Resolution extends Solution {
  /** Each may have several lines. */
  notes: string[];
}

export interface Advising {
  /** Flags that a suggested command must repeat, such as `--repo`. */
  repeatedFlags?: string[];
  /** Stands in where a missing unit has no other fix, such as "log in to the source that was skipped". */
  missingHint?: string;
  /** Replaces the search for a fix. */
  hint?: string;
}

const MOST_NOTES = 10;

export function resolve(problem: Problem, advising: Advising = {}): Resolution {
  const budget = new Budget(SEARCH_STEPS);
  try {
    const solution = solve(problem, budget);
    if (!solution) throw explainFailure(problem, advising, new Budget(SEARCH_STEPS));
    const notes = heldBack(problem, solution, advising, budget);
    if (!solution.optimal)
      notes.push('The search for the best choice was cut short. This one is valid, but may hold older or more units.');
    return { ...solution, notes };
  } catch (error) {
    if (!(error instanceof OutOfSteps)) throw error;
    throw new SdkError(
      'TOO_COMPLEX',
      `The requirements are too tangled to settle within ${SEARCH_STEPS / 1e6} million steps`,
      {
        hint: 'Nothing was changed. Name exact versions, install fewer SDKs at once, or use fewer sources.',
      },
    );
  }
}

function explainFailure(problem: Problem, advising: Advising, budget: Budget): SdkError {
  const mostWanted = problem.roots.map((root) => ({ ...root, choices: root.choices.slice(0, 1) }));
  const proof = findProof(problem, budget) ?? findProof({ ...problem, roots: mostWanted }, budget)!;
  const { code, headline, lines } = tellStory(proof);
  if (advising.hint) return new SdkError(code, headline, { details: lines, hint: advising.hint });
  const fix = findFix(proof, budget);
  const isMissing = code === 'MISSING_DEPENDENCY';
  const fallback = isMissing
    ? 'Add a source that offers what is missing with `sdkctl source add URL`, or tell the provider.'
    : code === 'WRONG_PLATFORM'
      ? 'Name another platform with --os, --ws and --arch, or further filter keys with --env.'
      : 'No other version helps. Tell the provider.';
  const missingHint = isMissing ? advising.missingHint : undefined;
  const hint = fix ? [missingHint, wordFix(fix, advising)].filter(Boolean).join(' ') : (missingHint ?? fallback);
  return new SdkError(code, headline, { details: lines, hint });
}

function wordFix({ advice, command }: Fix, { repeatedFlags = [] }: Advising): string {
  const flags = command[0] === 'remove' ? [] : repeatedFlags;
  // The fix's own flags come last, since a later flag wins.
  const firstFlag = command.findIndex((word) => word.startsWith('--'));
  return `${advice}\n  sdkctl ${command.toSpliced(firstFlag < 0 ? command.length : firstFlag, 0, ...flags).join(' ')}`;
}

/** Says why, wherever a root or a newly chosen SDK is not at the newest version that it could have had. */
function heldBack(problem: Problem, solution: Solution, advising: Advising, budget: Budget): string[] {
  const settled = problem.roots.map((root, index): Root => ({ ...root, choices: [solution.roots[index]] }));
  const wishes = problem.roots.map((root, index): [Candidate, Candidate] => [solution.roots[index], root.choices[0]]);
  const availability = new Availability(problem);
  for (const chosen of solution.needs.keys()) {
    const { id, sdk, listed } = chosen.unit;
    // An SDK that is not listed is a tool whose version is for others to choose.
    if (sdk && !listed) continue;
    const isFree = problem.upgrade?.includes(id) || (sdk && !problem.installed.includes(chosen));
    if (!isFree || solution.roots.includes(chosen)) continue;
    const offered = problem.pool
      .withId(id)
      .filter((each) => each.provider === chosen.provider && availability.obstacle(each) !== 'prerelease');
    const [newest] = [chosen, ...offered].sort(compareCandidates);
    if (!solution.needs.has(newest)) wishes.push([chosen, newest]);
  }
  return wishes
    .filter(([chosen, wanted]) => chosen !== wanted)
    .slice(0, MOST_NOTES)
    .map(([chosen, wanted]) => {
      const opening = `${unitLabel(chosen.unit)} is not the newest: ${wanted.unit.id === chosen.unit.id ? wanted.unit.version.text : unitLabel(wanted.unit)} is published.`;
      const wish: Root = { id: wanted.unit.id, choices: [wanted], origin: 'newer' };
      const roots = [wish, ...settled.filter((root) => root.choices[0] !== chosen)];
      return [opening, ...whyNot({ ...problem, roots }, chosen, solution, advising, budget)].join('\n  ');
    });
}

function whyNot(problem: Problem, chosen: Candidate, solution: Solution, advising: Advising, budget: Budget): string[] {
  try {
    const proof = findProof(problem, budget);
    if (!proof) {
      const users = [...solution.needs].filter(([, needs]) => needs.some(({ matches }) => matches.includes(chosen)));
      return users
        .slice(0, 1)
        .map(([{ unit }]) => `${unitLabel(unit)} needs this version, or the newer one would move what is installed.`);
    }
    const fix = findFix(proof, budget, 'updates only');
    return [...tellStory(proof).lines, ...(fix ? wordFix(fix, advising).split('\n') : [])];
  } catch (error) {
    if (error instanceof OutOfSteps) return [];
    throw error;
  }
}
