/** Lists a zip's entries, with yauzl. */
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import yauzl from 'yauzl';
import { limitExceeded, LIMITS } from '../../limits.js';
import { damagedArchive } from '../compression.js';
import type { ArchiveEntry } from '../entry.js';
import { damagedMember, isSmall, readAt, readChunks, readWhole, type ZipMember } from './member.js';

const UTF8_FLAG = 0x800;
const UNIX_HOSTS = [3, 19];

/** All entries of a zip. `use` may read them in any order until it returns. A large one comes `chunkBytes` at a time. */
export async function withZip<Result>(
  file: string,
  label: string,
  use: (entries: ArchiveEntry[]) => Promise<Result>,
  { chunkBytes }: { chunkBytes?: number } = {},
): Promise<Result> {
  const descriptor = fs.openSync(file, 'r');
  try {
    const directory = await readDirectory(descriptor, label);
    return await use(directory.map((entry) => toEntry(entry, toMember(entry, descriptor, label), chunkBytes)));
  } finally {
    fs.closeSync(descriptor);
  }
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

function toMember(entry: yauzl.Entry, archive: number, label: string): ZipMember {
  // Many tools write UTF-8 names without saying so.
  const flags = entry.generalPurposeBitFlag | (isUtf8(entry.fileNameRaw) ? UTF8_FLAG : 0);
  return {
    archive,
    label,
    name: yauzl.getFileNameLowLevel(flags, entry.fileNameRaw, entry.extraFields, false),
    headerOffset: entry.relativeOffsetOfLocalHeader,
    method: entry.compressionMethod,
    isEncrypted: entry.isEncrypted(),
    storedSize: entry.compressedSize,
    size: entry.uncompressedSize,
    checksum: entry.crc32,
  };
}

function toEntry(entry: yauzl.Entry, member: ZipMember, chunkBytes: number | undefined): ArchiveEntry {
  const { name, size } = member;
  const unixMode = UNIX_HOSTS.includes(entry.versionMadeBy >> 8) ? entry.externalFileAttributes >>> 16 : 0;
  const type = unixMode & fs.constants.S_IFMT;
  const mode = unixMode & 0o777 || undefined;
  if (name.endsWith('/') || type === fs.constants.S_IFDIR) return { kind: 'directory', name, mode };
  if (type === fs.constants.S_IFLNK) {
    if (size > 4096) throw damagedMember(member, 'is a link with an overlong target');
    return { kind: 'symlink', name, target: readWhole(member).toString() };
  }
  const content = (): Buffer | AsyncIterable<Buffer> =>
    isSmall(member) ? readWhole(member) : readChunks(member, chunkBytes);
  return { kind: 'file', name, mode, size, modified: entry.getLastModDate(), content, member };
}
