/** Which units of `/p2/` a provider's requirement is meant for: its own, and only where it has none, one other's. */
import { compareText, groupBy, remember, unique } from '../../shared/collections.js';
import type { Matcher, Requirement } from '../../shared/model/requirement.js';
import { findFailing } from './failing.js';
import { CopyFinder, type Copy, type Listing } from './listings.js';
import type { Placement } from './placement.js';

export interface Aim {
  /** The provider's own copies that fit and are in `/p2/`, or else those of the provider that supplies it. */
  copies: Copy[];
  /** What `/p2/` has for them. */
  targets: Set<Copy>;
  /** Some other unit of `/p2/` fits too. */
  isContested: boolean;
  /** The provider has copies that fit, and none of them can be installed from `/p2/`. */
  fails: boolean;
}

export class Targets {
  private readonly servedById: Map<string, Copy[]>;
  private readonly all: CopyFinder;
  private readonly own = new Map<
    Listing,
    { finder: CopyFinder; failing: Map<Copy, string>; aims: Map<Requirement, Aim> }
  >();

  constructor(private readonly placement: Placement) {
    const served = unique(placement.servedAs.values()).sort((a, b) =>
      compareText(a.row.version_key, b.row.version_key),
    );
    this.servedById = groupBy(served, ({ row }) => row.id);
    // With the copies that are stood in for, since a Java runtime's unit gets their capabilities too.
    this.all = new CopyFinder([...placement.servedAs.keys()]);
  }

  /** Those in `/p2/`, oldest first. */
  versionsOf(id: string): Copy[] {
    return this.servedById.get(id) ?? [];
  }

  aimOf(listing: Listing, requirement: Requirement): Aim {
    const { finder, failing, aims } = remember(this.own, listing, () => ({
      finder: new CopyFinder(listing.copies),
      failing: findFailing(listing, this.placement),
      aims: new Map<Requirement, Aim>(),
    }));
    return remember(aims, requirement, () => {
      const { servedAs } = this.placement;
      const [own, all] = [finder.matching(requirement), this.all.matching(requirement)];
      const needsSupplier = own.length === 0 && !requirement.mode;
      // Another's copy stands in only for one that works, since it may work with that other's units.
      const isUsable = (copy: Copy): boolean => servedAs.get(copy) === copy || !failing.has(copy);
      const copies = needsSupplier ? fromOneSupplier(all) : own.filter(isUsable);
      const fails = own.length > 0 && own.every((copy) => failing.has(copy));
      const targets = new Set(copies.map((copy) => servedAs.get(copy)!));
      return { copies, targets, fails, isContested: all.some((copy) => !targets.has(servedAs.get(copy)!)) };
    });
  }

  servedMatches(matcher: Matcher): Copy[] {
    return unique(this.all.matching(matcher).map((copy) => this.placement.servedAs.get(copy)!));
  }

  /** The units of `/p2/` that fit, and that the provider does not list. */
  foreignMatches(listing: Listing, matcher: Matcher): Copy[] {
    const { servedAs } = this.placement;
    const all = this.all.matching(matcher);
    const own = new Set(all.filter((copy) => copy.listing === listing).map((copy) => servedAs.get(copy)));
    return this.servedMatches(matcher).filter((copy) => !own.has(copy));
  }
}

/** The provider that has had a match for longest, or, where that is just another version, the owner of its id. */
function fromOneSupplier(matches: Copy[]): Copy[] {
  const oldest = matches.toSorted((a, b) => a.row.listed_at - b.row.listed_at).at(0);
  const first = matches.find(({ row, ownsId }) => ownsId && row.id === oldest?.row.id) ?? oldest;
  return matches.filter(({ listing }) => listing === first?.listing);
}
