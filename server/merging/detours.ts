/**
 * A unit that two providers ship alike is served once, with requirements that aim at the first provider's units. So the
 * other provider's units that use it take a detour: they ask for their own versions themselves, and for an empty unit,
 * the provider's switch, which the shared unit accepts in place of the first provider's versions.
 */
import type { Requirement } from '../../shared/model/requirement.js';
import { requirementsBroughtBy } from '../../shared/model/unit.js';
import type { Copy, Listing } from './listings.js';
import type { Placement } from './placement.js';
import type { Targets } from './targets.js';

/** A choice among units, which holds where its filter does. It may be empty. */
export interface Detour {
  targets: Set<Copy>;
  filter?: string;
}

/** Whether the provider of `twin` means other units by a requirement than that of the copy that is served. */
export function dissents(targets: Targets, twin: Copy, served: Copy, requirement: Requirement): boolean {
  const [own, theirs] = [twin, served].map(({ listing }) => targets.aimOf(listing, requirement).targets);
  return own.size !== theirs.size || [...own].some((each) => !theirs.has(each));
}

/** Each user repeats the detours of all that it shares, so their number can grow with the square of the units. */
const MOST_STEPS = 200_000;

export interface Routes {
  /** For each copy that needs the switch. */
  byUser: Map<Copy, Detour[]>;
  /** What the switch itself asks for. */
  common: Detour[];
}

/** Where there would be too many, the switch takes all detours once, and an SDK may get more of its provider's units. */
export function routesOf({ copies }: Listing, placement: Placement, targets: Targets): Routes {
  const { servedAs } = placement;
  const isTwin = (copy: Copy): boolean => servedAs.has(copy) && servedAs.get(copy) !== copy;
  const common = copies.filter(isTwin).flatMap((twin) =>
    greedyRequirementsOf(twin)
      .filter((requirement) => dissents(targets, twin, servedAs.get(twin)!, requirement))
      .map((requirement) => ({
        targets: targets.aimOf(twin.listing, requirement).targets,
        filter: requirement.filter,
      })),
  );
  const usesTwin = (copy: Copy): boolean =>
    greedyRequirementsOf(copy).some((requirement) => targets.aimOf(copy.listing, requirement).copies.some(isTwin));
  const users = common.length > 0 ? copies.filter((copy) => servedAs.get(copy) === copy && usesTwin(copy)) : [];
  const byUser = new Map<Copy, Detour[]>();
  let steps = 0;
  for (const user of users) {
    const { detours, reached } = detoursOf(user, placement, targets);
    steps += reached + 4 * detours.length;
    if (steps > MOST_STEPS) return { byUser: new Map(users.map((each) => [each, []])), common };
    if (detours.length > 0) byUser.set(user, detours);
  }
  return { byUser, common: [] };
}

function detoursOf(user: Copy, { servedAs }: Placement, targets: Targets): { detours: Detour[]; reached: number } {
  const detours: Detour[] = [];
  // The filters on the way are kept, so that nothing is wanted on a platform that does not need it.
  const reached = new Map<Copy, string[]>([[user, []]]);
  for (const [copy, filters] of reached) {
    for (const requirement of greedyRequirementsOf(copy)) {
      const aim = targets.aimOf(copy.listing, requirement);
      const conditions = requirement.filter ? [...filters, requirement.filter] : filters;
      for (const twin of aim.copies.filter((each) => servedAs.get(each) !== each && each.listing === user.listing)) {
        const onTheWay = twin.unit.filter ? [...conditions, twin.unit.filter] : conditions;
        if (!reached.has(twin) || onTheWay.length < reached.get(twin)!.length) moveToEnd(reached, twin, onTheWay);
      }
      if (copy !== user && dissents(targets, copy, servedAs.get(copy)!, requirement))
        detours.push({ targets: aim.targets, filter: allOf(conditions) });
    }
  }
  return { detours, reached: reached.size };
}

function greedyRequirementsOf({ unit }: Copy): Requirement[] {
  return requirementsBroughtBy(unit).filter(({ mode, passive }) => mode !== 'conflict' && !passive);
}

/** A loop over the map then visits the key again. */
function moveToEnd<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  map.set(key, value);
}

function allOf(filters: string[]): string | undefined {
  const distinct = [...new Set(filters)];
  return distinct.length > 1 ? `(&${distinct.join('')})` : distinct[0];
}
