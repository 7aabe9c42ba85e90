import fs from 'node:fs';
import { pipeline, type Duplex, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, SdkError } from '../errors.js';

export type Packaging = 'zip' | 'tar' | 'gzip' | 'xz';

const SIGNATURES: [Packaging, offset: number, hex: string][] = [
  ['zip', 0, '504b0304'],
  ['zip', 0, '504b0506'],
  ['gzip', 0, '1f8b'],
  ['xz', 0, 'fd377a585a00'],
  ['tar', 257, '7573746172'],
];

/** By the first bytes, since repositories store archives under any name. */
export function detectPackaging(start: Buffer): Packaging | undefined {
  return SIGNATURES.find(([, offset, hex]) => start.toString('hex', offset, offset + hex.length / 2) === hex)?.[0];
}

export function damagedArchive(label: string, reason: unknown): SdkError {
  if (reason instanceof SdkError) return reason;
  return new SdkError('DAMAGED_ARCHIVE', `${label} is damaged: ${messageOf(reason)}`, {
    hint: 'Ask the provider to publish it again.',
    cause: reason,
  });
}

const CHUNK_BYTES = 1 << 20;
const XZ_MEMORY_LIMIT = 1 << 28;

/** The file's bytes, less any gzip or xz compression. */
export async function* readDecompressed(
  file: string,
  packaging: Packaging | undefined,
  label: string,
): AsyncGenerator<Buffer> {
  if (packaging !== 'gzip' && packaging !== 'xz')
    return yield* fs.createReadStream(file, { highWaterMark: CHUNK_BYTES });
  const decompressor: Duplex =
    packaging === 'gzip'
      ? createGunzip({ chunkSize: CHUNK_BYTES })
      : ((await import('lzma-native')).default.createDecompressor({ memlimit: XZ_MEMORY_LIMIT }) as Duplex);
  // The xz decoder expands each input chunk whole, so small ones keep a bomb's output small too.
  const source = fs.createReadStream(file, { highWaterMark: packaging === 'xz' ? 8192 : CHUNK_BYTES });
  yield* guarded(
    pipeline(source, decompressor, () => undefined),
    label,
  );
}

/** Reports a stream's failure as damage. The consumer's own errors pass unchanged. */
export async function* guarded(stream: Readable, label: string): AsyncGenerator<Buffer> {
  try {
    yield* stream;
  } catch (error) {
    throw damagedArchive(label, error);
  }
}

export async function compressXz(data: Buffer): Promise<Buffer> {
  const { default: lzma } = await import('lzma-native');
  return new Promise((resolve) => lzma.compress(data, { preset: 6 }, resolve));
}
