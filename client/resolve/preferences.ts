/** Narrows the valid sets to the best one. Each step keeps what the steps before it have won. */
import { compareText, unique } from '../../shared/collections.js';
import type { Encoding } from './encoding.js';
import { NO_PROVIDER } from './problem.js';
import { minimize } from './sat/minimize.js';
import { not, type Literal } from './sat/sat-solver.js';
import { compareCandidates, isGreedy, type Link } from './slice.js';

export function applyPreferences(encoding: Encoding): void {
  const { upgrade = [] } = encoding.problem;
  for (const id of upgrade.toSorted(compareText)) preferNewest(encoding, id);
  breakFewest(encoding, wishesToStay(encoding));
  breakFewest(encoding, wishesForOwnProvider(encoding));
  for (const id of sdkIdsFromTheTop(encoding)) preferNewest(encoding, id);
  breakFewest(encoding, wishesForOptionals(encoding));
  minimizeCost(encoding);
}

/** Clauses that should all hold. */
type Wish = Literal[][];

function breakFewest({ solver }: Encoding, wishes: Wish[]): void {
  const isSettled = (clause: Literal[]): boolean => clause.some((literal) => solver.isForced(literal));
  const open = wishes.map((wish) => wish.filter((clause) => !isSettled(clause))).filter((wish) => wish.length > 0);
  if (open.length === 0) return;
  const ordered = open
    .map((wish) => ({ wish, key: wish.map(String).sort().join(' ') }))
    .sort((a, b) => compareText(a.key, b.key));
  const weights = new Map<Literal, bigint>();
  for (const { wish } of ordered) {
    const granted = solver.newLiteral();
    for (const clause of wish) solver.addClause([not(granted), ...new Set(clause)]);
    weights.set(granted, 1n);
  }
  minimize(solver, weights);
}

/** Rules out the versions below the newest that can be installed, as far as nothing else needs them. */
function preferNewest(encoding: Encoding, id: string): void {
  const { solver } = encoding;
  const versions = encoding.versions.get(id) ?? [];
  if (versions.length < 2) return;
  const isPossible = (literals: Literal[]): boolean =>
    literals.every((literal) => solver.holds(literal)) || solver.isSatisfiable(literals);
  const newest = versions.find((candidate) => isPossible([encoding.chosen(candidate)]));
  const older = versions.filter(({ unit }) => newest && unit.version.key < newest.unit.version.key).reverse();
  const absences = encoding.chosenOf(older).map(not);
  const areAllPossible = isPossible(absences);
  for (const absence of absences) if (areAllPossible || isPossible([absence])) solver.addClause([absence]);
}

/** An SDK comes before those that it needs, since its version may decide theirs. */
function sdkIdsFromTheTop({ slice: { candidates, depths } }: Encoding): string[] {
  const sdks = candidates.filter(({ unit }) => unit.sdk).sort((a, b) => depths.get(a)! - depths.get(b)!);
  return unique(sdks.map(({ unit }) => unit.id));
}

/** An installed unit stays while anything can use it, and no other version pushes it out. */
function wishesToStay(encoding: Encoding): Wish[] {
  const { installed, upgrade = [] } = encoding.problem;
  return installed
    .filter((candidate) => !upgrade.includes(candidate.unit.id))
    .sort(compareCandidates)
    .map((candidate) => {
      const stays = encoding.chosenOf([candidate]);
      const rivals = (encoding.versions.get(candidate.unit.id) ?? []).filter(
        (other) => other !== candidate && (other.unit.singleton || candidate.unit.singleton),
      );
      const unused = encoding
        .askersOf(candidate)
        .filter(({ owner }) => owner !== candidate)
        .map((link) => encoding.lifted(link));
      return [...unused, ...encoding.chosenOf(rivals).map((rival) => [not(rival)])].map((clause) => [
        ...clause,
        ...stays,
      ]);
    });
}

function greedyLinks({ slice }: Encoding, isWanted: (link: Link) => boolean): Link[] {
  const found: Link[] = [];
  const look = (link: Link): unknown => isWanted(link) && isGreedy(link.requirement) && found.push(link);
  slice.links.forEach((links) => links.forEach(look));
  return found;
}

/** Another vendor cannot get into an SDK's folder by publishing a higher version of one of its parts. */
function wishesForOwnProvider(encoding: Encoding): Wish[] {
  const { servedProviders } = encoding.slice;
  if (servedProviders.size === 0) return [];
  return greedyLinks(encoding, ({ owner }) => servedProviders.has(owner)).flatMap((link) =>
    servedProviders.get(link.owner)!.flatMap((provider) => {
      const own = link.matches.filter((match) => [provider, NO_PROVIDER].includes(match.provider));
      return own.length > 0 && own.length < link.matches.length
        ? [[[...encoding.lifted(link), ...encoding.chosenOf(own)]]]
        : [];
    }),
  );
}

/** An installed unit that does without something optional goes on doing so. */
function wishesForOptionals(encoding: Encoding): Wish[] {
  const { installed } = encoding.slice.availability;
  const installedIds = new Set(encoding.problem.installed.map(({ unit }) => unit.id));
  const isWished = ({ owner, requirement, matches }: Link): boolean =>
    requirement.mode === 'optional' && matches.some(({ unit }) => !installed.has(owner) || installedIds.has(unit.id));
  return greedyLinks(encoding, isWished).map((link) => [
    [...encoding.lifted(link), ...encoding.chosenOf(link.matches)],
  ]);
}

/** p2's cost: the newest version of an id weighs B, the next B², and so on, where B grows with the profile. */
function minimizeCost(encoding: Encoding): void {
  const base = BigInt(Math.max(2, encoding.problem.installed.length + 1));
  const weights = new Map<Literal, bigint>();
  for (const versions of encoding.versions.values()) {
    let weight = 1n;
    versions.forEach((candidate, index) => {
      if (candidate.unit.version.key !== versions[index - 1]?.unit.version.key) weight *= base;
      weights.set(not(encoding.chosen(candidate)), weight);
    });
  }
  minimize(encoding.solver, weights);
}
