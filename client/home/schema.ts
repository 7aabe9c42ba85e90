/** The home's format version is the number of these that have run. A released one is never edited. */
export const MIGRATIONS = [
  `
  CREATE TABLE sources (name TEXT PRIMARY KEY, url TEXT NOT NULL UNIQUE, artifacts_url TEXT);

  CREATE TABLE pins (folder TEXT PRIMARY KEY, key TEXT NOT NULL, counter INTEGER NOT NULL, scope TEXT);

  -- Installed units with where they came from, by the digest of their JSON, so revisions share them.
  CREATE TABLE records (digest TEXT PRIMARY KEY, json TEXT NOT NULL);

  CREATE TABLE revisions (
    profile TEXT NOT NULL, number INTEGER NOT NULL, created_at TEXT NOT NULL, summary TEXT NOT NULL, state TEXT NOT NULL,
    PRIMARY KEY (profile, number)
  );

  -- Finished folders. The files come last, so that reading the other columns skips them.
  CREATE TABLE folders (
    path TEXT PRIMARY KEY, needs_repair INTEGER NOT NULL DEFAULT 0, consented_by TEXT, consented_at TEXT,
    files TEXT NOT NULL
  );

  CREATE TABLE journal (path TEXT PRIMARY KEY, entry TEXT NOT NULL);

  CREATE TABLE licenses (
    digest TEXT PRIMARY KEY, id TEXT NOT NULL, units TEXT NOT NULL, accepted_by TEXT NOT NULL, accepted_at TEXT NOT NULL,
    how TEXT NOT NULL, url TEXT, text TEXT NOT NULL
  );

  CREATE TABLE manual_devices (
    key TEXT PRIMARY KEY, sdk TEXT NOT NULL, identity TEXT, source TEXT, facts TEXT NOT NULL, edits TEXT NOT NULL
  );
  CREATE TABLE template_indexes (url TEXT PRIMARY KEY);
  CREATE TABLE hidden_devices (key TEXT PRIMARY KEY);
  CREATE TABLE default_device (key TEXT PRIMARY KEY);
  `,
  `
  -- What a project's files and profile were when they last agreed.
  CREATE TABLE synced_projects (folder TEXT PRIMARY KEY, stamp TEXT NOT NULL);

  CREATE TABLE chosen_roots (format TEXT PRIMARY KEY, folder TEXT NOT NULL);

  -- A license that a project file accepts is on record, but counts for that project alone.
  CREATE TABLE project_licenses (
    digest TEXT NOT NULL, id TEXT NOT NULL, units TEXT NOT NULL, accepted_by TEXT NOT NULL, accepted_at TEXT NOT NULL,
    how TEXT NOT NULL, url TEXT, text TEXT NOT NULL, project TEXT NOT NULL, PRIMARY KEY (digest, project)
  );
  `,
  `
  CREATE TABLE kept_packages (path TEXT PRIMARY KEY, facts TEXT NOT NULL);

  -- Tells a root from the mount point that its disk leaves behind.
  ALTER TABLE chosen_roots ADD COLUMN inode TEXT;

  -- The real path of a folder's parent if it was built through a link, and else empty. Null where that is not known.
  ALTER TABLE folders ADD COLUMN linked_parent TEXT;
  `,
];
