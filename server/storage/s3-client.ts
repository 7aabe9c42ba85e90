/** Signs and sends requests to one bucket. Whatever goes wrong becomes an outage that holds no secret. */
import { createHash } from 'node:crypto';
import { AwsV4Signer } from 'aws4fetch';
import { hasCode, messageOf } from '../../shared/errors.js';
import { sha256 } from '../../shared/files/files.js';
import { backOff, TransientError } from '../../shared/net/failures.js';
import { Network, type Request, type Response, type Variables } from '../../shared/net/network.js';
import { child, type XmlElement } from '../../shared/xml/element.js';
import { readXml } from '../../shared/xml/read.js';
import { outage } from './outage.js';
import type { S3Settings } from './s3-settings.js';

const TIMEOUT_SECONDS = 5;
const SLOW_TIMEOUT_SECONDS = 120;
const SLOWEST_BYTES_PER_MS = 256;
const RETRIES = 2;
const PASSING_FAULTS = ['InternalError', 'RequestTimeout', 'ServiceUnavailable', 'SlowDown'];

export interface S3Request extends Pick<Request, 'method' | 'signal'> {
  key?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: Buffer;
  /** The storage may work for minutes before it answers. */
  isSlow?: boolean;
}

export const textOf = (parent: XmlElement, name: string): string => child(parent, name)?.text ?? '';

export class S3Client {
  private readonly quick: Network;
  private readonly slow: Network;
  private readonly signingKeys = new Map<string, ArrayBuffer>();

  constructor(
    private readonly settings: S3Settings,
    variables: Variables,
  ) {
    [this.quick, this.slow] = [TIMEOUT_SECONDS, SLOW_TIMEOUT_SECONDS].map(
      (seconds) => new Network({ variables: { ...variables, SDKCTL_TIMEOUT: String(seconds) } }),
    );
  }

  /** Gives nothing if the object or upload does not exist. */
  open(request: S3Request): Promise<Response | undefined> {
    return this.retrying(() => this.send(request));
  }

  /** For a request whose answer is all in its headers. */
  async call(request: S3Request): Promise<Response | undefined> {
    const response = await this.open(request);
    response?.discard();
    return response;
  }

  /** For a request that is answered with a document, whose root must be `expected`. */
  ask(request: S3Request, expected: string): Promise<XmlElement | undefined> {
    return this.retrying(async () => {
      const response = await this.send(request);
      if (!response) return undefined;
      const answer = await readAnswer(response);
      // The status is sent before long work is done, so a 200 can hold an error.
      if (answer.name !== expected) throw refusal(request, response, textOf(answer, 'Code') || `no ${expected}`);
      return answer;
    });
  }

  /** A URL for clients, valid for `seconds` from the time `from`. */
  async presign(key: string, query: Record<string, string>, from: number, seconds: number): Promise<string> {
    const options = {
      query: { ...query, 'X-Amz-Expires': String(seconds) },
      datetime: new Date(from).toISOString().replace(/[:-]|\.\d+/g, ''),
      signQuery: true,
    };
    return hrefOf((await this.retrying(() => this.sign(this.settings.publicBucketUrl + key, options))).url);
  }

  async close(): Promise<void> {
    await Promise.all([this.quick.close(), this.slow.close()]);
  }

  private async sign(
    address: string,
    { query, ...options }: Omit<S3Request, 'body'> & { datetime?: string; signQuery?: boolean },
  ): ReturnType<AwsV4Signer['sign']> {
    const url = Object.assign(new URL(address), { search: new URLSearchParams(query).toString() }).href;
    const { region, keys } = this.settings;
    return new AwsV4Signer({
      ...(await keys()),
      ...options,
      url,
      region,
      service: 's3',
      cache: this.signingKeys,
    }).sign();
  }

  private async send(request: S3Request): Promise<Response | undefined> {
    const { method = 'GET', key = '', query, body, signal } = request;
    // The storage refuses bytes that changed on the way. A bucket with Object Lock takes none without the MD5.
    const checksum = body && { 'content-md5': createHash('md5').update(body).digest('base64') };
    const unsigned = { ...request.headers, ...checksum, 'x-amz-content-sha256': sha256(body ?? '') };
    const signed = await this.sign(this.settings.bucketUrl + key, { method, query, headers: unsigned });
    const { authorization, ...headers } = Object.fromEntries(signed.headers);
    const response = await (request.isSlow ? this.slow : this.quick).request(hrefOf(signed.url), {
      method,
      headers,
      signature: authorization,
      body: body && ((): Buffer => body),
      extraPatienceMs: (body?.length ?? 0) / SLOWEST_BYTES_PER_MS,
      signal,
    });
    if (response.status < 300) return response;
    // Only the code is kept, since the rest of an error can quote the request with its keys.
    const code = await readAnswer(response).then(
      (answer) => textOf(answer, 'Code'),
      () => '',
    );
    const isAbsent = response.status === 404 && (method === 'HEAD' || ['NoSuchKey', 'NoSuchUpload'].includes(code));
    if (isAbsent) return undefined;
    throw refusal(request, response, code);
  }

  private async retrying<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (let retry = 0; ; retry++) {
      try {
        return await attempt();
      } catch (error) {
        // After a timeout the caller has waited long enough.
        const mayPass = error instanceof TransientError && !hasCode(error, 'TIMEOUT');
        if (!mayPass || retry === RETRIES) throw outage('storage', messageOf(error));
        await backOff(error, retry);
      }
    }
  }
}

function readAnswer(response: Response): Promise<XmlElement> {
  return readXml(withoutLeadingSpace(response.body), { label: "The storage's answer" });
}

/** A storage sends spaces to keep the connection alive, also before the XML declaration. */
async function* withoutLeadingSpace(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let hasBegun = false;
  for await (const chunk of chunks) {
    const start: number = hasBegun ? 0 : chunk.findIndex((byte) => byte > 0x20);
    if ((hasBegun = start >= 0)) yield chunk.subarray(start);
  }
}

function refusal({ method = 'GET' }: S3Request, { url, status, header }: Response, code: string): Error {
  const region = status === 301 || status === 400 ? header('x-amz-bucket-region') : undefined;
  const facts = [`HTTP ${status}`, code, region && `the bucket is in ${region}`].filter(Boolean).join(', ');
  const message = `${method} ${url.split('?')[0]} failed (${facts})`;
  const mayPass = status >= 500 || status === 429 || PASSING_FAULTS.includes(code);
  return mayPass ? new TransientError('NETWORK', message, { hint: 'Try again.' }) : new Error(message);
}

/** Not every storage reads a plus in a query as a space. */
function hrefOf({ origin, pathname, search }: URL): string {
  return origin + pathname + search.replaceAll('+', '%20');
}
