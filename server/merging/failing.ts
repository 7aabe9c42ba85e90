import { append, groupBy } from '../../shared/collections.js';
import { matches, type Requirement } from '../../shared/model/requirement.js';
import { CopyFinder, type Copy, type Listing } from './listings.js';
import type { Placement } from './placement.js';

const REQUIRED_NAME = /<required [^>]*?\bname='([^']*)'/g;

/**
 * The copies that cannot be installed from `/p2/`, on some platform at least, each with the id of one that is left out.
 * A copy fails once all of its provider's that meet one of its mandatory requirements have failed.
 */
export function findFailing(
  { copies }: Listing,
  { servedAs }: Placement,
  known: [Copy, string][] = [],
): Map<Copy, string> {
  const leftOut = copies.filter((copy) => !servedAs.has(copy));
  const failing = new Map([...known, ...leftOut.map((copy): [Copy, string] => [copy, copy.row.id])]);
  if (failing.size === 0) return failing;
  const finder = new CopyFinder(copies);
  const users = new Map<Requirement, Copy[]>();
  for (const copy of copies) for (const each of copy.unit.requires) if (!each.mode) append(users, each, copy);
  const meets = new Map<Copy, { remaining: number; users: Copy[] }[]>();
  for (const [requirement, own] of users) {
    const fitting = finder.matching(requirement);
    const need = { remaining: fitting.length, users: own };
    for (const match of fitting) append(meets, match, need);
  }
  for (const [copy, lacks] of failing) {
    for (const need of meets.get(copy) ?? [])
      if (--need.remaining === 0) for (const user of need.users) if (!failing.has(user)) failing.set(user, lacks);
  }
  return failing;
}

/** The same for all providers, with the copies that fail because they need another provider's unit that does. */
export function findAllFailing(listings: Listing[], placement: Placement): Map<Copy, string> {
  const all = new Map(listings.flatMap((listing) => [...findFailing(listing, placement)]));
  const byId = groupBy(all.size > 0 ? listings.flatMap(({ copies }) => copies) : [], ({ row }) => row.id);
  const lackOf = (requirement: Requirement): string | undefined => {
    const named = 'name' in requirement && !requirement.mode ? (byId.get(requirement.name) ?? []) : [];
    const fitting = named.filter(({ unit }) => matches(requirement, unit));
    return fitting.every((copy) => all.has(copy)) ? all.get(fitting[0]) : undefined;
  };
  for (let before = 0; all.size > before;) {
    before = all.size;
    const ids = new Set([...all.keys()].map(({ row }) => row.id));
    // A look at the text spares parsing the records that cannot be concerned.
    const namesOne = ({ row }: Copy): boolean => [...row.record.matchAll(REQUIRED_NAME)].some(([, id]) => ids.has(id));
    for (const listing of listings) {
      const known = listing.copies.flatMap((copy): [Copy, string][] => {
        const lacks = !all.has(copy) && namesOne(copy) && copy.unit.requires.map(lackOf).find(Boolean);
        return lacks ? [[copy, lacks]] : [];
      });
      if (known.length > 0) for (const [copy, lacks] of findFailing(listing, placement, known)) all.set(copy, lacks);
    }
  }
  return all;
}
