import type { Database } from './tables.js';

/** The digests of the files that are published, or uploaded for a publication. */
export async function usedBlobs(db: Database): Promise<Set<string>> {
  const rows = await db.selectFrom('artifacts').select('blob').union(db.selectFrom('uploads').select('blob')).execute();
  return new Set(rows.flatMap(({ blob }) => blob ?? []));
}
