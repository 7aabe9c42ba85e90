/** Looks for a small change to a failed request, and offers it only after the solver has seen it work. */
import { unique, uniqueBy } from '../../../shared/collections.js';
import {
  describePlatform,
  platformOf,
  platformsFor,
  toPlatform,
  type Platform,
} from '../../../shared/model/platform.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { listSome, quoteForShell } from '../../../shared/text/wording.js';
import type { Candidate, Problem, Root } from '../problem.js';
import { OutOfSteps, type Budget } from '../sat/sat-solver.js';
import { compareCandidates } from '../slice.js';
import { settleRoots } from '../solve.js';
import type { Proof } from './proof.js';
import { linksOf, rootsOf } from './story.js';

export interface Fix {
  advice: string;
  /** After the program's name. */
  command: string[];
}

interface Attempt {
  change: Partial<Problem>;
  /** Words the fix from the root choices with which it worked. */
  word(picks: Candidate[]): Fix;
}

const MOST_OF_A_KIND = 6;

export function findFix(proof: Proof, budget: Budget, scope: 'any' | 'updates only' = 'any'): Fix | undefined {
  const kinds =
    scope === 'any'
      ? [updateInstalled, takeOtherVersions, askForMore, useOtherPlatform, leaveOneOut]
      : [updateInstalled];
  try {
    for (const attempts of kinds) {
      for (const attempt of attempts(proof).slice(0, MOST_OF_A_KIND)) {
        const picks = settleRoots({ ...proof.problem, ...attempt.change }, budget)?.roots;
        if (picks) return attempt.word(picks);
      }
    }
  } catch (error) {
    if (!(error instanceof OutOfSteps)) throw error;
  }
  return undefined;
}

const specOf = ({ unit }: Candidate): string => quoteForShell(`${unit.id}@${unit.version.text}`);
const labels = (candidates: Candidate[]): string => listSome(candidates.map(({ unit }) => unitLabel(unit)));

/** The command that names every asked root, and every other that must move. */
function installCommand(roots: Root[], picks: Candidate[], before: Root[] = roots): string[] {
  return [
    'install',
    ...picks
      .filter((pick, index) => roots[index].origin !== 'installed' || pick !== before[index].choices[0])
      .map(specOf),
  ];
}

function widened(proof: Proof, shouldWiden: (root: Root) => boolean): Root[] | undefined {
  const { pool, roots } = proof.problem;
  const widen = (root: Root): Root => {
    const [{ unit: current, provider }] = root.choices;
    const isOffered = (other: Candidate): boolean =>
      (!current.sdk || other.provider === provider) &&
      !other.unit.version.prerelease &&
      (root.origin === 'asked' || other.unit.version.key > current.version.key);
    return {
      ...root,
      choices: unique([...root.choices, ...pool.withId(root.id).filter(isOffered).sort(compareCandidates)]),
    };
  };
  const wider = roots.map((root) => (shouldWiden(root) ? widen(root) : root));
  return wider.some((root, index) => root.choices.length > roots[index].choices.length) ? wider : undefined;
}

function widenings(proof: Proof, tests: ((root: Root) => boolean)[], advise: (moved: string) => string): Attempt[] {
  const before = proof.problem.roots;
  return tests.flatMap((test) => {
    const roots = widened(proof, test);
    const word = (picks: Candidate[]): Fix => ({
      advice: advise(labels(picks.filter((pick, index) => !before[index].choices.includes(pick)))),
      command: installCommand(before, picks),
    });
    return roots ? [{ change: { roots }, word }] : [];
  });
}

function updateInstalled(proof: Proof): Attempt[] {
  const involved = rootsOf(proof);
  const isInstalled = (root: Root): boolean => root.origin === 'installed';
  const tests = [(root: Root): boolean => isInstalled(root) && involved.includes(root), isInstalled];
  return involved.some(isInstalled)
    ? widenings(proof, tests, (moved) => `It works with ${moved}. Update that too:`)
    : [];
}

function takeOtherVersions(proof: Proof): Attempt[] {
  const tests = [(root: Root): boolean => root.origin === 'asked', (): boolean => true];
  return widenings(proof, tests, (moved) => `${moved} can be installed. Take that instead:`);
}

/** Some units come only when named: pre-releases, older SDKs, and those that nothing brings in. */
function askForMore(proof: Proof): Attempt[] {
  const { problem, facts, slice } = proof;
  const keptIds = facts.flatMap((fact) => (fact.kind === 'no-downgrade' ? [fact.installed.unit.id] : []));
  const helpful = linksOf(proof).flatMap(({ requirement }) =>
    problem.pool.matching(requirement).filter((candidate) => {
      const obstacle = slice.availability.obstacle(candidate, requirement);
      return (
        !requirement.mode &&
        (obstacle ? obstacle === 'prerelease' : requirement.passive || keptIds.includes(candidate.unit.id))
      );
    }),
  );
  return unique(helpful)
    .sort(compareCandidates)
    .map((candidate) => {
      const { id } = candidate.unit;
      const roots: Root[] = [
        ...problem.roots.filter((root) => root.origin === 'asked' || root.id !== id),
        { id, choices: [candidate], origin: 'asked' },
      ];
      return {
        change: { roots },
        word: (picks) => ({ advice: `Ask for ${labels([candidate])} too:`, command: installCommand(roots, picks) }),
      };
    });
}

function useOtherPlatform(proof: Proof): Attempt[] {
  const { problem, slice } = proof;
  const asked = problem.roots.filter((root) => root.origin === 'asked');
  const links = linksOf(proof);
  const involved = [
    ...rootsOf(proof).flatMap((root) => root.choices),
    ...links.flatMap(({ requirement }) => problem.pool.matching(requirement)),
  ];
  const elsewhere = involved.filter((candidate) => slice.availability.obstacle(candidate) === 'platform');
  const platforms = [
    ...elsewhere.flatMap(({ unit }) => platformsFor(unit.filter)),
    ...(links.some((link) => link.requirement.filter) ? platformsFor(undefined) : []),
  ];
  const here = platformOf(problem.environment);
  const distance = ({ os, arch }: Platform): number => 2 * Number(os !== here.os) + Number(arch !== here.arch);
  return uniqueBy(platforms, describePlatform)
    .filter((platform) => describePlatform(platform) !== describePlatform(here))
    .sort((a, b) => distance(a) - distance(b))
    .map(({ os, ws, arch }) => ({
      change: {
        roots: asked,
        installed: [],
        environment: { ...problem.environment, 'osgi.os': os, 'osgi.ws': ws, 'osgi.arch': arch },
      },
      word: (picks) => ({
        advice: `It can be installed for ${describePlatform({ os, ws, arch })}:`,
        command: [
          ...installCommand(asked, picks),
          ...['--os', os, '--arch', arch, ...(ws === toPlatform({ os, arch }).ws ? [] : ['--ws', ws])].map(
            quoteForShell,
          ),
        ],
      }),
    }));
}

function leaveOneOut(proof: Proof): Attempt[] {
  return rootsOf(proof)
    .reverse()
    .flatMap((left) => {
      const roots = proof.problem.roots.filter((root) => root !== left);
      const word = (picks: Candidate[]): Fix =>
        left.origin === 'installed'
          ? {
              advice: `It works without ${left.id}. If you can spare that, remove it first:`,
              command: ['remove', quoteForShell(left.id)],
            }
          : { advice: `The rest can be installed without ${left.id}:`, command: installCommand(roots, picks) };
      return roots.some((root) => root.origin === 'asked') ? [{ change: { roots }, word }] : [];
    });
}
