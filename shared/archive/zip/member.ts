/** Decompresses one member of a zip and checks it. A small one is read whole, which is several times faster than a stream. */
import { pipeline, Readable } from 'node:stream';
import { crc32, createInflateRaw, inflateRawSync } from 'node:zlib';
import { sha256 } from '../../files/files.js';
import { forSingleUse, release } from '../../files/single-use.js';
import { writeNow } from '../../files/write-behind.js';
import { damagedArchive, decompress, guarded, paced, unsupportedArchive } from '../compression.js';
import { FileWindow, readAt } from '../file-window.js';
import { SIGNATURES } from './end-record.js';

const WHOLE_MEMBER_BYTES = 8 << 20;
const CHUNK_BYTES = 1 << 20;
const [STORED, DEFLATED, DEFLATED_64, LZMA] = [0, 8, 9, 14];
/** These hold what a file of that format would. zstd has had two numbers. */
const WRAPPED_FORMATS: Partial<Record<number, 'bzip2' | 'xz' | 'zstd'>> = {
  12: 'bzip2',
  20: 'zstd',
  93: 'zstd',
  95: 'xz',
};
const OTHER_METHODS: Partial<Record<number, string>> = {
  1: 'Shrink',
  6: 'Implode',
  96: 'JPEG',
  97: 'WavPack',
  98: 'PPMd',
};

/** Plain data, so that any thread can read the member while the archive is open. */
export interface ZipMember {
  /** The archive's file descriptor. */
  archive: number;
  /** Names the archive in errors. */
  label: string;
  name: string;
  headerOffset: number;
  method: number;
  isEncrypted: boolean;
  storedSize: number;
  size: number;
  checksum: number;
}

export interface MemberJob {
  member: ZipMember;
  descriptor: number;
}

export function isReadWhole({ method, size, storedSize }: ZipMember): boolean {
  const isQuick = method === STORED || method === DEFLATED || storedSize === 0;
  return isQuick && Math.max(size, storedSize) <= WHOLE_MEMBER_BYTES;
}

/** Gives the SHA-256 of what it wrote. */
export function writeMember({ member, descriptor }: MemberJob): string {
  const content = readWhole(member);
  const hash = sha256(content);
  writeNow(descriptor, content, 0);
  return hash;
}

export function readWhole(member: ZipMember): Buffer {
  const { archive, size, storedSize, method } = member;
  let data = forSingleUse(readAt(archive, dataOffset(member), Math.min(storedSize, WHOLE_MEMBER_BYTES)));
  if (method === DEFLATED && data.length > 0) {
    const stored = data;
    try {
      // One buffer takes it all, and no more than the recorded size is ever made.
      data = forSingleUse(inflateRawSync(stored, { chunkSize: Math.max(64, size + 1), maxOutputLength: size || 1 }));
    } catch {
      throw damagedMember(member, 'cannot be decompressed');
    }
    release(stored);
  }
  check(member, data.length, data.length > 0 ? crc32(data) : 0);
  return data;
}

export async function* readChunks(member: ZipMember, chunkSize = CHUNK_BYTES): AsyncGenerator<Buffer> {
  let [size, checksum] = [0, 0];
  for await (const chunk of guarded(decompressed(member, chunkSize), member.label)) {
    if ((size += chunk.length) > member.size) break;
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  check(member, size, checksum);
}

export function damagedMember({ label, name }: ZipMember, reason: string): Error {
  return damagedArchive(label, `${name} ${reason}`);
}

async function* decompressed(member: ZipMember, chunkSize: number): AsyncGenerator<Buffer> {
  const { archive, label, name, method, size, storedSize } = member;
  const part = { descriptor: archive, offset: dataOffset(member), size: storedSize };
  const format = WRAPPED_FORMATS[method];
  if (method === STORED || method === DEFLATED) {
    const stored = Readable.from(storedChunks(member, part.offset), { highWaterMark: 2 });
    yield* method === STORED ? stored : pipeline(stored, createInflateRaw({ chunkSize }), () => undefined);
  } else if (format) yield* decompress(part, format, label);
  else if (method === DEFLATED_64) yield* paced((await import('./deflate64.js')).inflate64(new FileWindow(part), size));
  else if (method === LZMA)
    yield* paced((await import('./lzma-member.js')).readLzmaMember(new FileWindow(part), size, label));
  else throw unsupportedArchive(label, `${name} is compressed with ${OTHER_METHODS[method] ?? `method ${method}`}`);
}

function* storedChunks({ archive, storedSize }: ZipMember, start: number): Generator<Buffer> {
  const end = start + storedSize;
  for (let position = start; position < end; position += CHUNK_BYTES) {
    const chunk = readAt(archive, position, Math.min(CHUNK_BYTES, end - position));
    if (chunk.length === 0) return;
    yield forSingleUse(chunk);
  }
}

function dataOffset(member: ZipMember): number {
  const { archive, label, name, headerOffset } = member;
  if (member.isEncrypted) throw unsupportedArchive(label, `${name} is encrypted`);
  const header = readAt(archive, headerOffset, 30);
  if (header.length < 30 || header.readUInt32LE(0) !== SIGNATURES.member) throw damagedMember(member, 'has no header');
  return headerOffset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
}

function check(member: ZipMember, size: number, checksum: number): void {
  if (size !== member.size) throw damagedMember(member, 'does not have its recorded size');
  if (checksum !== member.checksum) throw damagedMember(member, 'fails its CRC check');
}
