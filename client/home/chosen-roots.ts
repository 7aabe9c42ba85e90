/** The existing installations at which the user has pointed their own profile. */
import type { Home } from './home.js';

/** By format. */
export function chosenRoots(home: Home): Map<string, string> {
  const rows = home.rows<{ format: string; folder: string }>('SELECT * FROM chosen_roots ORDER BY format');
  return new Map(rows.map(({ format, folder }) => [format, folder]));
}

export function inodeOfChosenRoot(home: Home, folder: string): string | undefined {
  return (
    home.rows<{ inode: string | null }>('SELECT inode FROM chosen_roots WHERE folder = ?', folder)[0]?.inode ??
    undefined
  );
}

export function storeChosenRoot(home: Home, format: string, root: { folder: string; inode: string } | undefined): void {
  if (root === undefined) home.run('DELETE FROM chosen_roots WHERE format = ?', format);
  else home.run('INSERT OR REPLACE INTO chosen_roots VALUES (?, ?, ?)', format, root.folder, root.inode);
}
