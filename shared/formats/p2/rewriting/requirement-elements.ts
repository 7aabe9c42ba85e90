/** Finds the requirements in a unit's XML, for those who change some of them. */
import type { Requirement } from '../../../model/requirement.js';
import { child, element, type XmlElement } from '../../../xml/element.js';
import type { Interner } from '../metadata/interner.js';
import { readRequirements } from '../metadata/requirements.js';

export interface RequirementElement {
  /** Its name tells the kind: `requires`, `hostRequirements`, `lifeCycle`, a patch's `to`, and so on. */
  list: XmlElement;
  written: XmlElement;
  requirement: Requirement;
}

const LISTS = /^(requires|hostRequirements|metaRequirements|lifeCycle|from|to)$/;
const HOLDERS = /^(changes|change|patchScope|scope)$/;

export function requirementElementsOf(holder: XmlElement, interner: Interner): RequirementElement[] {
  return holder.children.flatMap((list) => {
    if (HOLDERS.test(list.name)) return requirementElementsOf(list, interner);
    return (LISTS.test(list.name) ? list.children : []).flatMap((written) =>
      readRequirements(element(list.name, {}, [written]), interner).map((requirement) => ({
        list,
        written,
        requirement,
      })),
    );
  });
}

/** A list's `size` would tell how many it had, and p2 needs none. */
export function removeChild(parent: XmlElement, removed: XmlElement | undefined): void {
  parent.children = parent.children.filter((each) => each !== removed);
  delete parent.attributes.size;
}

export function addToList(unit: XmlElement, listName: string, added: XmlElement): void {
  if (!child(unit, listName)) unit.children.push(element(listName));
  child(unit, listName)!.children.push(added);
}

/** In both of its forms. */
export function removeUpdate(unit: XmlElement): void {
  unit.children = unit.children.filter(({ name }) => name !== 'update');
  const properties = child(unit, 'properties');
  for (const each of properties?.children ?? [])
    if (each.attributes.name?.trim().startsWith('equinox.p2.update.')) removeChild(properties!, each);
}
