import fs from 'node:fs';
import { pipeline } from 'node:stream';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { messageOf, SdkError } from '../errors.js';
import { FileWindow, type FilePart } from './file-window.js';
import type { Packaging } from './packaging.js';

export function damagedArchive(label: string, reason: unknown): SdkError {
  if (reason instanceof SdkError) return reason;
  return new SdkError('DAMAGED_ARCHIVE', `${label} is damaged: ${messageOf(reason)}`, {
    hint: 'Ask the provider to publish it again.',
    cause: reason,
  });
}

/** For what other tools can read, so that nobody goes looking for a broken download. */
export function unsupportedArchive(label: string, reason: string): SdkError {
  return new SdkError('UNSUPPORTED_ARCHIVE', `${label} is not supported: ${reason}`, {
    hint: 'Ask the provider for one unencrypted zip, or a tar with gzip, bzip2, xz or zstd, of files, folders and links.',
  });
}

const CHUNK_BYTES = 1 << 20;

/** The file's bytes, less any compression. */
export async function* readDecompressed(
  file: string,
  packaging: Packaging | undefined,
  label: string,
): AsyncGenerator<Buffer> {
  if (packaging === 'bzip2' || packaging === 'xz' || packaging === 'zstd') {
    const descriptor = fs.openSync(file, 'r');
    try {
      return yield* guarded(decompress({ descriptor }, packaging, label), label);
    } finally {
      fs.closeSync(descriptor);
    }
  }
  const source = fs.createReadStream(file, { highWaterMark: CHUNK_BYTES });
  if (packaging !== 'gzip') return yield* source;
  yield* guarded(
    pipeline(source, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined),
    label,
  );
}

/** The methods that Node lacks, each loaded when it is needed. */
export async function* decompress(
  part: FilePart,
  method: 'bzip2' | 'xz' | 'zstd',
  label: string,
): AsyncGenerator<Buffer> {
  if (method === 'bzip2') yield* (await import('./bzip2/reader.js')).readBzip2(part);
  else if (method === 'zstd') yield* (await import('./zstd.js')).readZstd(new FileWindow(part), label);
  else yield* paced((await import('./xz/reader.js')).readXz(new FileWindow(part), label));
}

/** Gives signals, downloads and finished writes their turn between the chunks of a decoder that never waits. */
export async function* paced(chunks: Iterable<Buffer>): AsyncGenerator<Buffer> {
  for (const chunk of chunks) {
    if (chunk.length > 0) yield chunk;
    await yieldToEvents();
  }
}

/** Reports a stream's failure as damage. The consumer's own errors pass unchanged. */
export async function* guarded(stream: AsyncIterable<Buffer>, label: string): AsyncGenerator<Buffer> {
  try {
    yield* stream;
  } catch (error) {
    throw damagedArchive(label, error);
  }
}

export async function compressXz(data: Buffer): Promise<Buffer> {
  return (await import('./xz/writer.js')).writeXz(data);
}
