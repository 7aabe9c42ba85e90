import type { License } from '../../shared/model/license.js';
import type { Home } from './home.js';

/** One entry of the record of consent. */
export interface Acceptance extends License {
  /** The units for which it was accepted. */
  units: string[];
  acceptedBy: string;
  acceptedAt: string;
  how: 'prompt' | 'flag' | 'project file' | 'another tool';
  /** The folder of the only project for which it counts. */
  project?: string;
}

export function acceptedDigests(home: Home): Set<string> {
  return new Set(home.rows<{ digest: string }>('SELECT digest FROM licenses').map((row) => row.digest));
}

export function recordAcceptance(home: Home, acceptance: Acceptance): void {
  const { digest, id, units, acceptedBy, acceptedAt, how, url = null, text, project } = acceptance;
  const values = [digest, id, JSON.stringify(units), acceptedBy, acceptedAt, how, url, text];
  if (project === undefined) home.run('INSERT OR IGNORE INTO licenses VALUES (?, ?, ?, ?, ?, ?, ?, ?)', ...values);
  else home.run('INSERT OR IGNORE INTO project_licenses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)', ...values, project);
}

export function allAcceptances(home: Home): Acceptance[] {
  const columns = 'id, digest, units, accepted_by AS acceptedBy, accepted_at AS acceptedAt, how, url, text';
  return home
    .rows<Omit<Acceptance, 'units'> & { units: string }>(
      `SELECT ${columns}, NULL AS project FROM licenses UNION ALL SELECT ${columns}, project FROM project_licenses ORDER BY acceptedAt`,
    )
    .map((row) => ({
      ...row,
      units: JSON.parse(row.units) as string[],
      url: row.url ?? undefined,
      project: row.project ?? undefined,
    }));
}
