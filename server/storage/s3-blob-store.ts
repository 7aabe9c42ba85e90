/** Keeps the files in a bucket, under the same names as in a data folder. */
import { Readable } from 'node:stream';
import { messageOf } from '../../shared/errors.js';
import type { Variables } from '../../shared/net/network.js';
import { childrenNamed, type XmlElement } from '../../shared/xml/element.js';
import {
  LINK_LIFE_SECONDS,
  OWNERS_FOLDER,
  isDigest,
  type BlobStore,
  type ByteRange,
  type LinkOptions,
  type StoredBlob,
  type UnfinishedUpload,
} from './blob-store.js';
import { ENTRIES } from './data-folder.js';
import { outage } from './outage.js';
import { S3Client, textOf } from './s3-client.js';
import { readS3Settings } from './s3-settings.js';
import { abortUpload, uploadVerified } from './s3-upload.js';

/** `markers` pairs each parameter that asks for the next page with the element that gives its value. */
interface Listing {
  query: Record<string, string>;
  root: string;
  item: string;
  markers: Record<string, string>;
}

const OBJECTS: Listing = {
  query: { 'list-type': '2' },
  root: 'ListBucketResult',
  item: 'Contents',
  markers: { 'continuation-token': 'NextContinuationToken' },
};
const UPLOADS: Listing = {
  query: { uploads: '' },
  root: 'ListMultipartUploadsResult',
  item: 'Upload',
  markers: { 'key-marker': 'NextKeyMarker', 'upload-id-marker': 'NextUploadIdMarker' },
};

export async function openS3(url: string, variables: Variables): Promise<BlobStore> {
  const settings = await readS3Settings(url, variables);
  return new S3BlobStore(new S3Client(settings, variables), `${settings.prefix}${ENTRIES.blobs}/`);
}

class S3BlobStore implements BlobStore {
  constructor(
    private readonly client: S3Client,
    private readonly prefix: string,
  ) {}

  put(content: AsyncIterable<Buffer>, expected: string): Promise<StoredBlob> {
    return uploadVerified(this.client, this.keyOf(expected), content, expected);
  }

  async has(sha256: string): Promise<boolean> {
    if (await this.client.call({ method: 'HEAD', key: this.keyOf(sha256) })) return true;
    // An answer to HEAD does not say whether it is the file or the bucket that is missing.
    await this.check();
    return false;
  }

  async read(sha256: string, range?: ByteRange): Promise<Readable> {
    const headers = { 'accept-encoding': 'identity', ...(range && { range: `bytes=${range.start}-${range.end}` }) };
    const reading = new AbortController();
    const response = await this.client.open({ key: this.keyOf(sha256), headers, signal: reading.signal });
    if (!response) throw Object.assign(new Error(`The storage has no ${this.keyOf(sha256)}`), { code: 'ENOENT' });
    if (range && response.status !== 206) {
      reading.abort();
      throw outage('storage', 'The storage ignored the range of a request');
    }
    return Readable.from(failingAsOutage(response.body), { objectMode: false }).once('close', () => reading.abort());
  }

  link(sha256: string, { name, isPrivate }: LinkOptions): Promise<string> {
    // All replicas give one URL for a public file during a period, or no cache would be asked for it twice.
    const [now, periodMs] = [Date.now(), LINK_LIFE_SECONDS * 1000];
    const [from, seconds] = isPrivate ? [now, LINK_LIFE_SECONDS] : [now - (now % periodMs), 2 * LINK_LIFE_SECONDS];
    const query = {
      'response-cache-control': isPrivate ? 'private, no-store' : `public, max-age=${seconds}, immutable`,
      'response-content-disposition': `attachment; filename="${name.replace(/[^\w.-]/g, '_')}"`,
    };
    return this.client.presign(this.keyOf(sha256), query, from, seconds);
  }

  async remove(sha256: string): Promise<void> {
    await this.client.call({ method: 'DELETE', key: this.keyOf(sha256) });
  }

  async storedBefore(time: number): Promise<string[]> {
    const digests: string[] = [];
    for await (const object of this.list(OBJECTS, this.prefix)) {
      const sha256 = this.digestOf(object);
      if (sha256 && Date.parse(textOf(object, 'LastModified')) < time) digests.push(sha256);
    }
    return digests;
  }

  async unfinishedBefore(time: number): Promise<UnfinishedUpload[]> {
    const uploads: UnfinishedUpload[] = [];
    for await (const upload of this.list(UPLOADS, this.prefix)) {
      const sha256 = this.digestOf(upload);
      if (sha256 && Date.parse(textOf(upload, 'Initiated')) < time)
        uploads.push({ sha256, id: textOf(upload, 'UploadId') });
    }
    return uploads;
  }

  abandon({ sha256, id }: UnfinishedUpload): Promise<void> {
    return abortUpload(this.client, this.keyOf(sha256), id);
  }

  async owners(): Promise<string[]> {
    const folder = `${this.prefix}${OWNERS_FOLDER}/`;
    const owners: string[] = [];
    for await (const object of this.list(OBJECTS, folder)) owners.push(textOf(object, 'Key').slice(folder.length));
    return owners.filter(Boolean);
  }

  async addOwner(identity: string): Promise<void> {
    await this.client.call({ method: 'PUT', key: `${this.prefix}${OWNERS_FOLDER}/${identity}`, body: Buffer.alloc(0) });
  }

  async check(): Promise<void> {
    await this.page(OBJECTS, { prefix: `${this.prefix}${OWNERS_FOLDER}/`, 'max-keys': '1' });
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private keyOf(sha256: string): string {
    return `${this.prefix}${sha256.slice(0, 2)}/${sha256}`;
  }

  /** Nothing for a key that is not one of this store's files. */
  private digestOf(listed: XmlElement): string | undefined {
    const key = textOf(listed, 'Key');
    const name = key.slice(-64);
    return isDigest(name) && this.keyOf(name) === key ? name : undefined;
  }

  private async *list(listing: Listing, prefix: string): AsyncGenerator<XmlElement> {
    for (let markers: string[][] = []; ;) {
      const page = await this.page(listing, { prefix, ...Object.fromEntries(markers) });
      yield* childrenNamed(page, listing.item);
      if (textOf(page, 'IsTruncated') !== 'true') return;
      const next = Object.entries(listing.markers).map(([parameter, name]) => [parameter, textOf(page, name)]);
      if (String(next) === String(markers)) throw outage('storage', 'The storage gives one page of a list again');
      markers = next;
    }
  }

  private async page({ query, root }: Listing, parameters: Record<string, string>): Promise<XmlElement> {
    const page = await this.client.ask({ query: { ...query, ...parameters } }, root);
    if (!page) throw outage('storage', 'The endpoint takes the name of the bucket for that of a file');
    return page;
  }
}

async function* failingAsOutage(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw outage('storage', messageOf(error));
  }
}
