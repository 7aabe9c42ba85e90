/** The table of finished folders, with the files that sdkctl put into each. */
import type { Home } from './home.js';

export type RecordedFile =
  | { type: 'file'; mode: number; size: number; modified: number; sha256: string }
  | { type: 'link'; target: string }
  | { type: 'directory'; mode: number };

/** By path inside the folder, parents first. */
export type Inventory = Map<string, RecordedFile>;

export interface Consent {
  by: string;
  at: string;
}

export function finishedFolders(home: Home): Set<string> {
  return new Set(home.rows<{ path: string }>('SELECT path FROM folders').map((row) => row.path));
}

export function foldersNeedingRepair(home: Home): Set<string> {
  return new Set(home.rows<{ path: string }>('SELECT path FROM folders WHERE needs_repair').map((row) => row.path));
}

/** The folders whose vendor programs the user has agreed to run. */
export function consentedFolders(home: Home): Set<string> {
  return new Set(
    home.rows<{ path: string }>('SELECT path FROM folders WHERE consented_at IS NOT NULL').map((row) => row.path),
  );
}

export function consentOf(home: Home, path: string): Consent | undefined {
  const sql =
    'SELECT consented_by AS "by", consented_at AS at FROM folders WHERE path = ? AND consented_at IS NOT NULL';
  return home.rows<Consent>(sql, path).at(0);
}

export function inventoryOf(home: Home, path: string): Inventory {
  const [row] = home.rows<{ files: string }>('SELECT files FROM folders WHERE path = ?', path);
  return new Map(row ? (JSON.parse(row.files) as [string, RecordedFile][]) : []);
}

/** For a folder behind a link: whether sdkctl put it into that real parent, or may have before it kept track. */
export function wasBuiltIn(home: Home, path: string, linkedParent: string): boolean {
  const sql = 'SELECT 1 FROM folders WHERE path = ? AND (linked_parent IS NULL OR linked_parent = ?)';
  return home.rows(sql, path, linkedParent).length > 0;
}

/** A rebuilt folder keeps the consent that it had. */
export function saveFolder(
  home: Home,
  path: string,
  inventory: Inventory,
  { consent, linkedParent = '' }: { consent?: Consent; linkedParent?: string },
): void {
  home.run(
    `INSERT INTO folders (path, consented_by, consented_at, files, linked_parent) VALUES (?, ?, ?, ?, ?)
     ON CONFLICT (path) DO UPDATE SET needs_repair = 0, files = excluded.files, linked_parent = excluded.linked_parent,
       consented_by = coalesce(consented_by, excluded.consented_by), consented_at = coalesce(consented_at, excluded.consented_at)`,
    path,
    consent?.by ?? null,
    consent?.at ?? null,
    JSON.stringify([...inventory]),
    linkedParent,
  );
}

export function markForRepair(home: Home, path: string): void {
  home.run('UPDATE folders SET needs_repair = 1 WHERE path = ?', path);
}

export function forgetFolder(home: Home, path: string): void {
  home.run('DELETE FROM folders WHERE path = ?', path);
}
