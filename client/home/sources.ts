import type { Home } from './home.js';

export interface SourceAddress {
  url: string;
  artifactsUrl?: string;
}

/** A hub, a list of providers, or one repository. Which of them is found out when it is read. */
export interface Source extends SourceAddress {
  name: string;
  /** The user gave it no name, so the repository's own title is the better one. */
  unnamed?: boolean;
  /** A key that it must be signed with, beside the pins in the home. */
  key?: string;
}

export function storedSources(home: Home): Source[] {
  return home
    .rows<{ name: string; url: string; artifacts_url: string | null }>('SELECT * FROM sources ORDER BY rowid')
    .map((row) => ({ name: row.name, url: row.url, artifactsUrl: row.artifacts_url ?? undefined }));
}

export function storeSource(home: Home, { name, url, artifactsUrl }: Source): void {
  home.run(
    'INSERT INTO sources (name, url, artifacts_url) VALUES (?, ?, ?) ON CONFLICT (url) DO UPDATE SET name = excluded.name, artifacts_url = excluded.artifacts_url',
    name,
    url,
    artifactsUrl ?? null,
  );
}

export function deleteSource(home: Home, name: string): void {
  home.run('DELETE FROM sources WHERE name = ?', name);
}
