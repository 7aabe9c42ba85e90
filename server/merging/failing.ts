import { append } from '../../shared/collections.js';
import type { Requirement } from '../../shared/model/requirement.js';
import { CopyFinder, type Copy, type Listing } from './listings.js';
import type { Placement } from './placement.js';

/**
 * The copies that cannot be installed from `/p2/`, on some platform at least, each with the id of one that is left out.
 * A copy fails once all of its provider's that meet one of its mandatory requirements have failed.
 */
export function findFailing({ copies }: Listing, { servedAs }: Placement): Map<Copy, string> {
  const failing = new Map(copies.filter((copy) => !servedAs.has(copy)).map((copy) => [copy, copy.row.id]));
  if (failing.size === 0) return failing;
  const finder = new CopyFinder(copies);
  const users = new Map<Requirement, Copy[]>();
  for (const copy of copies) for (const each of copy.unit.requires) if (!each.mode) append(users, each, copy);
  const meets = new Map<Copy, { remaining: number; users: Copy[] }[]>();
  for (const [requirement, own] of users) {
    const matches = finder.matching(requirement);
    const need = { remaining: matches.length, users: own };
    for (const match of matches) append(meets, match, need);
  }
  for (const [copy, lacks] of failing) {
    for (const need of meets.get(copy) ?? [])
      if (--need.remaining === 0) for (const user of need.users) if (!failing.has(user)) failing.set(user, lacks);
  }
  return failing;
}
