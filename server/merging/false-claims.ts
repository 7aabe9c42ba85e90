/** A unit may not pass for another provider's, be offered as an update or patch for it, or reword its license. */
import type { Interner } from '../../shared/formats/p2/metadata/interner.js';
import { lenientVersion, readRequirements } from '../../shared/formats/p2/metadata/requirements.js';
import { IU_NAMESPACE, LOCALIZATION_NAMESPACE } from '../../shared/formats/p2/names.js';
import { addToList, removeChild, removeUpdate } from '../../shared/formats/p2/rewriting/requirement-elements.js';
import { matches } from '../../shared/model/requirement.js';
import { child, type XmlElement } from '../../shared/xml/element.js';
import type { Copy } from './listings.js';
import { seniorityOf } from './placement.js';
import type { Targets } from './targets.js';

const isSdk = ({ row }: Copy): boolean => Boolean(row.listed || row.reserves);
const isSeniorTo = (copy: Copy, other: Copy): boolean =>
  copy.listing !== other.listing && seniorityOf(copy) <= other.row.listed_at;

/** `unit` is the copy's element, which this changes. */
export function dropFalseClaims(copy: Copy, unit: XmlElement, targets: Targets, interner: Interner): void {
  const { listing, row } = copy;
  const { replaces, hosts } = copy.unit;
  const updatesAnother = replaces
    ? targets.foreignMatches(listing, replaces).length > 0
    : isSdk(copy) && targets.versionsOf(row.id).some((other) => isSdk(other) && isSeniorTo(other, copy));
  if (updatesAnother) removeUpdate(unit);

  // Eclipse offers a patch as an update for what its life cycle names. As a plain requirement, that still holds.
  const lifeCycle = child(unit, 'lifeCycle');
  if (readRequirements(lifeCycle, interner).some((each) => targets.foreignMatches(listing, each).some(isSdk))) {
    removeChild(unit, lifeCycle);
    addToList(unit, 'requires', lifeCycle!.children[0]);
  }

  const isFalse = ({ attributes: { namespace, name = '', version } }: XmlElement): boolean => {
    if (namespace === LOCALIZATION_NAMESPACE && hosts)
      return targets.foreignMatches(listing, hosts[0]).some((host) => hosts.every((each) => matches(each, host.unit)));
    if (namespace !== IU_NAMESPACE) return false;
    const { key } = lenientVersion(version, interner);
    if (name === row.id && key === row.version_key) return false;
    return targets.versionsOf(name).some((other) => other.row.version_key === key && isSeniorTo(other, copy));
  };
  const provides = child(unit, 'provides');
  for (const capability of provides?.children.filter(isFalse) ?? []) removeChild(provides!, capability);
}
