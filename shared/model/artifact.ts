import { createHash } from 'node:crypto';
import { uniqueBy } from '../collections.js';

/** Strongest first. */
export const DIGEST_ALGORITHMS = ['sha512', 'sha256', 'sha1', 'md5'] as const;

export interface Digest {
  algorithm: (typeof DIGEST_ALGORITHMS)[number];
  /** In lower case. */
  hex: string;
}

/** A file that a unit needs. */
export interface ArtifactReference {
  /** Finds the file in an artifact index. */
  key: string;
  /** The name to give it when it is run or copied. */
  fileName: string;
  /** Where it goes in the SDK's folder before any action runs, as for a plug-in. */
  place?: { path: string; unpack: boolean };
  /** Where this is false, the unit does without it. */
  filter?: string;
  /** For a format that has no artifact index. */
  download?: Download;
}

/** Where an artifact's bytes are, and how to know them. */
export interface Download {
  /** Tried in order. */
  urls: string[];
  /** Where the repository pointed but may not, such as a local file named by a remote repository. */
  refusedUrl?: string;
  size?: number;
  /** The strongest that the repository gives. */
  digest?: Digest;
  sha256?: string;
  /** `digest` is a lockfile's. A cache may still know the file by the `published` one. */
  locked?: { published?: Digest };
}

/** A file without a published digest is known by its address. */
export function downloadKey({ digest, urls }: Pick<Download, 'digest' | 'urls'>): string {
  return digest ? `${digest.algorithm}-${digest.hex}` : `url-${createHash('sha256').update(urls[0]).digest('hex')}`;
}

/** Each of these may name a folder or an entry in the cache, so a file must match them all. */
export function claimedDigests({ digest, sha256, locked }: Pick<Download, 'digest' | 'sha256' | 'locked'>): Digest[] {
  const second: Digest | undefined = sha256 === undefined ? undefined : { algorithm: 'sha256', hex: sha256 };
  const all = [digest, second, locked?.published].filter((each) => each !== undefined);
  return uniqueBy(all, ({ algorithm, hex }) => algorithm + hex);
}

/** Two downloads may stand in for each other only if they claim the same digests. */
export function contentKey(download: Download): string {
  return [
    downloadKey(download),
    ...claimedDigests(download)
      .slice(1)
      .map(({ hex }) => hex),
  ].join();
}

const HEX_LENGTHS = { sha512: 128, sha256: 64, sha1: 40, md5: 32 };

export function isWellFormed({ algorithm, hex }: Digest): boolean {
  return hex.length === HEX_LENGTHS[algorithm] && /^[0-9a-f]+$/.test(hex);
}
