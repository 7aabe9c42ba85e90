/** Other tools change a root without asking. A rule that is broken there already must not block an unrelated change. */
import { groupBy } from '../../../shared/collections.js';
import { createPool, shelfOf } from '../../resolve/pool.js';
import type { Candidate } from '../../resolve/problem.js';

/** For each package that breaks a rule, a copy without that rule. Those of the `named` ids keep theirs, to be mended. */
export function withoutBrokenRules(installed: Candidate[], named: string[]): Map<Candidate, Candidate> {
  const packages = installed.filter(({ unit }) => unit.place !== undefined);
  const pool = createPool([shelfOf(packages)]);
  const byId = groupBy(packages, ({ unit }) => unit.id);
  const copies = new Map<Candidate, Candidate>();
  for (const candidate of packages.filter(({ unit }) => !named.includes(unit.id))) {
    const { unit } = candidate;
    const requires = unit.requires.filter(
      (need) => need.mode === 'optional' || pool.matching(need).length > 0 !== (need.mode === 'conflict'),
    );
    const singleton = unit.singleton && byId.get(unit.id)!.length === 1;
    if (requires.length < unit.requires.length || singleton !== unit.singleton)
      copies.set(candidate, { ...candidate, unit: { ...unit, requires, singleton } });
  }
  return copies;
}
