import { limitExceeded, LIMITS } from '../../limits.js';
import { damagedArchive, guarded, unsupportedArchive } from '../compression.js';
import type { ArchiveEntry } from '../entry.js';
import { cutShort } from '../file-window.js';
import { detectPackaging } from '../packaging.js';
import { BLOCK_BYTES, checkedSize, hasTarMark, inWholeBlocks, isTarHeader, readHeader, readText } from './header.js';
import type { TarHeader } from './header.js';
import { TarInput } from './input.js';
import { readDecimal, readPaxRecords, type PaxRecords } from './pax.js';
import { checkMap, fillHoles, readGnuMap, readPaxMap } from './sparse.js';

const [HARD_LINK, SYMBOLIC_LINK, DIRECTORY, SPARSE_FILE, LISTED_DIRECTORY] = '125SD';
const FILE_TYPES = ['0', '7', SPARSE_FILE];
/** These describe the next entry, or for `g` all later ones. `X` is Solaris's spelling of `x`. */
const [LONG_NAME, LONG_TARGET, GLOBAL_RECORDS] = 'LKg';
const DESCRIBING_TYPES = [LONG_NAME, LONG_TARGET, GLOBAL_RECORDS, 'x', 'X'];
/** A volume's label, and Solaris's access lists and attributes. */
const SKIPPED_TYPES = ['V', 'A', 'E'];
const UNSUPPORTED_TYPES: Partial<Record<string, string>> = {
  3: 'a character device',
  4: 'a block device',
  6: 'a named pipe',
  M: 'continued from another volume',
};
/** Room for an entry's header, an extended one with a few attributes, and the filling of its last block. */
const HEADERS_BYTES = 4 * BLOCK_BYTES;

/** The entries of an uncompressed tar stream. Input is pulled only as entries are read, so memory stays flat. */
export async function* readTar(
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  label: string,
): AsyncGenerator<ArchiveEntry> {
  const iterator = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  try {
    const reader = new TarReader(new TarInput(iterator), label);
    for (let entry; (entry = await reader.nextEntry());) yield entry;
  } catch (error) {
    throw damagedArchive(label, error);
  } finally {
    await iterator.return?.();
  }
}

class TarReader {
  private nextHeader = 0;
  /** The bytes of files and their share of headers. Callers limit those; all others are limited here. */
  private accountedBytes = 0;
  private commonTime?: string;

  constructor(
    private readonly input: TarInput,
    private readonly label: string,
  ) {}

  async nextEntry(): Promise<ArchiveEntry | undefined> {
    let records: PaxRecords = [];
    for (let block; (block = await this.nextBlock());) {
      const header = readHeader(block);
      if (DESCRIBING_TYPES.includes(header.type)) records = await this.addRecords(records, header);
      else if (SKIPPED_TYPES.includes(header.type)) {
        this.expectData(header.size, header.name);
        records = [];
      } else return this.toEntry(block, this.overruled(header, records), records);
    }
    if (records.length > 0) throw cutShort();
    return undefined;
  }

  /** Two blocks of zeros end a tar, but some writers leave them out. */
  private async nextBlock(): Promise<Buffer | undefined> {
    const { input } = this;
    this.checkPadding(this.nextHeader);
    await input.skipTo(this.nextHeader);
    const isFirst = input.position === 0;
    let block = input.takeNow(BLOCK_BYTES) ?? (await input.takeUpTo(BLOCK_BYTES));
    if (isTarHeader(block)) return block;
    if (isFirst && (block.length < BLOCK_BYTES || block.some(Boolean))) throw await this.notATar(block);
    if (block.length % BLOCK_BYTES !== 0) throw cutShort();
    if (!block.some(Boolean)) block = await input.takeUpTo(BLOCK_BYTES);
    if (isTarHeader(block)) return block;
    if (block.some(Boolean) && !isFirst) throw new Error('a header fails its checksum');
    // Disk images start with zeros too.
    if (isFirst && (block.some(Boolean) || !(await this.restIsZeros()))) throw await this.notATar(block);
    // What follows the end is read for the sake of the compression's checksum.
    for (; (await input.takeSome(Infinity)).length > 0;) this.checkPadding(input.position);
    return undefined;
  }

  private async restIsZeros(): Promise<boolean> {
    for (let piece; (piece = await this.input.takeSome(Infinity)).length > 0;) {
      if (piece.some(Boolean)) return false;
      this.checkPadding(this.input.position);
    }
    return true;
  }

  private async notATar(start: Buffer): Promise<Error> {
    if (hasTarMark(start)) return start.length < BLOCK_BYTES ? cutShort() : new Error('a header fails its checksum');
    // Damage to the compression looks the same at first, and shows further on.
    while (this.input.position < LIMITS.tarPaddingBytes && (await this.input.takeSome(Infinity)).length > 0);
    const reason = detectPackaging(start) ? 'it is compressed twice' : 'what it compresses is not a tar';
    return unsupportedArchive(this.label, reason);
  }

  private checkPadding(position: number): void {
    if (position - this.accountedBytes > LIMITS.tarPaddingBytes)
      throw limitExceeded(`${this.label} holds more than ${LIMITS.tarPaddingBytes} bytes that belong to no file`);
  }

  private expectData(size: number, name: string): void {
    this.nextHeader = this.input.position + inWholeBlocks(checkedSize(size, `the size of ${name}`));
  }

  private async addRecords(records: PaxRecords, { type, size, name }: TarHeader): Promise<PaxRecords> {
    this.expectData(size, name);
    if (size > LIMITS.tarHeaderBytes)
      throw limitExceeded(`${this.label} has a header of more than ${LIMITS.tarHeaderBytes} bytes`);
    const bytes = await this.input.take(size);
    if (type === LONG_NAME || type === LONG_TARGET) {
      const key = type === LONG_NAME ? 'path' : 'linkpath';
      return [[key, readText(bytes)], ...records.filter(([other]) => other !== key)];
    }
    const added = readPaxRecords(bytes);
    if (added.some(([key]) => key === 'GNU.volume.filename'))
      throw unsupportedArchive(this.label, 'it is one of several volumes');
    // A later header takes the place of an earlier one, but long names stay.
    if (type !== GLOBAL_RECORDS) return [...new Map(records.filter(([key]) => key.endsWith('path'))), ...added];
    this.commonTime = new Map(added).get('mtime') ?? this.commonTime;
    return records;
  }

  private overruled(header: TarHeader, records: PaxRecords): TarHeader {
    const fields = new Map(records);
    const [size, time] = [fields.get('size'), parseFloat(fields.get('mtime') ?? this.commonTime ?? '')];
    return {
      ...header,
      name: fields.get('GNU.sparse.name') || fields.get('path') || header.name,
      target: fields.get('linkpath') || header.target,
      // Old writers give a folder its own size and a hard link its file's, though no data follows.
      size: header.type === DIRECTORY ? 0 : size ? readDecimal(size) : header.type === HARD_LINK ? 0 : header.size,
      modifiedSeconds: Number.isNaN(time) ? header.modifiedSeconds : time,
    };
  }

  private async toEntry(block: Buffer, header: TarHeader, records: PaxRecords): Promise<ArchiveEntry> {
    const { type, name, mode, target } = header;
    if (!name) throw new Error('an entry has no name');
    this.accountedBytes += HEADERS_BYTES;
    const isFile = FILE_TYPES.includes(type);
    if (isFile && !name.endsWith('/')) return this.toFile(block, header, records);
    this.expectData(header.size, name);
    if (isFile || type === DIRECTORY || type === LISTED_DIRECTORY) return { kind: 'directory', name, mode };
    if (type === SYMBOLIC_LINK) return { kind: 'symlink', name, target };
    if (type === HARD_LINK) return { kind: 'hardlink', name, target };
    throw unsupportedArchive(this.label, `${name} is ${UNSUPPORTED_TYPES[type] ?? `an entry of the type ${type}`}`);
  }

  private async toFile(block: Buffer, header: TarHeader, records: PaxRecords): Promise<ArchiveEntry> {
    const { input, label } = this;
    const { name, mode, size, modifiedSeconds } = header;
    const subject = { input, label, name };
    // The blocks of GNU's map do not count toward the size, and those of pax's map do.
    const gnuMap = header.type === SPARSE_FILE ? await readGnuMap(block, subject) : undefined;
    const end = input.position + size;
    this.expectData(size, name);
    const map = gnuMap ?? (await readPaxMap(records, subject));
    const storedSize = end - input.position;
    this.accountedBytes += storedSize;
    const modified = modifiedSeconds === undefined ? undefined : new Date(modifiedSeconds * 1000);
    const file = { kind: 'file', name, mode, modified } as const;
    if (!map) return { ...file, size, content: () => input.takeNow(size) ?? guarded(input.stream(size), label) };
    checkMap(map, storedSize, name);
    const content = (): AsyncIterable<Buffer> => guarded(fillHoles(map, input), label);
    return { ...file, size: map.size, holeBytes: map.size - storedSize, content };
  }
}
