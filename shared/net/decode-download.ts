/**
 * Finds the file that is meant in a download with a `Content-Encoding`. The server may have compressed it for the
 * journey, or may only have labelled a `.tar.gz` as gzip. The headers are the same in both cases.
 */
import { hasCode } from '../errors.js';
import { removeFile, rename } from '../files/retry.js';
import { LIMITS } from '../limits.js';
import { decodeFile, mayBeEncoded, type Coding, type Measured } from './content-encoding.js';
import type { Transfer } from './download.js';

const ENDINGS: Partial<Record<Coding, RegExp>> = { gzip: /\.t?gz$/i, zstd: /\.t?zst$/i, br: /\.br$/i };

/** By the digest, else by the size. Undefined if neither is published. */
export function isAsPublished({ digest, size }: Transfer, found: Measured): boolean | undefined {
  if (digest) return found.digests[digest.algorithm] === digest.hex;
  return size === undefined ? undefined : found.size === size;
}

/** Takes one coding after the other off `transfer.file`, until it is the published file. */
export async function decodeDownload(
  transfer: Transfer,
  codings: Coding[],
  received: Measured,
  mostBytes: number,
): Promise<Measured> {
  const { url, file, algorithms, signal, size } = transfer;
  const plausibleBytes = Math.max(LIMITS.freeExpansionBytes, received.size * LIMITS.expansionRatio);
  const bound = size ? mostBytes : Math.min(mostBytes, plausibleBytes);
  const draft = `${file}.decoded`;
  let found = received;
  for (const coding of codings) {
    const verdict = isAsPublished(transfer, found);
    // An archive hardly shrinks, so its encoded form may have the published size by chance.
    if (verdict && transfer.digest) break;
    if (!mayBeEncoded(file, coding)) continue;
    try {
      const decoded = await decodeFile({ url, coding, from: file, to: draft, mostBytes: bound, algorithms, signal });
      if (verdict && !isAsPublished(transfer, decoded)) break;
      if (verdict === undefined && wasOnlyLabelled(url, coding, draft)) break;
      rename(draft, file);
      found = decoded;
    } catch (error) {
      // The file is then judged as it is. A report of a mismatch says more, and lets a resumed download start over.
      if (verdict !== undefined && hasCode(error, 'NETWORK', 'LIMIT_EXCEEDED')) break;
      throw error;
    } finally {
      removeFile(draft);
    }
  }
  return found;
}

/** With nothing published, the name decides: a `.gz` that is no longer gzip has lost a layer of its own. */
function wasOnlyLabelled(url: string, coding: Coding, decoded: string): boolean {
  if (!ENDINGS[coding]?.test(new URL(url).pathname)) return false;
  return coding === 'br' || !mayBeEncoded(decoded, coding);
}
