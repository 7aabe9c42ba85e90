/** Other tools' packages that sdkctl has moved out of their place. `revert` brings them back, until `gc` frees them. */
import type { Home } from './home.js';

export interface KeptPackage {
  /** Where it is now. */
  path: string;
  /** The `folderKey` that it had. */
  folderKey: string;
  /** A time by which it was installed, so that a later file is the user's. */
  installedBy: number;
  /** The files of the version that replaced it. Without one, `gc` frees nothing of it. */
  successorFiles?: string[];
}

/** Oldest first. */
export function keptPackages(home: Home): KeptPackage[] {
  return home
    .rows<{ path: string; facts: string }>('SELECT * FROM kept_packages ORDER BY rowid')
    .map(({ path, facts }) => ({ ...(JSON.parse(facts) as KeptPackage), path }));
}

export function saveKeptPackage(home: Home, { path, ...facts }: KeptPackage): void {
  home.run('INSERT INTO kept_packages VALUES (?, ?)', path, JSON.stringify(facts));
}

export function forgetKeptPackage(home: Home, path: string): void {
  home.run('DELETE FROM kept_packages WHERE path = ?', path);
}
