import { createHash } from 'node:crypto';
import pLimit from 'p-limit';
import { hasCode, SdkError, systemCode } from '../../shared/errors.js';
import type { BlobStore } from '../storage/blob-store.js';

const PARALLEL_FILES = 4;

export interface BlobCopy {
  /** How many were not there yet. */
  copied: number;
  /** The digests of those that are missing or changed in the source. */
  faulty: string[];
}

/** Copies those that `to` lacks. With `readBack`, each counts only once `to` has given the right bytes. */
export async function copyBlobs(
  from: BlobStore,
  to: BlobStore,
  digests: Iterable<string>,
  { readBack = false } = {},
): Promise<BlobCopy> {
  const result: BlobCopy = { copied: 0, faulty: [] };
  const copy = async (digest: string): Promise<void> => {
    if (await to.has(digest)) {
      if (!readBack || (await isIntact(to, digest))) return;
      await to.remove(digest);
    }
    if (!(await transfer(from, to, digest))) return void result.faulty.push(digest);
    if (readBack && !(await isIntact(to, digest))) throw notKept(digest);
    result.copied++;
  };
  // Copies under way are left to end, since the caller removes their folders after a failure.
  const failures: unknown[] = [];
  const attempt = async (digest: string): Promise<void> => {
    if (failures.length === 0) await copy(digest).catch((error: unknown) => failures.push(error));
  };
  const limit = pLimit(PARALLEL_FILES);
  await Promise.all([...digests].map((digest) => limit(attempt, digest)));
  if (failures.length > 0) throw failures[0];
  result.faulty.sort();
  return result;
}

/** False if the source lacks the file, or has other bytes. */
async function transfer(from: BlobStore, to: BlobStore, digest: string): Promise<boolean> {
  const content = await from.read(digest).catch((error: unknown) => {
    if (systemCode(error) !== 'ENOENT') throw error;
  });
  if (!content) return false;
  try {
    await to.put(content, digest);
    return true;
  } catch (error) {
    if (hasCode(error, 'CHECKSUM_MISMATCH')) return false;
    throw error;
  } finally {
    content.destroy();
  }
}

async function isIntact(store: BlobStore, digest: string): Promise<boolean> {
  const hash = createHash('sha256');
  for await (const chunk of await store.read(digest)) hash.update(chunk as Buffer);
  return hash.digest('hex') === digest;
}

function notKept(digest: string): SdkError {
  return new SdkError('CHECKSUM_MISMATCH', 'The storage gave back other bytes than it was given', {
    details: [digest],
    hint: 'Check the storage and any proxy in front of it, then try again. No hub was made.',
  });
}

export function damagedHub(digests: string[], outcome: string): SdkError {
  return new SdkError('DAMAGED_FILES', 'The hub has changed or missing files', {
    details: digests,
    hint: `Copy them in from an earlier backup, then try again. ${outcome}`,
  });
}
