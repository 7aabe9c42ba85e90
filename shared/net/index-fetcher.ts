/** Fetches the index files of repositories, and remembers enough to ask cheaply whether they changed. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import pLimit from 'p-limit';
import { remember } from '../collections.js';
import { hasCode, SdkError } from '../errors.js';
import { readStart, statIfPresent, uniqueName } from '../files/files.js';
import { rename } from '../files/retry.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { looksLikeWebPage } from '../text/decode.js';
import { codingsOf, decodeFile, mayBeEncoded, type Coding } from './content-encoding.js';
import { backOff, statusFailure, webPageFailure } from './failures.js';
import type { Network, Response } from './network.js';
import { displayUrl, isRemote } from './urls.js';

/** What one request found. */
export interface Probe {
  url: string;
  /** Identifies the content; absent where there was none. */
  fingerprint?: string;
  etag?: string;
  lastModified?: string;
}

export interface Fetched extends Probe {
  /** The content on this machine; absent where there is none, or where a conditional request found no change. */
  file?: string;
  /** Static hosts answer 403 for files that they lack, so it counts only if no other file turns up. */
  denial?: SdkError;
}

const RETRIES = 2;
const PARALLEL_REQUESTS = 128;

/** Asks for each URL at most once, so it lives for one command or one refresh. */
export class IndexFetcher {
  private readonly fetched = new Map<string, Promise<Fetched>>();
  private readonly limit = pLimit(PARALLEL_REQUESTS);

  constructor(
    private readonly network: Network,
    readonly scratch: string,
  ) {}

  fetch(url: string): Promise<Fetched> {
    return remember(this.fetched, url, () => this.request({ url }));
  }

  /** The probe as it stands now, with fresh validators, or undefined if the content differs. */
  async confirm(known: Probe): Promise<Probe | undefined> {
    const asking = this.fetched.get(known.url) ?? this.request(known);
    const found = await asking.catch((error: unknown) => {
      this.fetched.set(known.url, asking);
      throw error;
    });
    if (found.file || !found.fingerprint) this.fetched.set(known.url, asking);
    return found.fingerprint === known.fingerprint ? toProbe(found) : undefined;
  }

  /** After a login, earlier answers no longer hold. */
  forget(): void {
    this.fetched.clear();
  }

  private async request(known: Probe): Promise<Fetched> {
    if (!isRemote(known.url)) return inspectLocalFile(known.url);
    for (let retry = 0; ; retry++) {
      try {
        return await this.limit(() => this.requestOnce(known));
      } catch (error) {
        if (retry === RETRIES || hasCode(error, 'TIMEOUT')) throw error;
        await backOff(error, retry, this.network.signal);
      }
    }
  }

  private async requestOnce(known: Probe): Promise<Fetched> {
    const { url, etag, lastModified } = known;
    const headers = {
      'accept-encoding': 'gzip',
      'if-none-match': etag,
      'if-modified-since': etag ? undefined : lastModified,
    };
    const response = await this.network.request(url, { headers });
    if (response.status === 200) return this.save(url, response);
    response.discard();
    if (response.status === 304 && known.fingerprint) return known;
    if (response.status === 404 || response.status === 410) return { url };
    if (response.status === 403) return { url, denial: statusFailure(response) };
    throw statusFailure(response);
  }

  private async save(url: string, response: Response): Promise<Fetched> {
    const tooLarge = (): SdkError => limitExceeded(`${displayUrl(url)} is larger than ${LIMITS.indexBytes} bytes`);
    if (Number(response.header('content-length')) > LIMITS.indexBytes) {
      response.discard();
      throw tooLarge();
    }
    const codings = codingsOf(response);
    const file = path.join(this.scratch, uniqueName());
    const hash = createHash('sha256');
    const descriptor = fs.openSync(file, 'w');
    try {
      let size = 0;
      for await (const chunk of response.body) {
        if ((size += chunk.length) > LIMITS.indexBytes) throw tooLarge();
        hash.update(chunk);
        fs.writeFileSync(descriptor, chunk);
      }
    } finally {
      fs.closeSync(descriptor);
    }
    const fingerprint = (await this.decode(url, file, codings)) ?? hash.digest('hex');
    if (looksLikeWebPage(readStart(file))) return { url, denial: webPageFailure(url, 'a repository index') };
    return { url, file, fingerprint, etag: response.header('etag'), lastModified: trustedDate(response) };
  }

  /** Decodes in place, and gives the new SHA-256 if that changed the file. */
  private async decode(url: string, file: string, codings: Coding[]): Promise<string | undefined> {
    const draft = `${file}.decoded`;
    const settings = { mostBytes: LIMITS.indexBytes, algorithms: ['sha256'], signal: this.network.signal };
    let sha256: string | undefined;
    for (const coding of codings) {
      if (!mayBeEncoded(file, coding)) continue;
      sha256 = (await decodeFile({ url, coding, from: file, to: draft, ...settings })).digests.sha256;
      rename(draft, file);
    }
    return sha256;
  }
}

export function toProbe({ url, fingerprint, etag, lastModified }: Probe): Probe {
  return { url, fingerprint, etag, lastModified };
}

/** Dates count whole seconds, so one from the current second would hide a second change within it. */
function trustedDate(response: Response): string | undefined {
  const modified = response.header('last-modified');
  const now = Date.parse(response.header('date') ?? '') || Date.now();
  return modified && now - Date.parse(modified) >= 2000 ? modified : undefined;
}

function inspectLocalFile(url: string): Fetched {
  const file = fileURLToPath(url);
  const stats = statIfPresent(file, fs.statSync);
  if (!stats?.isFile()) return { url };
  return { url, file, fingerprint: [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join('-') };
}
