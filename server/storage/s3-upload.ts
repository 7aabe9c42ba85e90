/** Sends a file to its final key, one part at a time. It appears there only once all its bytes are verified. */
import { createHash } from 'node:crypto';
import { limitExceeded } from '../../shared/limits.js';
import { element, writeElement } from '../../shared/xml/element.js';
import { checkDigest, type StoredBlob } from './blob-store.js';
import { outage } from './outage.js';
import { textOf, type S3Client } from './s3-client.js';

const FIRST_PART_BYTES = 8 * 1024 ** 2;
const PARTS_PER_SIZE = 2000;
const MOST_PARTS = 10_000;
/** One file may be public in one repository and private in another. Only a signed URL can allow caching. */
const OBJECT_HEADERS = { 'content-type': 'application/octet-stream', 'cache-control': 'private, no-store' };

/** Parts grow, so that 10,000 of them hold 484 GiB, while a file of up to 15 GiB takes only 8 MiB of memory. */
export function partBytes(index: number): number {
  if (index >= MOST_PARTS) throw limitExceeded('The file is larger than the 484 GiB that one upload can have');
  return FIRST_PART_BYTES * 2 ** Math.floor(index / PARTS_PER_SIZE);
}

export async function uploadVerified(
  client: S3Client,
  key: string,
  content: AsyncIterable<Buffer>,
  expected: string,
): Promise<StoredBlob> {
  const hash = createHash('sha256');
  let size = 0;
  let multipart: Multipart | undefined;
  try {
    for await (const { bytes, isLast } of inParts(content)) {
      hash.update(bytes);
      size += bytes.length;
      if (isLast) checkDigest(hash.digest('hex'), expected);
      if (!isLast) multipart ??= await Multipart.begin(client, key);
      if (multipart) await multipart.add(bytes);
      else present(await client.call({ method: 'PUT', key, headers: OBJECT_HEADERS, body: bytes }));
    }
    await multipart?.complete();
    return { sha256: expected, size };
  } catch (error) {
    // If this fails too, the collection finds the parts.
    if (multipart) await abortUpload(client, key, multipart.id).catch(() => undefined);
    throw error;
  }
}

export async function abortUpload(client: S3Client, key: string, uploadId: string): Promise<void> {
  await client.call({ method: 'DELETE', key, query: { uploadId } });
}

/** The parts share one buffer, so each is good only until the next is asked for. An empty file has one part. */
async function* inParts(content: AsyncIterable<Buffer>): AsyncGenerator<{ bytes: Buffer; isLast: boolean }> {
  let part = Buffer.allocUnsafe(partBytes(0));
  let [index, filled] = [0, 0];
  for await (const chunk of content) {
    for (let taken = 0; taken < chunk.length;) {
      if (filled === part.length) {
        yield { bytes: part, isLast: false };
        if (partBytes(++index) !== part.length) part = Buffer.allocUnsafe(partBytes(index));
        filled = 0;
      }
      const copied = chunk.copy(part, filled, taken);
      filled += copied;
      taken += copied;
    }
  }
  yield { bytes: part.subarray(0, filled), isLast: true };
}

class Multipart {
  private readonly tags: string[] = [];

  private constructor(
    private readonly client: S3Client,
    private readonly key: string,
    readonly id: string,
  ) {}

  static async begin(client: S3Client, key: string): Promise<Multipart> {
    const request = { method: 'POST', key, query: { uploads: '' }, headers: OBJECT_HEADERS } as const;
    const answer = present(await client.ask(request, 'InitiateMultipartUploadResult'));
    return new Multipart(client, key, textOf(answer, 'UploadId'));
  }

  async add(body: Buffer): Promise<void> {
    const query = { partNumber: String(this.tags.length + 1), uploadId: this.id };
    const response = await this.client.call({ method: 'PUT', key: this.key, query, body });
    this.tags.push(present(response?.header('etag')));
  }

  async complete(): Promise<void> {
    const { client, key, id } = this;
    const parts = this.tags.map((tag, index) =>
      element('Part', {}, [element('PartNumber', {}, String(index + 1)), element('ETag', {}, tag)]),
    );
    const body = Buffer.from(writeElement(element('CompleteMultipartUpload', {}, parts)));
    const headers = { 'content-type': 'application/xml' };
    const request = { method: 'POST', key, query: { uploadId: id }, headers, body, isSlow: true } as const;
    // The upload is also gone if an earlier try completed it, and only the answer was lost.
    present(
      (await client.ask(request, 'CompleteMultipartUploadResult')) ?? (await client.call({ method: 'HEAD', key })),
    );
  }
}

function present<Answer>(answer: Answer | undefined): Answer {
  if (answer === undefined) throw outage('storage', 'The storage has lost an upload that was under way');
  return answer;
}
