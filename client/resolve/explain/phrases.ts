/** Folds versions into ranges, and says why a unit is not to be had. */
import { groupBy, unique } from '../../../shared/collections.js';
import { describePlatform, platformOf, platformsFor } from '../../../shared/model/platform.js';
import { describeRange } from '../../../shared/model/range.js';
import { describeMatcher, type Matcher } from '../../../shared/model/requirement.js';
import { unitLabel } from '../../../shared/model/unit.js';
import { compareVersions, type Version } from '../../../shared/model/version.js';
import { listSome } from '../../../shared/text/wording.js';
import type { Obstacle } from '../availability.js';
import type { Candidate } from '../problem.js';
import type { Link } from '../slice.js';
import type { Proof } from './proof.js';

export function foldVersions(versions: Version[]): string {
  const texts = unique(versions.toSorted(compareVersions).map(({ text }) => text));
  return texts.length > 2 ? `${texts[0]} to ${texts.at(-1)}` : texts.join(' and ');
}

export function foldUnits(candidates: Candidate[]): string {
  const byId = groupBy(candidates, ({ unit }) => unit.id);
  return listSome(
    [...byId].map(([id, same]) => `${id} ${foldVersions(same.map(({ unit }) => unit.version))}`),
    2,
  );
}

/** What several versions of one unit require under one name. */
export function foldTargets(links: Link[]): string {
  const requirements = links.map(({ requirement }) => requirement);
  const texts = unique(requirements.map(describeMatcher));
  const [first] = requirements;
  if (texts.length === 1 || !('range' in first)) return listSome(texts, 2, 'or');
  const ranges = requirements.flatMap((each) => ('range' in each ? [each.range] : []));
  const sorted = unique(
    ranges
      .sort((a, b) => ((a.min?.key ?? '') < (b.min?.key ?? '') ? -1 : 1))
      .map((range) => describeRange(range) || 'any version'),
  );
  return `${describeMatcher({ ...first, range: {} })} ${sorted.length > 2 ? `from ${sorted[0]} to ${sorted.at(-1)}` : sorted.join(' or ')}`;
}

/** The candidates that fit but cannot be used, under the obstacle that is easiest to overcome. */
export function blockedBy(
  { slice }: Proof,
  candidates: Candidate[],
  matcher?: Matcher,
): [Obstacle, Candidate[]] | undefined {
  const groups = groupBy(candidates, (candidate) => slice.availability.obstacle(candidate, matcher));
  const obstacle = (['forbidden', 'prerelease', 'provider', 'problem', 'platform'] as const).find((each) =>
    groups.has(each),
  );
  return obstacle && [obstacle, groups.get(obstacle)!];
}

export function describeObstacle({ problem }: Proof, [obstacle, candidates]: [Obstacle, Candidate[]]): string {
  const [{ unit }] = candidates;
  if (obstacle === 'forbidden') return 'is to be removed';
  if (obstacle === 'prerelease')
    return `exists only as the pre-release ${foldVersions(candidates.map((each) => each.unit.version))}`;
  if (obstacle === 'provider') return `only another provider has than the one that your ${unit.id} comes from`;
  if (obstacle === 'problem') return `cannot be understood (${unitLabel(unit)}: ${unit.problem})`;
  const here = describePlatform(platformOf(problem.environment));
  const others = unique(candidates.flatMap((each) => platformsFor(each.unit.filter)).map(describePlatform));
  return others.length > 0 && !others.includes(here)
    ? `is for ${listSome(others)}, not ${here}`
    : `is only for ${unit.filter}`;
}

/** Completes "…, which" for links that nothing in the slice meets. */
export function describeAbsence(proof: Proof, links: Link[]): string {
  const { pool } = proof.problem;
  const [{ requirement }] = links;
  const fitting = unique(links.flatMap((link) => pool.matching(link.requirement)));
  if (requirement.passive && fitting.some((each) => !proof.slice.availability.obstacle(each)))
    return 'must be asked for as well';
  const blocked = blockedBy(proof, fitting, requirement);
  if (blocked) return describeObstacle(proof, blocked);
  if (!('name' in requirement)) return 'no source offers';
  const isNamed = (each: { namespace: string; name: string }): boolean =>
    each.namespace === requirement.namespace && each.name === requirement.name;
  const others = pool.matching({ ...requirement, range: {} }).flatMap(({ unit }) => unit.provides.filter(isNamed));
  return others.length > 0
    ? `no source offers (only ${foldVersions(others.map(({ version }) => version))})`
    : 'no source offers';
}
