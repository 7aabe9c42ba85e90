/** Downloads, kept by content. A file gets its name only after it is verified, and is hashed again on each use. */
import fs from 'node:fs';
import path from 'node:path';
import { unique } from '../../shared/collections.js';
import { hasCode, SdkError } from '../../shared/errors.js';
import {
  hashFile,
  makeFolder,
  readIfPresent,
  readStart,
  statIfPresent,
  writeAtomically,
} from '../../shared/files/files.js';
import { rename } from '../../shared/files/retry.js';
import { claimedDigests, downloadKey, type Digest } from '../../shared/model/artifact.js';
import { discardPartial, download, type Received } from '../../shared/net/download.js';
import { webPageFailure } from '../../shared/net/failures.js';
import { displayUrl } from '../../shared/net/urls.js';
import { looksLikeWebPage } from '../../shared/text/decode.js';
import type { Context } from '../context.js';
import type { Artifact } from './planning/recipe.js';

export type Wanted = Pick<Artifact, 'label' | 'fileName' | 'urls' | 'size' | 'digest' | 'sha256' | 'locked'>;

export const PARALLEL_DOWNLOADS = 8;

export class ArtifactCache {
  readonly folder: string;

  constructor(private readonly context: Context) {
    this.folder = context.home.path('cache', 'artifacts');
  }

  seemsToHave(artifact: Wanted, { reuse }: { reuse?: boolean } = {}): boolean {
    return this.copiesOf(artifact, this.expected(artifact, reuse)).length > 0;
  }

  /** The names in the cache that belong to an artifact. */
  namesOf(artifact: Wanted): string[] {
    const copies = this.copiesOf(artifact, this.expected(artifact, true));
    return [downloadKey(artifact), ...copies.map((file) => path.basename(file))];
  }

  /** Nothing says whether a file without a digest has changed, so its copy serves only offline or if `reuse` says so. */
  async obtain(
    artifact: Wanted,
    { signal, reuse, fresh }: { signal?: AbortSignal; reuse?: boolean; fresh?: boolean } = {},
  ): Promise<string> {
    const cached = fresh ? undefined : this.verifiedCopy(artifact, reuse);
    if (!cached) return this.fetchFromAnywhere(artifact, signal);
    this.context.report({
      type: 'download-done',
      label: artifact.label,
      bytes: fs.statSync(cached).size,
      cached: true,
    });
    return cached;
  }

  verifiedCopy(artifact: Wanted, reuse?: boolean): string | undefined {
    const digest = this.expected(artifact, reuse);
    const claims = claimedDigests({ ...artifact, digest });
    return this.copiesOf(artifact, digest).find((file) =>
      claims.every(({ algorithm, hex }) => hashFile(file, algorithm) === hex),
    );
  }

  private expected(artifact: Wanted, reuse: boolean | undefined): Digest | undefined {
    return artifact.digest ?? (this.context.offline || reuse ? this.lastSeen(artifact) : undefined);
  }

  /** Not yet verified. */
  private copiesOf({ locked }: Wanted, digest: Digest | undefined): string[] {
    const files = [digest, locked?.published].flatMap((each) => (each ? [this.fileFor(each)] : []));
    return files.filter((file) => statIfPresent(file)?.isFile());
  }

  private async fetchFromAnywhere(artifact: Wanted, signal: AbortSignal | undefined): Promise<string> {
    const { standIns, repositories, offline } = this.context;
    const own = async (): Promise<string[]> => artifact.urls;
    const others = async (): Promise<string[]> => (artifact.locked && (await standIns?.(artifact.digest!.hex))) || [];
    const failures = new Map<string, SdkError>();
    for (const addresses of repositories || offline ? [others, own] : [own, others]) {
      for (const url of await addresses()) {
        try {
          if (!failures.has(url)) return await this.fetch(artifact, url, signal);
        } catch (error) {
          if (!(error instanceof SdkError) || hasCode(error, 'CANCELLED')) throw error;
          failures.set(url, error);
        }
      }
    }
    throw [...failures.values()].find(({ exitCode }) => exitCode === 7) ?? failures.get(artifact.urls.at(-1)!);
  }

  private fileFor({ algorithm, hex }: Digest, folder = this.folder): string {
    return path.join(folder, `${algorithm}-${hex}`);
  }

  private lastSeen(artifact: Wanted): Digest | undefined {
    const hex = readIfPresent(path.join(this.folder, downloadKey(artifact)))?.toString();
    return hex && /^[0-9a-f]{64}$/.test(hex) ? { algorithm: 'sha256', hex } : undefined;
  }

  private async fetch(
    artifact: Wanted,
    url: string,
    signal: AbortSignal | undefined,
    mayStartOver = true,
  ): Promise<string> {
    const { home, network, report } = this.context;
    const { label, digest, size } = artifact;
    const algorithm = digest?.algorithm ?? 'sha256';
    const folder = home.writablePath('cache', 'artifacts');
    makeFolder(folder);
    const named = path.join(folder, downloadKey(artifact));
    const file = `${named}.partial`;
    const onProgress = (received: number, total = size): void =>
      report({ type: 'download-progress', label, received, total });
    const received = await download(network, {
      url,
      file,
      algorithms: unique([algorithm, ...claimedDigests(artifact).map((each) => each.algorithm)]),
      digest,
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
    const verified = this.fileFor({ algorithm, hex }, folder);
    rename(file, verified);
    if (!digest) writeAtomically(named, hex, { durable: false });
    report({ type: 'download-done', label, bytes: received.size, cached: false });
    return verified;
  }
}

function findFault(artifact: Wanted, url: string, received: Received, start: Buffer): SdkError | undefined {
  const { label, fileName, size, locked } = artifact;
  const isWebPage = looksLikeWebPage(start);
  const unmet = claimedDigests(artifact).find(({ algorithm, hex }) => received.digests[algorithm] !== hex);
  const digest = unmet ?? artifact.digest;
  const isIntact = digest ? !unmet : (size ?? received.size) === received.size;
  if (!digest && isWebPage && !/\.html?$/i.test(fileName))
    return webPageFailure(url, `the artifact of ${label}`, 'DAMAGED_ARCHIVE');
  if (isIntact) return undefined;
  const describe = (hex: string | undefined, bytes: number | undefined): string =>
    [hex && `${digest!.algorithm} ${hex}`, bytes !== undefined && `(${bytes.toLocaleString('en-US')} bytes)`]
      .filter(Boolean)
      .join(' ');
  return new SdkError(
    'CHECKSUM_MISMATCH',
    `The download of ${label} does not match its ${locked ? 'locked' : 'published'} ${digest ? 'checksum' : 'size'}`,
    {
      details: [
        `from      ${displayUrl(url)}`,
        `expected  ${describe(digest?.hex, size)}`,
        `received  ${describe(digest && received.digests[digest.algorithm], received.size)}`,
        'The download was discarded.',
      ],
      hint: isWebPage
        ? 'The server sent a web page, not an archive. Check for a proxy or sign-in page, then try again.'
        : locked
          ? 'The file has changed since it was locked. Ask the provider why. To take the new bytes, run `sdkctl lock --refresh ID`.'
          : 'Try again. If it goes on, the file on the server is damaged or was replaced; tell the provider.',
    },
  );
}
