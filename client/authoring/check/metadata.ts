/** The checks that need no artifact. */
import { SdkError } from '../../../shared/errors.js';
import { formatNamed } from '../../../shared/formats/formats.js';
import { RecordedReading } from '../../../shared/formats/recorded-reading.js';
import { unitLabel } from '../../../shared/model/unit.js';
import type { IndexFetcher } from '../../../shared/net/index-fetcher.js';
import { displayUrl } from '../../../shared/net/urls.js';
import type { Provider } from '../../catalog/catalog.js';
import type { Candidate } from '../../resolve/problem.js';
import { damagedRepository, type Findings } from './findings.js';
import { compareForms } from './index-forms.js';

export async function checkIndexes(provider: Provider, fetcher: IndexFetcher, findings: Findings): Promise<void> {
  const reading = new RecordedReading(fetcher);
  reading.skip = (url, error) => {
    findings.fail(
      damagedRepository(
        `The child repository ${displayUrl(url)} is dead: ${(error as Error).message}`,
        'Restore it, or take it out of the composite.',
      ),
    );
  };
  const format = formatNamed(provider.units.head.format);
  await findings.attempt(() => format.readUnits(provider.url, reading, {}));
  await findings.attempt(async () => format.readArtifacts?.(provider.artifactsUrl, reading, {}));
  for (const { url } of reading.trail.indexes) await findings.attempt(() => compareForms(url, fetcher));
  for (const warning of reading.trail.warnings) findings.warn(warning);
}

export function checkUnits(candidates: Candidate[], findings: Findings): void {
  for (const { unit } of candidates) {
    const hint = 'No client can install it. Correct its metadata.';
    if (unit.problem)
      findings.fail(
        new SdkError('MISSING_DEPENDENCY', `${unitLabel(unit)} cannot be understood: ${unit.problem}`, { hint }),
      );
    for (const action of [...unit.install, ...unit.configure, ...unit.uninstall]) {
      if (action.type === 'unknown')
        findings.fail(
          new SdkError('UNKNOWN_ACTION', `${unitLabel(unit)} cannot be installed: ${action.reason}`, { hint }),
        );
    }
  }
}
