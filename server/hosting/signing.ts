import { createPrivateKey } from 'node:crypto';
import { writeSignature } from '../../shared/formats/signature.js';
import type { View } from '../access/visibility.js';
import type { Database } from '../storage/tables.js';
import type { IndexCache } from './index-cache.js';
import { INDEX_NAMES } from './paths.js';

/** All repositories draw their revisions from one sequence, so a counter keeps rising when a name is used again. */
export async function signView(db: Database, indexes: IndexCache, view: View, hubUrl?: string): Promise<Buffer> {
  const files: Record<string, string> = {};
  for (const name of INDEX_NAMES) files[name] = (await indexes.get(view, name, hubUrl)).sha256;
  const hub = await db.selectFrom('hub').select(['private_key', 'counter_base']).executeTakeFirstOrThrow();
  const counter = hub.counter_base + view.revision;
  return writeSignature(createPrivateKey(hub.private_key), { counter, scope: view.scope, files });
}
