/** Brings one file to disk, hashing as it arrives, and resumes where an earlier try or command stopped. */
import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { hasCode, SdkError } from '../errors.js';
import { forEachChunk, readIfPresent, readStart, statIfPresent } from '../files/files.js';
import { looksLikeWebPage } from '../text/decode.js';
import { backOff, statusFailure, TransientError } from './failures.js';
import type { Network, Response } from './network.js';
import { displayUrl, isRemote } from './urls.js';

export interface Transfer {
  url: string;
  /** Bytes already in this file are kept if the server confirms that they still belong. */
  file: string;
  algorithms: string[];
  /** The caller checks a digest, so resuming is safe even where the server gives no validator. */
  verified: boolean;
  /** As published. */
  size?: number;
  onProgress(received: number, total: number | undefined): void;
  signal?: AbortSignal;
}

export interface Received {
  size: number;
  digests: Record<string, string>;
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
      fs.rmSync(validatorFile(transfer.file), { force: true });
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
  for (const each of [file, validatorFile(file)]) fs.rmSync(each, { force: true });
}

const validatorFile = (file: string): string => `${file}.validator`;
const sizeOf = (file: string): number => statIfPresent(file)?.size ?? 0;

async function downloadOnce(network: Network, transfer: Transfer): Promise<Received> {
  const { url, file, signal } = transfer;
  const validator =
    readIfPresent(validatorFile(file))
      ?.toString()
      .replace(/[^ -~]/g, '') || undefined;
  const offset = validator || transfer.verified ? sizeOf(file) : 0;
  const range = offset > 0 ? { range: `bytes=${offset}-`, 'if-range': validator } : {};
  const response = await network.request(url, { headers: { 'accept-encoding': 'identity', ...range }, signal });

  if (response.status === 200) {
    discardPartial(file);
    const fresh = validatorOf(response);
    if (fresh) fs.writeFileSync(validatorFile(file), fresh);
    const length = Number(response.header('content-length')) || undefined;
    const received = await append(transfer, bounded(transfer, response, 0), 0, length);
    // Where only the closing of the connection ends a body, a cut looks like the end.
    const mayBeCut = !response.header('content-length') && !response.header('transfer-encoding');
    if (mayBeCut && received.size < (transfer.size ?? 0) && !looksLikeWebPage(readStart(file))) throw partial(url);
    return received;
  }
  const [, start, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(response.header('content-range') ?? '') ?? [];
  const isSameFile = !validator || (validatorOf(response) ?? validator) === validator;
  if (response.status === 206 && Number(start) === offset && isSameFile) {
    const received = await append(transfer, bounded(transfer, response, offset), offset, Number(total) || undefined);
    if (!(received.size < Number(total))) return received;
    throw partial(url);
  }
  response.discard();
  if (offset > 0 && (response.status === 206 || response.status === 416)) {
    discardPartial(file);
    return downloadOnce(network, transfer);
  }
  throw response.status === 404 || response.status === 410 ? missing(url) : statusFailure(response);
}

/** A body without an end must not fill the disk. */
async function* bounded({ url, size }: Transfer, response: Response, offset: number): AsyncGenerator<Buffer> {
  const mostBytes = size ? size + SPARE_BYTES : MOST_BYTES_OF_UNKNOWN_SIZE;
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
