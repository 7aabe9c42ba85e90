/** Undoes a `Content-Encoding`. A body is stored as it came, so that it can be resumed, and decoded from its file. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { pipeline, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { SdkError } from '../errors.js';
import { readStart } from '../files/files.js';
import { limitExceeded } from '../limits.js';
import type { Response } from './network.js';
import { displayUrl } from './urls.js';

const CODINGS = ['gzip', 'deflate', 'br', 'zstd'] as const;
export type Coding = (typeof CODINGS)[number];

const MOST_CODINGS = 5;
const CHUNK_BYTES = 1 << 18;
/** A zstd stream may start with a frame that is to be skipped. */
const SIGNATURES: Partial<Record<Coding, RegExp>> = { gzip: /^1f8b/, zstd: /^(28b52ffd|5.2a4d18)/ };

export interface Decoding {
  url: string;
  coding: Coding;
  from: string;
  to: string;
  mostBytes: number;
  algorithms: string[];
  signal?: AbortSignal;
}

export interface Measured {
  size: number;
  digests: Record<string, string>;
}

/** The outermost first. Other words are left out: stores send `UTF-8` or `aws-chunked` here, and mean nothing by it. */
export function codingsOf(response: Response): Coding[] {
  const words = response.headers('content-encoding').join().toLowerCase().split(',');
  const codings = words.flatMap((word) => CODINGS.filter((coding) => coding === word.trim().replace(/^x-/, '')));
  if (codings.length <= MOST_CODINGS) return codings.reverse();
  response.discard();
  throw limitExceeded(`${displayUrl(response.url)} is compressed more than ${MOST_CODINGS} times over`);
}

/** False where a label is plainly wrong, as when a whole folder was uploaded with one. */
export function mayBeEncoded(file: string, coding: Coding): boolean {
  return SIGNATURES[coding]?.test(readStart(file, 4).toString('hex')) ?? true;
}

/** What is wrong with the data is an `SdkError`. A failure of the disk stays as it is. */
export async function decodeFile(decoding: Decoding): Promise<Measured> {
  const { url, to, mostBytes, algorithms, signal } = decoding;
  const hashes = algorithms.map((algorithm) => createHash(algorithm));
  const descriptor = fs.openSync(to, 'w');
  let size = 0;
  try {
    for await (const chunk of decodedChunks(decoding)) {
      signal?.throwIfAborted();
      if ((size += chunk.length) > mostBytes)
        throw limitExceeded(`${displayUrl(url)} is larger than ${mostBytes} bytes once it is decompressed`);
      for (const hash of hashes) hash.update(chunk);
      fs.writeFileSync(descriptor, chunk);
    }
  } finally {
    fs.closeSync(descriptor);
  }
  return { size, digests: Object.fromEntries(hashes.map((hash, index) => [algorithms[index], hash.digest('hex')])) };
}

async function* decodedChunks({ url, coding, from }: Decoding): AsyncGenerator<Buffer> {
  try {
    if (coding === 'zstd')
      yield* (await import('../archive/compression.js')).readDecompressed(from, 'zstd', displayUrl(url));
    else yield* pipeline(fs.createReadStream(from), decoderFor(coding, from), () => undefined);
  } catch (error) {
    const isOtherFault =
      error instanceof SdkError ? error.code !== 'DAMAGED_ARCHIVE' : (error as NodeJS.ErrnoException).syscall;
    if (isOtherFault) throw error;
    throw new SdkError('NETWORK', `${displayUrl(url)} sent damaged compressed data`, { hint: 'Try again later.' });
  }
}

function decoderFor(coding: Exclude<Coding, 'zstd'>, file: string): Transform {
  const options = { chunkSize: CHUNK_BYTES };
  if (coding === 'gzip') return createGunzip(options);
  if (coding === 'br') return createBrotliDecompress(options);
  // `deflate` means zlib's format, but some servers leave out its header.
  const [method, flags] = readStart(file, 2);
  const hasHeader = (method & 0x0f) === 8 && (method * 256 + flags) % 31 === 0;
  return hasHeader ? createInflate(options) : createInflateRaw(options);
}
