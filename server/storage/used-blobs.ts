import type { Database } from './tables.js';
import { inBatches } from './transactions.js';

/** The digests of the files that are published, or uploaded for a publication since a time. */
export async function usedBlobs(db: Database, uploadedSince = 0): Promise<Set<string>> {
  const uploaded = db.selectFrom('uploads').select('blob').where('uploaded_at', '>=', uploadedSince);
  const rows = await db.selectFrom('artifacts').select('blob').union(uploaded).execute();
  return new Set(rows.flatMap(({ blob }) => blob ?? []));
}

export async function usedAmong(db: Database, digests: string[]): Promise<Set<string>> {
  const used = new Set<string>();
  for (const batch of inBatches(digests)) {
    const uploaded = db.selectFrom('uploads').select('blob').where('blob', 'in', batch);
    const published = db.selectFrom('artifacts').select('blob').where('blob', 'in', batch);
    for (const { blob } of await published.union(uploaded).execute()) used.add(blob!);
  }
  return used;
}
