import { limitExceeded } from '../../shared/limits.js';
import type { ArtifactContent, UnitContent } from './content.js';

/** PostgreSQL indexes no entry above 2,704 bytes, and one entry may hold two of these. SQLite is held to the same. */
export const KEY_BYTES = 1024;

export function checkKeyLengths(units: UnitContent[], artifacts: ArtifactContent[]): void {
  for (const { id, version_key, scope } of units) {
    check("A unit's id", id);
    check("A unit's version", version_key, id);
    check("A unit's packager", scope);
  }
  for (const { key, path } of artifacts) {
    check("An artifact's name", key);
    check("An artifact's path", path);
  }
}

function check(subject: string, key: string | null, label = key): void {
  if (key === null || Buffer.byteLength(key) <= KEY_BYTES) return;
  throw limitExceeded(`${subject} takes more than the ${KEY_BYTES} bytes that a hub allows (${label?.slice(0, 60)}…)`);
}
