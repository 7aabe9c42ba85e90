/**
 * What is under way in each folder. An entry is written before the step that it describes, in the same database as the
 * profile, so one commit turns "undo this" into "finish this".
 */
import type { Home } from '../../home/home.js';

export type JournalEntry = {
  /** Of a package in a format's root. */
  root?: string;
} &
  /** Not committed. A package is being unpacked beside its place. */
  (
    | { step: 'staging' }
    /** Not committed. A folder that was there has been moved aside, or is about to be. */
    | { step: 'building'; hadFolder: boolean }
    /**
     * Committed. What was moved aside is still to be sorted: all of it goes to `keptAs`, or else the `replaced` files are
     * removed, the `edited` ones are kept apart, and the rest moves back.
     */
    | {
        step: 'built';
        replaced: string[];
        edited?: { names: string[]; keptAs: string };
        keptAs?: string;
        readOnly?: true;
      }
    /** Not committed. The vendor's uninstaller may have run. */
    | { step: 'uninstalling' }
    /** Committed. The recorded files are still to be removed, and the rest of the `doomed` paths to be kept apart. */
    | { step: 'retiring'; doomed: string[] }
    /** Committed. What is there is not sdkctl's, and is still to be moved away. */
    | { step: 'displacing'; keptAs: string }
    /** Committed. This kept package is still to go back to its place. */
    | { step: 'restoring'; to: string }
    /** Committed. The root's own records are still to be told of these packages, given by their records. */
    | { step: 'recording'; format: string; arrived: string[]; left: string[] }
    /** Committed. The `current` links are still to be brought up to date. */
    | { step: 'linking' }
  );

export function writeJournal(home: Home, path: string, entry: JournalEntry): void {
  home.run('INSERT OR REPLACE INTO journal VALUES (?, ?)', path, JSON.stringify(entry));
}

export function readJournal(home: Home): [path: string, entry: JournalEntry][] {
  return home
    .rows<{ path: string; entry: string }>('SELECT * FROM journal ORDER BY rowid')
    .map((row) => [row.path, JSON.parse(row.entry) as JournalEntry]);
}

export function clearJournal(home: Home, path: string): void {
  home.run('DELETE FROM journal WHERE path = ?', path);
}
