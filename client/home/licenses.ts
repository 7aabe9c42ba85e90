import type { License } from '../../shared/model/license.js';
import type { Home } from './home.js';

/** One entry of the record of consent. */
export interface Acceptance extends License {
  /** The units for which it was accepted. */
  units: string[];
  acceptedBy: string;
  acceptedAt: string;
  how: 'prompt' | 'flag';
}

export function acceptedDigests(home: Home): Set<string> {
  return new Set(home.rows<{ digest: string }>('SELECT digest FROM licenses').map((row) => row.digest));
}

export function recordAcceptance(
  home: Home,
  { digest, id, units, acceptedBy, acceptedAt, how, url, text }: Acceptance,
): void {
  home.run(
    'INSERT OR IGNORE INTO licenses VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
    digest,
    id,
    JSON.stringify(units),
    acceptedBy,
    acceptedAt,
    how,
    url ?? null,
    text,
  );
}

export function allAcceptances(home: Home): Acceptance[] {
  const columns = 'id, digest, units, accepted_by AS acceptedBy, accepted_at AS acceptedAt, how, url, text';
  return home
    .rows<Omit<Acceptance, 'units'> & { units: string }>(`SELECT ${columns} FROM licenses ORDER BY rowid`)
    .map((row) => ({ ...row, units: JSON.parse(row.units) as string[], url: row.url ?? undefined }));
}
