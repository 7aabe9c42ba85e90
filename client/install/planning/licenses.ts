import { groupBy, unique } from '../../../shared/collections.js';
import type { License } from '../../../shared/model/license.js';
import { unitLabel, type Unit } from '../../../shared/model/unit.js';
import type { PlannedLicense } from '../../events.js';
import type { Home } from '../../home/home.js';
import { acceptedDigests } from '../../home/licenses.js';
import { changesOf, type ProjectTerms } from '../license-change.js';

/** Each text of the units once, in the same order in both lists. `acceptedElsewhere` are further digests that count. */
export async function planLicenses(
  home: Home,
  units: Unit[],
  acceptedElsewhere: string[],
  terms: ProjectTerms | undefined,
): Promise<{ licenses: License[]; planned: PlannedLicense[] }> {
  const uses = units.flatMap((unit) => unit.licenses.map((license) => ({ label: unitLabel(unit), license })));
  const byText = [...groupBy(uses, ({ license }) => license.digest).values()];
  const known = new Set([...acceptedDigests(home), ...acceptedElsewhere, ...(terms?.accepted ?? [])]);
  const planned: PlannedLicense[] = [];
  for (const same of byText) {
    const [{ license }] = same;
    const { id, digest, text, url } = license;
    const accepted = known.has(digest);
    const changes = accepted ? undefined : await changesOf(home, license, terms);
    planned.push({
      id,
      accepted,
      units: unique(same.map(({ label }) => label)),
      text,
      url,
      ...(changes && { changes }),
    });
  }
  return { licenses: byText.map(([{ license }]) => license), planned };
}
