/** Downloads, kept by content. A file gets its name only after it is verified, and is hashed again on each use. */
import fs from 'node:fs';
import path from 'node:path';
import { hasCode, SdkError } from '../../shared/errors.js';
import {
  hashFile,
  readIfPresent,
  readStart,
  sha256,
  statIfPresent,
  writeAtomically,
} from '../../shared/files/files.js';
import type { Digest } from '../../shared/model/artifact.js';
import { discardPartial, download, type Received } from '../../shared/net/download.js';
import { webPageFailure } from '../../shared/net/failures.js';
import { displayUrl } from '../../shared/net/urls.js';
import { looksLikeWebPage } from '../../shared/text/decode.js';
import type { Context } from '../context.js';
import type { Artifact } from './planning/recipe.js';

export type Wanted = Pick<Artifact, 'label' | 'fileName' | 'urls' | 'size' | 'digest'>;

export class ArtifactCache {
  readonly folder: string;

  constructor(private readonly context: Context) {
    this.folder = context.home.path('cache', 'artifacts');
  }

  /** A file without a published digest is known by its address. */
  static keyOf(this: void, { digest, urls }: Wanted): string {
    return digest ? `${digest.algorithm}-${digest.hex}` : `url-${sha256(urls[0])}`;
  }

  seemsToHave(artifact: Wanted, { reuse }: { reuse?: boolean } = {}): boolean {
    const digest = artifact.digest ?? (this.context.offline || reuse ? this.lastSeen(artifact) : undefined);
    return digest !== undefined && statIfPresent(this.fileFor(digest)) !== undefined;
  }

  /** The names in the cache that belong to an artifact. */
  namesOf(artifact: Wanted): string[] {
    const seen = artifact.digest ? undefined : this.lastSeen(artifact);
    return [ArtifactCache.keyOf(artifact), ...(seen ? [path.basename(this.fileFor(seen))] : [])];
  }

  /** Nothing says whether a file without a digest has changed, so its copy serves only offline or if `reuse` says so. */
  async obtain(
    artifact: Wanted,
    { signal, reuse, fresh }: { signal?: AbortSignal; reuse?: boolean; fresh?: boolean } = {},
  ): Promise<string> {
    const { report, offline } = this.context;
    const { label } = artifact;
    const digest = artifact.digest ?? (offline || reuse ? this.lastSeen(artifact) : undefined);
    const cached = digest && !fresh ? statIfPresent(this.fileFor(digest)) : undefined;
    if (digest && cached?.isFile() && hashFile(this.fileFor(digest), digest.algorithm) === digest.hex) {
      report({ type: 'download-done', label, bytes: cached.size, cached: true });
      return this.fileFor(digest);
    }
    fs.mkdirSync(this.folder, { recursive: true });
    for (const url of artifact.urls.slice(0, -1)) {
      try {
        return await this.fetch(artifact, url, signal);
      } catch (error) {
        if (!(error instanceof SdkError) || hasCode(error, 'CANCELLED')) throw error;
      }
    }
    return this.fetch(artifact, artifact.urls.at(-1)!, signal);
  }

  private fileFor({ algorithm, hex }: Digest): string {
    return path.join(this.folder, `${algorithm}-${hex}`);
  }

  private lastSeen(artifact: Wanted): Digest | undefined {
    const hex = readIfPresent(path.join(this.folder, ArtifactCache.keyOf(artifact)))?.toString();
    return hex && /^[0-9a-f]{64}$/.test(hex) ? { algorithm: 'sha256', hex } : undefined;
  }

  private async fetch(
    artifact: Wanted,
    url: string,
    signal: AbortSignal | undefined,
    mayStartOver = true,
  ): Promise<string> {
    const { network, report } = this.context;
    const { label, digest, size } = artifact;
    const algorithm = digest?.algorithm ?? 'sha256';
    const named = path.join(this.folder, ArtifactCache.keyOf(artifact));
    const file = `${named}.partial`;
    const onProgress = (received: number, total = size): void =>
      report({ type: 'download-progress', label, received, total });
    const received = await download(network, {
      url,
      file,
      algorithms: [algorithm],
      verified: digest !== undefined,
      size,
      onProgress,
      signal,
    });
    const hex = received.digests[algorithm];
    const fault = findFault(artifact, url, received, readStart(file));
    if (fault) {
      discardPartial(file);
      // The kept part may have been of an older file. Once is enough, or a bad file on a bad line would never end.
      if (received.resumed && mayStartOver) return this.fetch(artifact, url, signal, false);
      throw fault;
    }
    fs.renameSync(file, this.fileFor({ algorithm, hex }));
    if (!digest) writeAtomically(named, hex, { durable: false });
    report({ type: 'download-done', label, bytes: received.size, cached: false });
    return this.fileFor({ algorithm, hex });
  }
}

function findFault(
  { label, fileName, digest, size }: Wanted,
  url: string,
  received: Received,
  start: Buffer,
): SdkError | undefined {
  const isWebPage = looksLikeWebPage(start);
  const isIntact = digest
    ? received.digests[digest.algorithm] === digest.hex
    : (size ?? received.size) === received.size;
  if (!digest && isWebPage && !/\.html?$/i.test(fileName))
    return webPageFailure(url, `the artifact of ${label}`, 'DAMAGED_ARCHIVE');
  if (isIntact) return undefined;
  const describe = (hex: string | undefined, bytes: number | undefined): string =>
    [hex && `${digest!.algorithm} ${hex}`, bytes !== undefined && `(${bytes.toLocaleString('en-US')} bytes)`]
      .filter(Boolean)
      .join(' ');
  return new SdkError(
    'CHECKSUM_MISMATCH',
    `The download of ${label} does not match its published ${digest ? 'checksum' : 'size'}`,
    {
      details: [
        `from      ${displayUrl(url)}`,
        `expected  ${describe(digest?.hex, size)}`,
        `received  ${describe(digest && received.digests[digest.algorithm], received.size)}`,
        'The download was discarded.',
      ],
      hint: isWebPage
        ? 'The server sent a web page, not an archive. Check for a proxy or sign-in page, then try again.'
        : 'Try again. If it goes on, the file on the server is damaged or was replaced; tell the provider.',
    },
  );
}
