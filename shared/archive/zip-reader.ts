/** yauzl reads the directory; the data is inflated here, which is several times faster for small files and checks CRCs. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { crc32, createInflateRaw, inflateRaw, inflateRawSync, type ZlibOptions } from 'node:zlib';
import yauzl from 'yauzl';
import { forSingleUse, release } from '../files/single-use.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { damagedArchive, guarded } from './compression.js';
import type { ArchiveEntry } from './entry.js';
import { ReadAhead } from './read-ahead.js';

const WHOLE_ENTRY_BYTES = 8 << 20;
/** Anything smaller is inflated sooner than it is handed to another thread. */
const LEAST_BYTES_TO_READ_AHEAD = 64 << 10;
const MOST_BYTES_READ_AHEAD = 16 << 20;
const CHUNK_BYTES = 1 << 20;
const [STORED, DEFLATED] = [0, 8];
const UTF8_FLAG = 0x800;
const UNIX_HOSTS = [3, 19];

/**
 * All entries of a zip. `use` may read them in any order until it returns. `readAhead` suits one that reads most of
 * them in turn: the next ones are inflated in Node's thread pool meanwhile. A large one comes in `chunkBytes` at a time.
 */
export async function withZip<Result>(
  file: string,
  label: string,
  use: (entries: ArchiveEntry[]) => Promise<Result>,
  { readAhead = false, chunkBytes = CHUNK_BYTES } = {},
): Promise<Result> {
  const descriptor = fs.openSync(file, 'r');
  try {
    const directory = await readDirectory(descriptor, label);
    const members = directory.map((entry) => new ZipMember(descriptor, entry, label, chunkBytes));
    const ahead = new ReadAhead(members, MOST_BYTES_READ_AHEAD, bytesToReadAhead, (member) => member.inflateSoon());
    return await use(
      members.map((member, index) => toEntry(member, () => member.content(readAhead ? ahead.take(index) : undefined))),
    );
  } finally {
    fs.closeSync(descriptor);
  }
}

function bytesToReadAhead({ entry, isSmall }: ZipMember): number {
  const isWorthIt =
    isSmall && entry.compressionMethod === DEFLATED && entry.uncompressedSize >= LEAST_BYTES_TO_READ_AHEAD;
  return isWorthIt ? Math.max(entry.uncompressedSize, entry.compressedSize) : 0;
}

/** Serves yauzl's many small reads from one window on the file. */
class WindowReader extends yauzl.RandomAccessReader {
  private window: Buffer = Buffer.alloc(0);
  private start = 0;

  constructor(private readonly descriptor: number) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, read?: number) => void,
  ): void {
    if (position < this.start || position + length > this.start + this.window.length) {
      this.start = position;
      this.window = readAt(this.descriptor, position, Math.max(length, 1 << 17));
    }
    const from = position - this.start;
    process.nextTick(done, null, this.window.copy(buffer, offset, from, from + length));
  }
}

function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(
    0,
    Number.isSafeInteger(position + length) ? fs.readSync(descriptor, buffer, 0, length, position) : 0,
  );
}

function readDirectory(descriptor: number, label: string): Promise<yauzl.Entry[]> {
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => reject(damagedArchive(label, error));
    const options = { decodeStrings: false, autoClose: false, lazyEntries: true };
    yauzl.fromRandomAccessReader(new WindowReader(descriptor), fs.fstatSync(descriptor).size, options, (error, zip) => {
      if (error) return fail(error);
      if (zip.entryCount > LIMITS.archiveEntries)
        return fail(limitExceeded(`${label} has more than ${LIMITS.archiveEntries} entries`));
      const entries: yauzl.Entry[] = [];
      zip.on('error', fail).on('end', () => resolve(entries));
      zip.on('entry', (entry: yauzl.Entry) => {
        entries.push(entry);
        zip.readEntry();
      });
      zip.readEntry();
    });
  });
}

function toEntry(member: ZipMember, content: () => Buffer | AsyncIterable<Buffer>): ArchiveEntry {
  const { entry, name } = member;
  const unixMode = UNIX_HOSTS.includes(entry.versionMadeBy >> 8) ? entry.externalFileAttributes >>> 16 : 0;
  const type = unixMode & fs.constants.S_IFMT;
  const mode = unixMode & 0o777 || undefined;
  if (name.endsWith('/') || type === fs.constants.S_IFDIR) return { kind: 'directory', name, mode };
  if (type === fs.constants.S_IFLNK) {
    if (entry.uncompressedSize > 4096) throw member.damage('is a link with an overlong target');
    return { kind: 'symlink', name, target: member.whole().toString() };
  }
  return { kind: 'file', name, mode, size: entry.uncompressedSize, modified: entry.getLastModDate(), content };
}

class ZipMember {
  readonly name: string;

  constructor(
    private readonly descriptor: number,
    readonly entry: yauzl.Entry,
    private readonly label: string,
    private readonly chunkBytes: number,
  ) {
    // Many tools write UTF-8 names without saying so.
    const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_FLAG : 0);
    this.name = yauzl.getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false);
  }

  get isSmall(): boolean {
    return Math.max(this.entry.uncompressedSize, this.entry.compressedSize) <= WHOLE_ENTRY_BYTES;
  }

  content(inflating?: Promise<Buffer | undefined>): Buffer | AsyncIterable<Buffer> {
    if (inflating) return this.once(inflating);
    return this.isSmall ? this.whole() : this.chunks();
  }

  whole(): Buffer {
    const stored = this.stored();
    if (this.entry.compressionMethod === STORED || stored.length === 0) return this.checked(stored);
    let data: Buffer;
    try {
      data = inflateRawSync(stored, this.sizes());
    } catch {
      throw this.damage('cannot be decompressed');
    }
    release(stored);
    return this.checked(forSingleUse(data));
  }

  /** Undefined if anything is wrong, which `whole` will tell if the member is ever asked for. */
  async inflateSoon(): Promise<Buffer | undefined> {
    try {
      const stored = this.stored();
      const data = await promisify(inflateRaw)(stored, this.sizes());
      release(stored);
      return this.checked(forSingleUse(data));
    } catch {
      return undefined;
    }
  }

  private async *once(inflating: Promise<Buffer | undefined>): AsyncGenerator<Buffer> {
    yield (await inflating) ?? this.whole();
  }

  private stored(): Buffer {
    return forSingleUse(
      readAt(this.descriptor, this.dataOffset(), Math.min(this.entry.compressedSize, WHOLE_ENTRY_BYTES)),
    );
  }

  /** One buffer takes it all, and no more than the recorded size is ever made. */
  private sizes(): ZlibOptions {
    const size = this.entry.uncompressedSize;
    return { chunkSize: Math.max(64, size + 1), maxOutputLength: size || 1 };
  }

  private checked(data: Buffer): Buffer {
    this.check(data.length, data.length > 0 ? crc32(data) : 0);
    return data;
  }

  private async *chunks(): AsyncGenerator<Buffer> {
    let stream = Readable.from(this.rawChunks(this.dataOffset()), { highWaterMark: 2 });
    if (this.entry.compressionMethod === DEFLATED) {
      stream = pipeline(stream, createInflateRaw({ chunkSize: this.chunkBytes }), () => undefined);
    }
    let [size, checksum] = [0, 0];
    for await (const chunk of guarded(stream, this.label)) {
      if ((size += chunk.length) > this.entry.uncompressedSize) break;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    this.check(size, checksum);
  }

  damage(reason: string): Error {
    return damagedArchive(this.label, `${this.name} ${reason}`);
  }

  private *rawChunks(start: number): Generator<Buffer> {
    const end = start + this.entry.compressedSize;
    for (let position = start; position < end; position += CHUNK_BYTES) {
      const chunk = readAt(this.descriptor, position, Math.min(CHUNK_BYTES, end - position));
      if (chunk.length === 0) return;
      yield forSingleUse(chunk);
    }
  }

  private dataOffset(): number {
    const { relativeOffsetOfLocalHeader: position, compressionMethod } = this.entry;
    if (this.entry.isEncrypted()) throw this.damage('is encrypted');
    if (compressionMethod !== STORED && compressionMethod !== DEFLATED) {
      throw this.damage(`uses compression method ${compressionMethod}, and only deflate is supported`);
    }
    const header = readAt(this.descriptor, position, 30);
    if (header.length < 30 || header.readUInt32LE(0) !== 0x04034b50) throw this.damage('has no header');
    return position + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  }

  private check(size: number, checksum: number): void {
    if (size !== this.entry.uncompressedSize) throw this.damage('does not have its recorded size');
    if (checksum !== this.entry.crc32) throw this.damage('fails its CRC check');
  }
}
