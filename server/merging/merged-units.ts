/** Writes the units of `/p2/` so that each brings in what it would from its own provider, whatever the others list. */
import { groupBy, remember, unique, uniqueBy } from '../../shared/collections.js';
import type { Interner } from '../../shared/formats/p2/metadata/interner.js';
import { addToList, requirementElementsOf } from '../../shared/formats/p2/rewriting/requirement-elements.js';
import { writeMatch } from '../../shared/formats/p2/rewriting/write-match.js';
import type { Condition } from '../../shared/model/requirement.js';
import { child, element, writeElement, type XmlElement } from '../../shared/xml/element.js';
import { dissents, routesOf, type Detour } from './detours.js';
import { dropFalseClaims } from './false-claims.js';
import type { Copy, Listing } from './listings.js';
import type { Placement } from './placement.js';
import { isJavaCapability, standsForJava } from './sameness.js';
import { Targets } from './targets.js';

type Addition = { list: string; requirement: XmlElement };

const OPTIONAL = { min: '0', max: '1' };
const CONFLICT = { min: '0', max: '0' };

export function writeMergedUnits(listings: Listing[], placement: Placement, interner: Interner): string[] {
  const writer = new Writer(placement, interner);
  return listings.flatMap((listing) => writer.recordsOf(listing));
}

class Writer {
  private readonly targets: Targets;
  /** For a copy that is served, those that it stands in for. */
  private readonly twins: Map<Copy, Copy[]>;
  private readonly conditions = new Map<Set<Copy>, Condition[]>();

  constructor(
    private readonly placement: Placement,
    private readonly interner: Interner,
  ) {
    this.targets = new Targets(placement);
    const twins = [...placement.servedAs].filter(([copy, served]) => copy !== served).map(([copy]) => copy);
    this.twins = groupBy(twins, (twin) => placement.servedAs.get(twin)!);
  }

  recordsOf(listing: Listing): string[] {
    const { placement, targets } = this;
    const { byUser, common } = routesOf(listing, placement, targets);
    const served = listing.copies.filter((copy) => placement.servedAs.get(copy) === copy);
    const records = served.map((copy) => writeElement(this.rewrite(copy, byUser.get(copy)), '    '));
    if (byUser.size > 0) records.push(writeElement(this.switchOf(listing, new Set(byUser.keys()), common), '    '));
    return records;
  }

  private rewrite(copy: Copy, detours?: Detour[]): XmlElement {
    const unit = copy.toElement();
    const added = [
      ...this.narrowRequirements(copy, unit),
      ...this.barSubstitutes(copy),
      ...this.takeDetours(copy, detours),
    ];
    for (const { list, requirement } of uniqueBy(added, (each) => each.list + writeElement(each.requirement)))
      addToList(unit, list, requirement);
    dropFalseClaims(copy, unit, this.targets, this.interner);
    if (standsForJava(copy)) this.addJavaCapabilities(copy, unit);
    return unit;
  }

  /**
   * A requirement that another provider's unit fits is split in two. The first half still has to be met, but brings
   * nothing in; the second brings in the intended units if it can. So what an Eclipse has installed still counts.
   */
  private narrowRequirements(copy: Copy, unit: XmlElement): Addition[] {
    const inScopes = new Set(child(unit, 'patchScope')?.children.flatMap((scope) => scope.children));
    return requirementElementsOf(unit, this.interner).flatMap(({ list, written, requirement }) => {
      const bringsNothing = requirement.passive || requirement.mode === 'conflict';
      if (bringsNothing || list.name === 'from' || inScopes.has(list)) return [];
      const { targets, isContested } = this.targets.aimOf(copy.listing, requirement);
      const dissenters = this.twins.get(copy)?.filter((twin) => dissents(this.targets, twin, copy, requirement)) ?? [];
      if (!isContested && dissenters.length === 0) return [];
      written.attributes.greedy = 'false';
      if (targets.size === 0) return [];
      const choices = [...this.conditionsFor(targets), ...dissenters.map(({ listing }) => this.isSwitchOf(listing))];
      const listName = list.name === 'metaRequirements' ? list.name : 'requires';
      return { list: listName, requirement: requirementOn(choices, OPTIONAL, requirement.filter) };
    });
  }

  /** Where a clash has cost a provider what a unit needs, no other's unit may come in by the back door and meet it. */
  private barSubstitutes({ listing, unit }: Copy): Addition[] {
    return unit.requires.flatMap((requirement) => {
      if (requirement.mode || !this.targets.aimOf(listing, requirement).fails) return [];
      const others = new Set(this.targets.servedMatches(requirement).filter((each) => each.listing !== listing));
      if (others.size === 0) return [];
      return { list: 'requires', requirement: requirementOn(this.conditionsFor(others), CONFLICT, requirement.filter) };
    });
  }

  private takeDetours({ listing }: Copy, detours?: Detour[]): Addition[] {
    const all = detours ? [requirementOn([this.isSwitchOf(listing)]), ...this.requirementsFor(detours)] : [];
    return all.map((requirement) => ({ list: 'requires', requirement }));
  }

  private requirementsFor(detours: Detour[]): XmlElement[] {
    return detours
      .filter(({ targets }) => targets.size > 0)
      .map(({ targets, filter }) => requirementOn(this.conditionsFor(targets), OPTIONAL, filter));
  }

  /** It can be installed only beside a unit that asks for it, so it changes nothing for any other provider. */
  private switchOf(listing: Listing, users: Set<Copy>, detours: Detour[]): XmlElement {
    const presence = requirementOn(this.conditionsFor(users), { greedy: 'false' });
    const requires = uniqueBy([presence, ...this.requirementsFor(detours)], (each) => writeElement(each));
    return element('unit', { id: this.switchIdOf(listing), version: '1.0.0' }, [element('requires', {}, requires)]);
  }

  private isSwitchOf(listing: Listing): Condition {
    return { field: 'name', equals: this.switchIdOf(listing) };
  }

  private switchIdOf({ name }: Listing): string {
    let id = `sdkhub.versions-of.${name}`;
    while (this.targets.versionsOf(id).length > 0) id = `_${id}`;
    return id;
  }

  /** By id, since any unit can claim any capability. Neighboring versions make one range, which keeps it short. */
  private conditionsFor(copies: Set<Copy>): Condition[] {
    return remember(this.conditions, copies, () =>
      unique([...copies].map(({ row }) => row.id))
        .sort()
        .flatMap((id) => runsOf(this.targets.versionsOf(id), copies))
        .map((run) => ({
          all: [
            { field: 'name', equals: run[0].row.id },
            { version: { min: run[0].unit.version, max: run.at(-1)!.unit.version, includesMax: true } },
          ],
        })),
    );
  }

  private addJavaCapabilities(copy: Copy, unit: XmlElement): void {
    const records = [unit, ...(this.twins.get(copy) ?? []).map((twin) => twin.toElement())];
    const [own, ...others] = records.map((record) => child(record, 'provides')?.children ?? []);
    const all = uniqueBy([...own, ...others.flat().filter(isJavaCapability)], (each) => writeElement(each));
    for (const capability of all.filter((each) => !own.includes(each))) addToList(unit, 'provides', capability);
  }
}

function requirementOn(choices: Condition[], attributes: Record<string, string> = {}, filter?: string): XmlElement {
  const match = writeMatch({ any: choices });
  return element('required', { ...match, ...attributes }, filter ? [element('filter', {}, filter)] : []);
}

/** The stretches of `versions` that lie in `members`. */
function runsOf(versions: Copy[], members: Set<Copy>): Copy[][] {
  const runs: Copy[][] = [];
  versions.forEach((copy, index) => {
    if (!members.has(copy)) return;
    if (members.has(versions[index - 1])) runs.at(-1)!.push(copy);
    else runs.push([copy]);
  });
  return runs;
}
