/** The keys that repositories must be signed with, and the highest counter seen for each. */
import type { Trail } from '../../shared/formats/recorded-reading.js';
import type { Pin } from '../../shared/formats/signature.js';
import type { Home } from './home.js';

export function pinOf(home: Home, folder: string): Pin | undefined {
  const [row] = home.rows<{ key: string; counter: number; scope: string | null }>(
    'SELECT * FROM pins WHERE folder = ?',
    folder,
  );
  return row && { key: row.key, counter: row.counter, scope: row.scope ?? undefined };
}

/** Pins on first use, and raises counters. It never replaces a key. */
export function rememberSignatures(home: Home, signatures: Trail['signatures']): void {
  for (const [folder, seen] of signatures) {
    const known = pinOf(home, folder);
    if (!seen || (known && known.counter >= seen.counter)) continue;
    home.bookkeeping(() =>
      home.run(
        `INSERT INTO pins VALUES (?, ?, ?, ?) ON CONFLICT (folder) DO UPDATE
       SET counter = excluded.counter, scope = excluded.scope WHERE key = excluded.key AND counter < excluded.counter`,
        ...[folder, seen.key, seen.counter, seen.scope ?? null],
      ),
    );
  }
}

/** Starts afresh for a repository and its children: with `key`, or else with whatever is seen next. */
export function resetPin(home: Home, folder: string, key?: string): void {
  home.transaction(() => {
    const old = pinOf(home, folder)?.key ?? null;
    home.run("DELETE FROM pins WHERE folder = ? OR (key = ? AND instr(folder, ? || '/') = 1)", folder, old, folder);
    if (key) home.run('INSERT INTO pins VALUES (?, ?, -1, NULL)', folder, key);
  });
}
