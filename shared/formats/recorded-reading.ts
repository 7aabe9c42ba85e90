/** A reading leaves a trail of requests. While each of them gives the same answer, what was read still holds. */
import { remember } from '../collections.js';
import { hasCode, SdkError, toSdkError } from '../errors.js';
import { hashFile, readStart } from '../files/files.js';
import { toProbe, type IndexFetcher, type Probe } from '../net/index-fetcher.js';
import { below, displayUrl, isRemote, normalizeUrl } from '../net/urls.js';
import type { IndexFile, IndexReader } from './format.js';
import { distrust, readSignature, SIGNATURE_FILE, type Pin, type Signature, type Trust } from './signature.js';

export interface Trail {
  /** The files that were read. */
  indexes: Probe[];
  /** The hints and missing files that led to them. */
  layout: Probe[];
  /** Milliseconds since 1970. */
  layoutCheckedAt: number;
  /** A part was skipped, and may be back. */
  incomplete: boolean;
  warnings: string[];
  /** For each folder from which an index was read, the signature that covered it, if any. */
  signatures: [folder: string, pin: Pin | null][];
}

const LAYOUT_LIFETIME_MS = 24 * 60 * 60 * 1000;

export class RecordedReading implements IndexReader {
  readonly trail: Trail = {
    indexes: [],
    layout: [],
    layoutCheckedAt: Date.now(),
    incomplete: false,
    warnings: [],
    signatures: [],
  };

  private readonly signatures = new Map<string, Promise<Signature | undefined>>();

  /** Without `trust`, signatures are not looked at. */
  constructor(
    private readonly fetcher: IndexFetcher,
    private readonly trust?: Trust,
  ) {}

  async find(urls: string[]): Promise<IndexFile | undefined> {
    let denial: SdkError | undefined;
    for (const url of urls) {
      const fetched = await this.fetcher.fetch(url);
      (fetched.file ? this.trail.indexes : this.trail.layout).push(toProbe(fetched));
      if (fetched.file && this.trust) await this.verify({ url, file: fetched.file }, this.trust);
      if (fetched.file) return { url, file: fetched.file };
      denial ??= fetched.denial;
    }
    if (denial) throw denial;
    return undefined;
  }

  async findLayoutHint(url: string): Promise<IndexFile | undefined> {
    const fetched = await this.fetcher.fetch(url);
    this.trail.layout.push(toProbe(fetched));
    return fetched.file ? { url, file: fetched.file } : undefined;
  }

  warn(message: string): void {
    this.trail.warnings.push(message);
  }

  skip(url: string, error: unknown): void {
    const { code, message } = toSdkError(error);
    if (['CANCELLED', 'LIMIT_EXCEEDED', 'BAD_SIGNATURE'].includes(code)) throw error;
    this.trail.incomplete = true;
    this.warn(`Skipped the child repository ${displayUrl(url)}: ${message}`);
  }

  private async verify({ url, file }: IndexFile, trust: Trust): Promise<void> {
    const folder = normalizeUrl(new URL('.', url));
    const signature = await remember(this.signatures, folder, () => this.readSideFile(folder, trust));
    const name = url.slice(url.lastIndexOf('/') + 1);
    if (signature && signature.files[name] !== hashFile(file))
      throw badSignature(folder, `has a ${name} that its signature does not cover`);
  }

  private async readSideFile(folder: string, trust: Trust): Promise<Signature | undefined> {
    const fetched = await this.fetcher.fetch(below(folder, SIGNATURE_FILE));
    const bytes = fetched.file && readStart(fetched.file, 1 << 20);
    const signature = bytes ? readSignature(bytes, displayUrl(fetched.url)) : undefined;
    (signature ? this.trail.indexes : this.trail.layout).push(toProbe(fetched));
    if (signature === 'invalid') throw badSignature(folder, 'has a signature that is not valid');
    const objection = distrust(folder, signature, trust);
    if (objection) throw badSignature(folder, objection);
    this.trail.signatures.push([
      folder,
      signature ? { key: signature.key, counter: signature.counter, scope: signature.scope } : null,
    ]);
    return signature;
  }
}

export function badSignature(folder: string, objection: string): SdkError {
  return new SdkError('BAD_SIGNATURE', `${displayUrl(folder)} ${objection}`, {
    hint: 'Its indexes may have been tampered with, so ask the provider. If the key was replaced on purpose, pin the new one with `sdkctl source trust URL --key FILE`.',
  });
}

/** The trail with fresh validators, or undefined if the repository must be read again. */
export async function revalidate(trail: Trail, fetcher: IndexFetcher): Promise<Trail | undefined> {
  if (trail.incomplete) return undefined;
  const confirmAll = async (probes: Probe[]): Promise<Probe[] | undefined> => {
    const answers = await Promise.allSettled(probes.map((probe) => fetcher.confirm(probe)));
    // Nothing can do without the top index, and a new reading would wait for the same silent host once more.
    const top = probes === trail.indexes ? answers.at(0) : undefined;
    if (top?.status === 'rejected' && hasCode(top.reason, 'TIMEOUT')) throw top.reason;
    // Any other failure is met again by the new reading, which knows whether the rest can do without that file.
    const confirmed = answers.flatMap((answer) =>
      answer.status === 'fulfilled' && answer.value ? [answer.value] : [],
    );
    return confirmed.length === probes.length ? confirmed : undefined;
  };
  const indexes = await confirmAll(trail.indexes);
  if (!indexes) return undefined;
  const age = Date.now() - trail.layoutCheckedAt;
  const isLocal = trail.layout.every(({ url }) => !isRemote(url));
  if (age >= 0 && age < LAYOUT_LIFETIME_MS && !isLocal) return { ...trail, indexes };
  const layout = await confirmAll(trail.layout);
  return layout && { ...trail, indexes, layout, layoutCheckedAt: isLocal ? trail.layoutCheckedAt : Date.now() };
}
