/**
 * p2 knows a unit by its id and version, and an artifact by its key, so `/p2/` can hold only one of each. It is that of
 * the provider that has listed it longest. Another provider shares it if its own is the same, and else has a clash.
 */
import { append, unique } from '../../shared/collections.js';
import type { Copy, ListedArtifact, Listing } from './listings.js';
import { hasSameBytes, installsAlike } from './sameness.js';

export interface ServedArtifact {
  listing: Listing;
  artifact: ListedArtifact;
  /** The providers whose units refer to it. */
  users: Listing[];
}

export interface Placement {
  /** The copy in `/p2/` that a copy is, or that stands in for it. One that is left out has none. */
  servedAs: Map<Copy, Copy>;
  /** The name of the provider in whose favor a copy is left out. */
  lostTo: Map<Copy, string>;
  artifacts: Map<string, ServedArtifact>;
}

export function place(listings: Listing[]): Placement {
  const copies = listings.flatMap((listing) => listing.copies).filter(({ row }) => !row.problem);
  const artifacts = placeArtifacts(listings, copies);
  const placement: Placement = { servedAs: new Map(), lostTo: new Map(), artifacts };
  const served = new Map<string, Copy>();
  for (const copy of bySeniority(copies)) {
    const first = served.get(copy.key);
    const lostTo = rivalForArtifacts(copy, artifacts) ?? (first ? rivalFor(copy, first) : reserverOf(copy));
    if (lostTo) placement.lostTo.set(copy, lostTo);
    else placement.servedAs.set(copy, first ?? copy);
    if (!lostTo && !first) served.set(copy.key, copy);
  }
  return placement;
}

/** An SDK's next version is as old as the SDK, so that nobody can take its place by listing it first. */
export function seniorityOf({ row, owner, ownsId }: Copy): number {
  return Math.min(row.listed_at, (ownsId ? owner?.reserved_at : null) ?? Infinity);
}

function bySeniority(copies: Copy[]): Copy[] {
  return copies.toSorted((a, b) => seniorityOf(a) - seniorityOf(b) || Number(b.ownsId) - Number(a.ownsId));
}

function rivalFor(copy: Copy, first: Copy): string | undefined {
  return installsAlike(first, copy) ? undefined : first.listing.name;
}

/** Whoever asks for an SDK by its id gets the highest version, so all its versions are its owner's. */
function reserverOf(copy: Copy): string | undefined {
  const { row, owner, ownsId } = copy;
  if (ownsId || !owner) return undefined;
  const isReserved = owner.reserved_at !== null && owner.reserved_at < row.listed_at;
  return isReserved || outranksFeature(copy) || (row.reserves && copy.unit.sdk) ? owner.name : undefined;
}

/** A feature that stands inside others is shipped by many sites, but can still be asked for by its id. */
function outranksFeature({ row, owner }: Copy): boolean {
  return owner?.highestListed !== undefined && row.version_key > owner.highestListed;
}

function rivalForArtifacts({ artifactKeys, listing }: Copy, artifacts: Placement['artifacts']): string | undefined {
  return artifactKeys
    .flatMap((key) => artifacts.get(key) ?? [])
    .find((served) => {
      const own = listing.artifacts.get(served.artifact.key);
      return served.listing !== listing && !(own && hasSameBytes(served.artifact, own));
    })?.listing.name;
}

/** An artifact comes from the provider whose unit refers to it. Any other is served only if no unit wants its key. */
function placeArtifacts(listings: Listing[], copies: Copy[]): Placement['artifacts'] {
  const claims = new Map<string, { copy: Copy; since: number }[]>();
  for (const copy of copies) {
    for (const key of copy.artifactKeys)
      append(claims, key, { copy, since: isOwnFile(copy, key) ? seniorityOf(copy) : copy.row.listed_at });
  }
  const artifacts: Placement['artifacts'] = new Map();
  for (const [key, own] of claims) {
    const usable = own.filter(({ copy }) => copy.listing.artifacts.has(key) && !reserverOf(copy));
    const [first] = usable.sort((a, b) => a.since - b.since || Number(b.copy.ownsId) - Number(a.copy.ownsId));
    if (!first) continue;
    const { listing } = first.copy;
    artifacts.set(key, {
      listing,
      artifact: listing.artifacts.get(key)!,
      users: unique(own.map(({ copy }) => copy.listing)),
    });
  }
  for (const listing of listings) {
    for (const [key, artifact] of listing.artifacts)
      if (!claims.has(key) && !artifacts.has(key)) artifacts.set(key, { listing, artifact, users: [] });
  }
  return artifacts;
}

/** As `pack` names it: after the unit, and for an installer with its file's ending. */
function isOwnFile({ row }: Copy, key: string): boolean {
  const start = `binary,${row.id}`;
  return key.startsWith(start) && /^(\.\w{1,8})?,/.test(key.slice(start.length));
}
