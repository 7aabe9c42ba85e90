/** Works out which levels see the units that name none themselves. Here a level is the audience of just that level. */
import { append, compareText, groupBy, remember } from '../../shared/collections.js';
import { isTrue, PROPERTY } from '../../shared/formats/p2/names.js';
import type { Requirement } from '../../shared/model/requirement.js';
import { UnitFinder } from '../../shared/model/unit-finder.js';
import { compareUnits, requirementsBroughtBy, unitKey, type Unit } from '../../shared/model/unit.js';
import { compareVersions } from '../../shared/model/version.js';
import { declaredAudience, EVERYONE, joinAudiences, splitAudience } from './audiences.js';

/** What a hosted repository remembers beyond its units' records. */
export interface History {
  isWithdrawn(unit: Unit): boolean;
  /** The audience of the hidden releases with which alone a part was published. For others it is everyone. */
  sentFor(unit: Unit): string;
  /** It is being published now. */
  isNew(unit: Unit): boolean;
  /** Everyone has seen it so far. */
  wasPublic(unit: Unit): boolean;
  /** A public range may have shown a hidden part in the past, so that part does not stay public for it. */
  mayHaveLeaked?: boolean;
}

export const NO_HISTORY: History = {
  isWithdrawn: () => false,
  sentFor: () => EVERYONE,
  isNew: () => false,
  wasPublic: () => false,
};

export interface Standing {
  audience: string;
  isWithdrawn: boolean;
  /** Those who have a withdrawn release keep their access to its files, so this may be wider. */
  filesAudience: string;
}

type Levels = Map<Unit, Set<string>>;
type Root = { unit: Unit; level: string };

export function decideStandings(units: Unit[], history: History): (unit: Unit) => Standing {
  const isPlain = (unit: Unit): boolean =>
    !declaredAudience(unit) && !history.sentFor(unit) && !history.isWithdrawn(unit);
  if (units.every(isPlain)) return () => ({ audience: EVERYONE, isWithdrawn: false, filesAudience: EVERYONE });
  const spreading = new Spreading(units, history);
  return (unit) => spreading.standingOf(unit);
}

export const isCategory = (unit: Unit): boolean => isTrue(unit.properties?.[PROPERTY.category]);

class Spreading {
  private readonly finder: UnitFinder;
  /** For each part, the requirements of hidden releases that admit it, by the units that each admits. */
  private readonly wishes = new Map<Unit, { level: string; admitted: Set<Unit> }[]>();
  private readonly ever: Levels = new Map();
  private readonly offered: Levels;

  constructor(
    units: Unit[],
    private readonly history: History,
  ) {
    this.finder = new UnitFinder(units);
    const declared = units.filter(this.declares).map((unit) => ({ unit, level: declaredAudience(unit) }));
    const reached = this.reach(declared);
    // A part that came with a hidden release is not shown just because some public range reaches it.
    const sent = units.filter((unit) => history.sentFor(unit) && [...(reached.get(unit) ?? [])].join() === EVERYONE);
    const roots = [...declared, ...sent.flatMap((unit) => rootsFor(unit, history.sentFor(unit)))];
    const hiddenReach = this.reach(roots.filter(({ level }) => level !== EVERYONE));
    // A feature that is offered by itself stays so, even if a hidden one includes it.
    const inCategories = new Set(units.filter(this.isPlainCategory).flatMap((unit) => this.membersOf(unit)));
    const isOffered = (unit: Unit): boolean =>
      !reached.has(unit) || (hiddenReach.has(unit) && (inCategories.has(unit) || history.wasPublic(unit)));
    const features = units.filter((unit) => unit.listed && !this.declares(unit) && !history.sentFor(unit));
    roots.push(...features.filter(isOffered).map((unit) => ({ unit, level: EVERYONE })));
    this.noteWishes(hiddenReach);

    for (const [level, own] of [...groupBy(roots, ({ level }) => level)].sort(([a], [b]) => compareText(a, b)))
      this.spread(level, own);
    // Where levels only took a part from each other, it is for all of them.
    for (const [unit, levels] of hiddenReach) if (!this.ever.has(unit)) this.ever.set(unit, levels);
    const loose = this.placeLooseUnits(units, joinAudiences(roots.map(({ level }) => level)));
    this.offered = this.reach(
      [...roots, ...loose].filter(({ unit }) => !history.isWithdrawn(unit)),
      (unit, level) => this.isShown(unit, level),
    );
  }

  standingOf(unit: Unit): Standing {
    const shownWith = this.membersOf(unit);
    const levelsIn = (known: Levels): string[] => shownWith.flatMap((each) => [...(known.get(each) ?? [])]);
    const [offered, ever] = [levelsIn(this.offered), levelsIn(this.ever)];
    const filesAudience = joinAudiences(ever.length > 0 ? ever : [this.history.sentFor(unit)]);
    const isWithdrawn = offered.length === 0 && ever.length > 0;
    return { audience: offered.length > 0 ? joinAudiences(offered) : filesAudience, isWithdrawn, filesAudience };
  }

  /** These say for themselves who sees them. The others follow whatever requires them. */
  private readonly declares = (unit: Unit): boolean =>
    Boolean(unit.sdk || declaredAudience(unit)) || this.history.isWithdrawn(unit);

  private readonly isPlainCategory = (unit: Unit): boolean => isCategory(unit) && !this.declares(unit);

  /**
   * For the units that no release brings. One that belongs to a hidden unit, as its sources or a fragment do, follows
   * that. The rest are for all who see any release. Gives them as roots.
   */
  private placeLooseUnits(units: Unit[], ofReleases: string): Root[] {
    const loose = new Set(units.filter((unit) => !this.ever.has(unit)));
    const byKey = new Map(units.map((unit) => [unitKey(unit), unit]));
    const roots: Root[] = [];
    const place = (unit: Unit, audience: string): void => {
      loose.delete(unit);
      for (const root of rootsFor(unit, audience)) {
        roots.push(root);
        this.spread(root.level, [root]);
      }
    };
    const audienceOfOwners = (unit: Unit): string | undefined => {
      const binary = byKey.get(unitKey({ ...unit, id: unit.id.replace(/\.source$/, '') }));
      const needs = isCategory(unit) ? [] : unit.requires.filter(({ mode }) => !mode);
      return [binary ? [binary] : [], ...needs.map((need) => this.finder.matching(need))]
        .map((owners) => joinAudiences(owners.flatMap((owner) => [...(this.ever.get(owner) ?? [EVERYONE])])))
        .find((audience) => audience !== EVERYONE);
    };
    for (let before = Infinity; loose.size < before;) {
      before = loose.size;
      for (const unit of loose) {
        const audience = !this.staysPublic(unit) && audienceOfOwners(unit);
        if (audience) place(unit, audience);
      }
    }
    for (const unit of loose) place(unit, this.history.wasPublic(unit) ? EVERYONE : ofReleases);
    return roots;
  }

  /** A category names its members and brings none, so one without a level shows only with one of them. */
  private membersOf(unit: Unit): Unit[] {
    const found = new Set([unit]);
    for (const each of found)
      for (const requirement of this.isPlainCategory(each) ? each.requires : [])
        for (const member of this.finder.matching(requirement)) found.add(member);
    const members = [...found].filter((each) => !this.isPlainCategory(each));
    return members.length > 0 ? members : [unit];
  }

  /** What a public unit merely tolerates, it does not make public. */
  private followed(unit: Unit, level: string): Requirement[] {
    if (isCategory(unit) && level === EVERYONE) return [];
    return requirementsBroughtBy(unit).filter(
      ({ mode, passive }) => mode !== 'conflict' && !(passive && level === EVERYONE),
    );
  }

  /** Follows every match, on any platform. */
  private reach(roots: Root[], admits: (unit: Unit, level: string) => boolean = () => true): Levels {
    const levels: Levels = new Map();
    const done = new Map<Requirement, Set<string>>();
    const waiting = [...roots];
    for (const { unit, level } of waiting) {
      if (!addTo(levels, unit, level)) continue;
      for (const requirement of this.followed(unit, level).filter((each) => addTo(done, each, level))) {
        for (const part of this.finder.matching(requirement))
          if (!this.declares(part) && admits(part, level)) waiting.push({ unit: part, level });
      }
    }
    return levels;
  }

  private noteWishes(hiddenReach: Levels): void {
    const done = new Map<Requirement, Set<string>>();
    for (const [unit, levels] of hiddenReach) {
      for (const level of levels) {
        for (const requirement of this.followed(unit, level).filter((each) => addTo(done, each, level))) {
          const admitted = new Set(this.finder.matching(requirement));
          for (const part of admitted) append(this.wishes, part, { level, admitted });
        }
      }
    }
  }

  /** Shows a level what its releases bring, except what another level has the better claim to. */
  private spread(level: string, roots: Root[]): void {
    const done = new Set<Requirement>();
    const unmet: { owner: Unit; matches: Unit[] }[] = [];
    const show = (first: Unit): void => {
      const waiting = [first];
      for (const owner of waiting) {
        if (!addTo(this.ever, owner, level)) continue;
        for (const requirement of this.followed(owner, level)) {
          const matches = this.finder.matching(requirement);
          if (!requirement.mode && !requirement.passive) unmet.push({ owner, matches });
          if (done.has(requirement)) continue;
          done.add(requirement);
          for (const part of matches)
            if (!this.declares(part) && !this.isClaimed(part, matches, level)) waiting.push(part);
        }
      }
    };
    for (const { unit } of roots) show(unit);
    for (const { owner, matches } of unmet) {
      if (matches.some((each) => this.isShown(each, level))) continue;
      // The release cannot do without one, so it gets the oldest. One that was there before the part did without it.
      const mayUncover = this.history.isNew(owner) || this.history.sentFor(owner) !== EVERYONE;
      const parts = matches.filter((part) => !this.declares(part) && (mayUncover || !this.history.sentFor(part)));
      const [oldest] = parts.sort((a, b) => compareVersions(a.version, b.version) || compareUnits(a, b));
      if (oldest) show(oldest);
    }
  }

  /** It came with another level's release, or such a release asks for it more exactly than `matches` do. */
  private isClaimed(part: Unit, matches: Unit[], level: string): boolean {
    if (this.isShown(part, level)) return false;
    if (this.staysPublic(part)) return false;
    const sentFor = this.history.sentFor(part);
    if (sentFor) return !splitAudience(sentFor).includes(level);
    const wishes = this.wishes.get(part) ?? [];
    return wishes.some((wish) => wish.level !== level && !matches.every((each) => wish.admitted.has(each)));
  }

  private staysPublic(unit: Unit): boolean {
    return this.history.wasPublic(unit) && !this.history.mayHaveLeaked;
  }

  private isShown(unit: Unit, level: string): boolean {
    const levels = this.ever.get(unit);
    return levels !== undefined && (levels.has(EVERYONE) || levels.has(level));
  }
}

function rootsFor(unit: Unit, audience: string): Root[] {
  return splitAudience(audience).map((level) => ({ unit, level }));
}

/** False if it was there already. */
function addTo<Key>(sets: Map<Key, Set<string>>, key: Key, value: string): boolean {
  const known = remember(sets, key, () => new Set<string>());
  return !known.has(value) && Boolean(known.add(value));
}
