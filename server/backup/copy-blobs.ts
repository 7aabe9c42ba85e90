import { systemCode } from '../../shared/errors.js';
import type { BlobStore } from '../storage/blob-store.js';

/** Copies those that `to` lacks, and returns the digests of the ones that are missing or changed in `from`. */
export async function copyBlobs(from: BlobStore, to: BlobStore, digests: Iterable<string>): Promise<string[]> {
  const faulty: string[] = [];
  for (const digest of digests) {
    if (await to.has(digest)) continue;
    const content = await from.read(digest).catch((error: unknown) => {
      if (systemCode(error) !== 'ENOENT') throw error;
    });
    if (!content || (await to.put(content)).sha256 !== digest) faulty.push(digest);
  }
  return faulty;
}
