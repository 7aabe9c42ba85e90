/** Brings one file to disk, hashing as it arrives, and resumes where an earlier try or command stopped. */
import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { hasCode, SdkError } from '../errors.js';
import { forEachChunk, readIfPresent, readStart, statIfPresent } from '../files/files.js';
import { removeFile } from '../files/retry.js';
import type { Digest } from '../model/artifact.js';
import { looksLikeWebPage } from '../text/decode.js';
import { codingsOf, type Coding, type Measured } from './content-encoding.js';
import { decodeDownload, isAsPublished } from './decode-download.js';
import { backOff, statusFailure, TransientError } from './failures.js';
import type { Network, Response } from './network.js';
import { displayUrl, isRemote } from './urls.js';

export interface Transfer {
  url: string;
  /** Bytes already in this file are kept if the server confirms that they still belong. */
  file: string;
  algorithms: string[];
  /** As published, in one of `algorithms`. The caller checks it, so resuming is safe even without a validator. */
  digest?: Digest;
  /** As published. */
  size?: number;
  onProgress(received: number, total: number | undefined): void;
  signal?: AbortSignal;
}

export interface Received extends Measured {
  /** Some of the bytes came from an earlier response. */
  resumed: boolean;
}

const RETRIES_WITHOUT_PROGRESS = 4;
const TIMEOUTS_WITHOUT_PROGRESS = 2;
const MOST_TRIES = 200;
const MOST_BYTES_OF_UNKNOWN_SIZE = 64 * 1024 ** 3;
/** Leaves room to recognize a web page, and for a file whose checksum is right though its size is out of date. */
const SPARE_BYTES = 16 * 1024 ** 2;
const BYTES_PER_FLUSH = 16 * 1024 ** 2;

export async function download(network: Network, transfer: Transfer): Promise<Received> {
  if (!isRemote(transfer.url)) return copyLocalFile(transfer);
  let furthest = sizeOf(transfer.file);
  for (let tries = 1, retry = 0; ; tries++, retry++) {
    try {
      const received = await downloadOnce(network, transfer);
      removeFile(validatorFile(transfer.file));
      return received;
    } catch (error) {
      if (hasCode(error, 'LIMIT_EXCEEDED')) discardPartial(transfer.file);
      if (sizeOf(transfer.file) > furthest) [furthest, retry] = [sizeOf(transfer.file), 0];
      const patience = hasCode(error, 'TIMEOUT') ? TIMEOUTS_WITHOUT_PROGRESS - 1 : RETRIES_WITHOUT_PROGRESS;
      if (retry >= patience || tries === MOST_TRIES) throw error;
      await backOff(error, retry, transfer.signal);
    }
  }
}

export function discardPartial(file: string): void {
  for (const each of [file, validatorFile(file)]) removeFile(each);
}

const validatorFile = (file: string): string => `${file}.validator`;
const sizeOf = (file: string): number => statIfPresent(file)?.size ?? 0;

/** What the bytes in a partial file belong to. A server may give the same date to a file and to its encoded form. */
function readOrigin(file: string): { validator?: string; codings: string } {
  const [validator, codings = ''] = readIfPresent(validatorFile(file))?.toString().split('\n') ?? [];
  return { validator: validator?.replace(/[^ -~]/g, '') || undefined, codings };
}

function beginAnew(file: string, response: Response, codings: Coding[]): void {
  discardPartial(file);
  const origin = `${validatorOf(response) ?? ''}\n${codings.join()}`.trimEnd();
  if (origin) fs.writeFileSync(validatorFile(file), origin);
}

async function downloadOnce(network: Network, transfer: Transfer): Promise<Received> {
  const { url, file, signal } = transfer;
  const { validator, codings: keptCodings } = readOrigin(file);
  const offset = validator || transfer.digest ? sizeOf(file) : 0;
  const range = offset > 0 ? { range: `bytes=${offset}-`, 'if-range': validator } : {};
  const response = await network.request(url, { headers: { 'accept-encoding': 'identity', ...range }, signal });
  const codings = codingsOf(response);

  if (response.status === 200) return receiveWhole(transfer, response, codings);
  const [, start, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(response.header('content-range') ?? '') ?? [];
  const isSameFile = !validator || (validatorOf(response) ?? validator) === validator;
  if (
    response.status === 206 &&
    Number(start) === offset &&
    isSameFile &&
    (!offset || codings.join() === keptCodings)
  ) {
    if (!offset) beginAnew(file, response, codings);
    const received = await append(transfer, bounded(transfer, response, offset), offset, Number(total) || undefined);
    if (received.size < Number(total)) throw partial(url);
    return decode(transfer, codings, received);
  }
  response.discard();
  if (offset > 0 && (response.status === 206 || response.status === 416)) {
    discardPartial(file);
    return downloadOnce(network, transfer);
  }
  throw response.status === 404 || response.status === 410 ? missing(url) : statusFailure(response);
}

async function receiveWhole(transfer: Transfer, response: Response, codings: Coding[]): Promise<Received> {
  const { url, file, size = 0 } = transfer;
  beginAnew(file, response, codings);
  const length = Number(response.header('content-length')) || undefined;
  const received = await append(transfer, bounded(transfer, response, 0), 0, length);
  const decoded = await decode(transfer, codings, received);
  // Where only the closing of the connection ends a body, a cut looks like the end. What could be decoded was whole.
  const mayBeCut = !response.header('content-length') && !response.header('transfer-encoding') && decoded === received;
  if (mayBeCut && received.size < size && !isAsPublished(transfer, received) && !looksLikeWebPage(readStart(file)))
    throw partial(url);
  return decoded;
}

/** Gives `received` itself if the file stays as it came. */
async function decode(transfer: Transfer, codings: Coding[], received: Received): Promise<Received> {
  try {
    const found = await decodeDownload(transfer, codings, received, mostBytesOf(transfer));
    return found === received ? received : { ...received, ...found };
  } catch (error) {
    discardPartial(transfer.file);
    throw error;
  }
}

const mostBytesOf = ({ size }: Transfer): number => (size ? size + SPARE_BYTES : MOST_BYTES_OF_UNKNOWN_SIZE);

/** A body without an end must not fill the disk. */
async function* bounded(transfer: Transfer, response: Response, offset: number): AsyncGenerator<Buffer> {
  const { url, size } = transfer;
  const mostBytes = mostBytesOf(transfer);
  let received = offset;
  for await (const chunk of response.body) {
    if ((received += chunk.length) > mostBytes) {
      const excess = size
        ? `far more than its published ${size.toLocaleString('en-US')} bytes`
        : `more than ${mostBytes.toLocaleString('en-US')} bytes`;
      throw new SdkError('LIMIT_EXCEEDED', `${displayUrl(url)} sent ${excess}`, {
        hint: 'The download was discarded. Try again. If it goes on, tell the provider.',
      });
    }
    yield chunk;
  }
}

function partial(url: string): SdkError {
  return new TransientError('NETWORK', `${displayUrl(url)} sent only a part of the file`, { hint: 'Try again.' });
}

/** A weak ETag cannot vouch for a byte range. */
function validatorOf(response: Response): string | undefined {
  const etag = response.header('etag');
  return etag && !etag.startsWith('W/') ? etag : response.header('last-modified');
}

function missing(url: string): SdkError {
  return new SdkError(
    isRemote(url) ? 'NETWORK' : 'ARTIFACT_MISSING',
    `${displayUrl(url)} is listed in its repository, but is not there`,
    {
      hint: 'The repository is incomplete, or is being published just now. Try again later, or tell the provider.',
      data: { absent: true },
    },
  );
}

async function copyLocalFile(transfer: Transfer): Promise<Received> {
  const source = fileURLToPath(transfer.url);
  const stats = statIfPresent(source, fs.statSync);
  if (!stats?.isFile()) throw missing(transfer.url);
  discardPartial(transfer.file);
  return append(
    transfer,
    fs.createReadStream(source, { highWaterMark: 1 << 20, signal: transfer.signal }),
    0,
    stats.size,
  );
}

async function append(
  transfer: Transfer,
  chunks: AsyncIterable<Buffer>,
  offset: number,
  total: number | undefined,
): Promise<Received> {
  const hashes: [string, Hash][] = transfer.algorithms.map((algorithm) => [algorithm, createHash(algorithm)]);
  const digest = (chunk: Buffer): void => hashes.forEach(([, hash]) => hash.update(chunk));
  if (offset > 0) forEachChunk(transfer.file, digest);
  let size = offset;
  const descriptor = fs.openSync(transfer.file, 'a');
  let flushedSize = offset;
  let flushing: Promise<void> | undefined;
  try {
    for await (const chunk of chunks) {
      fs.writeFileSync(descriptor, chunk);
      digest(chunk);
      transfer.onProgress((size += chunk.length), total);
      if (flushing || size - flushedSize < BYTES_PER_FLUSH) continue;
      // The flush before a commit would otherwise wait for this file too. Nothing depends on this one's success.
      flushedSize = size;
      flushing = new Promise((resolve) => fs.fdatasync(descriptor, () => resolve((flushing = undefined))));
    }
  } finally {
    await flushing;
    fs.closeSync(descriptor);
  }
  return {
    size,
    resumed: offset > 0,
    digests: Object.fromEntries(hashes.map(([name, hash]) => [name, hash.digest('hex')])),
  };
}
