/** Inflates one member of a zip and checks it. For small files this is several times faster than yauzl's streams. */
import fs from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { crc32, createInflateRaw, inflateRawSync } from 'node:zlib';
import { sha256 } from '../../files/files.js';
import { forSingleUse, release } from '../../files/single-use.js';
import { writeNow } from '../../files/write-behind.js';
import { damagedArchive, guarded } from '../compression.js';

const WHOLE_MEMBER_BYTES = 8 << 20;
const CHUNK_BYTES = 1 << 20;
const [STORED, DEFLATED] = [0, 8];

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

export function isSmall({ size, storedSize }: ZipMember): boolean {
  return Math.max(size, storedSize) <= WHOLE_MEMBER_BYTES;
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
  let stream = Readable.from(storedChunks(member, dataOffset(member)), { highWaterMark: 2 });
  if (member.method === DEFLATED) stream = pipeline(stream, createInflateRaw({ chunkSize }), () => undefined);
  let [size, checksum] = [0, 0];
  for await (const chunk of guarded(stream, member.label)) {
    if ((size += chunk.length) > member.size) break;
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  check(member, size, checksum);
}

export function damagedMember({ label, name }: ZipMember, reason: string): Error {
  return damagedArchive(label, `${name} ${reason}`);
}

export function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(
    0,
    Number.isSafeInteger(position + length) ? fs.readSync(descriptor, buffer, 0, length, position) : 0,
  );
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
  const { archive, headerOffset, method } = member;
  if (member.isEncrypted) throw damagedMember(member, 'is encrypted');
  if (method !== STORED && method !== DEFLATED)
    throw damagedMember(member, `uses compression method ${method}, and only deflate is supported`);
  const header = readAt(archive, headerOffset, 30);
  if (header.length < 30 || header.readUInt32LE(0) !== 0x04034b50) throw damagedMember(member, 'has no header');
  return headerOffset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
}

function check(member: ZipMember, size: number, checksum: number): void {
  if (size !== member.size) throw damagedMember(member, 'does not have its recorded size');
  if (checksum !== member.checksum) throw damagedMember(member, 'fails its CRC check');
}
