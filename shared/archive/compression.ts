import fs from 'node:fs';
import { pipeline, type Duplex } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, SdkError } from '../errors.js';

export type Packaging = 'zip' | 'tar' | 'gzip' | 'xz' | 'bzip2' | 'zstd';

const SIGNATURES: [Packaging, hex: RegExp][] = [
  ['zip', /^504b(0304|0506)/],
  ['gzip', /^1f8b/],
  ['xz', /^fd377a585a00/],
  ['bzip2', /^425a683[1-9]/],
  // The second is a frame to be skipped, with which pzstd starts.
  ['zstd', /^(28b52ffd|5.2a4d18)/],
];

/** By the first bytes, since repositories store archives under any name. */
export function detectPackaging(start: Buffer): Packaging | undefined {
  // A tar starts with a file's name, which may look like a signature.
  if (hasTarChecksum(start)) return 'tar';
  const hex = start.toString('hex', 0, 6);
  const signed = SIGNATURES.find(([, signature]) => signature.test(hex))?.[0];
  return signed ?? (start.toString('latin1', 257, 262) === 'ustar' ? 'tar' : undefined);
}

/** Old tars bear no mark, so only their first header's checksum tells them. It counts its own field as spaces. */
function hasTarChecksum(start: Buffer): boolean {
  const recorded = /^ *([0-7]+)[ \0]/.exec(start.toString('latin1', 148, 156))?.[1];
  if (!recorded || start.length < 512) return false;
  const header = Buffer.from(start.subarray(0, 512)).fill(' ', 148, 156);
  return header.reduce((total, byte) => total + byte, 0) === parseInt(recorded, 8);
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

/** The file's bytes, less any compression. */
export async function* readDecompressed(
  file: string,
  packaging: Packaging | undefined,
  label: string,
): AsyncGenerator<Buffer> {
  if (packaging === 'bzip2') return yield* guarded((await import('./bzip2/reader.js')).readBzip2(file), label);
  if (packaging === 'zstd') return yield* guarded((await import('./zstd.js')).readZstd(file, label), label);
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
export async function* guarded(stream: AsyncIterable<Buffer>, label: string): AsyncGenerator<Buffer> {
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
