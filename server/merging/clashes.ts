/** Tells an admin what `/p2/` leaves out of each provider, and which SDKs that makes uninstallable there. */
import { compareText, unique, uniqueBy } from '../../shared/collections.js';
import { count, listSome } from '../../shared/text/wording.js';
import type { Clash } from '../hub/ownership.js';
import type { Database } from '../storage/tables.js';
import { findAllFailing } from './failing.js';
import { readListings, type Copy, type Listing } from './listings.js';
import { place, type Placement } from './placement.js';

export interface Uninstallable {
  id: string;
  version: string;
  /** The id of a unit that is left out: its own, or one that it needs. */
  lacks: string;
}

export interface Losses {
  clashes: Clash[];
  uninstallable: Uninstallable[];
  warnings: string[];
}

/** An admin's page asks every few seconds, and the answer changes only with the public revision. */
let last: { key: string; lossesOf: (providerId: string) => Losses } | undefined;

const NO_LOSSES: Losses = { clashes: [], uninstallable: [], warnings: [] };

export async function findLosses(snapshot: Database): Promise<(providerId: string) => Losses> {
  const hub = await snapshot.selectFrom('hub').select(['identity', 'public_revision']).executeTakeFirstOrThrow();
  const key = `${hub.identity} ${hub.public_revision}`;
  if (last?.key === key) return last.lossesOf;
  const listings = await readListings(snapshot);
  const placement = place(listings);
  const failing = findAllFailing(listings, placement);
  const losses = new Map(listings.map((listing) => [listing.id, lossesOf(listing, placement, failing)]));
  last = { key, lossesOf: (providerId) => losses.get(providerId) ?? NO_LOSSES };
  return last.lossesOf;
}

function lossesOf(listing: Listing, { servedAs, lostTo }: Placement, failing: Map<Copy, string>): Losses {
  const clashes = listing.copies.flatMap((copy): Clash[] => {
    const served = servedAs.get(copy);
    // An SDK's twin installs, but not from this provider.
    const owner =
      served && served !== copy && copy.row.reserves && copy.row.listed ? served.listing.name : lostTo.get(copy);
    return owner ? [{ id: copy.row.id, owner }] : [];
  });
  return {
    clashes: uniqueBy(clashes, ({ id, owner }) => `${id}\n${owner}`).sort((a, b) => compareText(a.id, b.id)),
    uninstallable: listing.copies
      .filter((copy) => copy.row.listed && failing.has(copy))
      .map((copy) => ({ id: copy.row.id, version: copy.row.version, lacks: failing.get(copy)! })),
    warnings: describeMalformed(listing.copies.filter(({ row }) => row.problem)),
  };
}

function describeMalformed(copies: Copy[]): string[] {
  if (copies.length === 0) return [];
  const ids = unique(copies.map(({ row }) => row.id));
  const units = `${count(copies.length, 'unit')} that Eclipse could not read (${listSome(ids)})`;
  return [`/p2/ leaves out ${units}. In ${ids[0]}, ${copies[0].row.problem}`];
}
