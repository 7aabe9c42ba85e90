/** The one place that unpacks. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { sum } from '../collections.js';
import { SdkError, systemCode } from '../errors.js';
import { readStart, statIfPresent } from '../files/files.js';
import { WriteBehind } from '../files/write-behind.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { looksLikeWebPage } from '../text/decode.js';
import { shorten } from '../text/wording.js';
import { Allowance } from './allowance.js';
import { damagedArchive, detectPackaging, readDecompressed } from './compression.js';
import { staysInside, unsafePath, type ConfinedFolder } from './confined-folder.js';
import type { ArchiveEntry } from './entry.js';
import { writeStripped, type Strip } from './strip.js';

export interface Unpacking {
  /** Names the archive in errors. */
  label: string;
  folder: ConfinedFolder;
  /** Relative to the folder. */
  into: string;
  /** The name under which to write an entry, or undefined to leave it out. */
  select?: (name: string) => string | undefined;
  /** Makes the one top-level folder of what is selected `into`, which must be empty. Other archives stay as they are. */
  strip?: Strip;
  /** By default, what the archive's own size allows. */
  allowance?: Allowance;
  signal?: AbortSignal;
}

type Writing = Unpacking & { allowance: Allowance; writer: WriteBehind };
type Entries = Iterable<ArchiveEntry> | AsyncIterable<ArchiveEntry>;

const LONGEST_NAME = 4096;

/** Unpacks a zip or tar with its modes and links, and returns the files written. */
export async function unpack(archive: string, unpacking: Unpacking): Promise<string[]> {
  const { folder, strip } = unpacking;
  const written = await (strip
    ? writeStripped({ ...unpacking, strip }, (aside) =>
        writeArchive(archive, { ...unpacking, folder: aside, into: '' }),
      )
    : writeArchive(archive, unpacking));
  folder.checkLinks();
  return written;
}

async function writeArchive(archive: string, unpacking: Unpacking): Promise<string[]> {
  const { label } = unpacking;
  const start = readStart(archive);
  const packaging = detectPackaging(start);
  if (!packaging) {
    const found = looksLikeWebPage(start) ? 'a web page, not an archive' : 'not a zip or tar archive';
    throw new SdkError('DAMAGED_ARCHIVE', `${label} is ${found}`, { hint: 'Ask the provider to publish it again.' });
  }
  const allowance = unpacking.allowance ?? new Allowance();
  if (!unpacking.allowance) allowance.grantFor(archive);
  const writer = new WriteBehind();
  const write = (entries: Entries): Promise<string[]> => writeEntries(entries, { ...unpacking, allowance, writer });
  try {
    if (packaging !== 'zip') {
      const { readTar } = await import('./tar-reader.js');
      return await write(readTar(readDecompressed(archive, packaging, label), label));
    }
    const { withZip } = await import('./zip-reader.js');
    const writeAll = (entries: ArchiveEntry[]): Promise<string[]> => {
      allowance.check(sum(entries.map(sizeOf)), label);
      return write(entries);
    };
    return await withZip(archive, label, writeAll, { readAhead: true });
  } finally {
    await writer.drain();
  }
}

function sizeOf(entry: ArchiveEntry): number {
  return entry.kind === 'file' ? entry.size : 0;
}

async function writeEntries(entries: Entries, writing: Writing): Promise<string[]> {
  const { label, folder, into, select = (name) => name, allowance, signal } = writing;
  const locate = (name: string): string | undefined => {
    if (name.length > LONGEST_NAME) throw damagedArchive(label, `the name ${shorten(name, 80)} is too long`);
    if (!staysInside(name)) throw unsafePath(`The entry ${name} of ${label}`);
    if (name.split(/[\\/]/).length > LIMITS.pathDepth + 1)
      throw limitExceeded(`${label} nests folders more than ${LIMITS.pathDepth} deep`);
    const selected = select(name);
    return selected ? path.posix.join(into, selected) : undefined;
  };
  const written: string[] = [];
  let seen = 0;
  folder.makeDirectory(into);
  for await (const entry of entries) {
    allowance.spendOnEntry(sizeOf(entry), label);
    if (++seen % 32 === 0) await yieldToEvents(undefined, { signal });
    const name = locate(entry.name);
    if (name === undefined) continue;
    if (entry.kind === 'symlink' && !entry.target) throw damagedArchive(label, `${entry.name} is a link to nothing`);
    try {
      if (entry.kind === 'directory') makeDirectory(folder, name, entry.mode);
      else if (entry.kind === 'file') written.push(await writeFile(name, entry, writing));
      else if (entry.kind === 'symlink') folder.link(name, entry.target);
      else written.push(hardLink(folder, name, locate(entry.target), label));
    } catch (error) {
      if (systemCode(error) === 'ENAMETOOLONG')
        throw damagedArchive(label, `the name or target of ${shorten(entry.name, 80)} is too long`);
      const isClash = ['EEXIST', 'EISDIR', 'ENOTDIR'].includes(systemCode(error));
      throw isClash ? damagedArchive(label, `${entry.name} is both a file and a folder`) : error;
    }
  }
  return written;
}

/** The owner keeps full access, or the folder could be neither filled nor removed. */
function makeDirectory(folder: ConfinedFolder, name: string, mode: number | undefined): void {
  const directory = folder.makeDirectory(name);
  if (mode !== undefined && directory !== folder.root) fs.chmodSync(directory, (mode & 0o775) | 0o700);
}

async function writeFile(
  name: string,
  entry: ArchiveEntry & { kind: 'file' },
  { folder, writer, signal }: Writing,
): Promise<string> {
  const hash = createHash('sha256');
  const note = (chunk: Buffer): Buffer => {
    signal?.throwIfAborted();
    hash.update(chunk);
    return chunk;
  };
  const content = entry.content();
  const chunks = Buffer.isBuffer(content) ? [note(content)] : mapChunks(content, note);
  const { file, descriptor } = folder.create(name);
  await writer.fill(descriptor, chunks, () => {
    // Set-id bits are dropped, and other users never get to change an SDK's programs.
    if (entry.mode !== undefined) fs.fchmodSync(descriptor, (entry.mode & 0o775) | 0o400);
    if (entry.modified && entry.modified.getTime() >= 0) fs.futimesSync(descriptor, entry.modified, entry.modified);
  });
  folder.hashes.set(file, hash.digest('hex'));
  return file;
}

async function* mapChunks(chunks: AsyncIterable<Buffer>, map: (chunk: Buffer) => Buffer): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield map(chunk);
}

function hardLink(folder: ConfinedFolder, name: string, target: string | undefined, label: string): string {
  const original = target === undefined ? undefined : folder.resolve(target);
  if (!original || !statIfPresent(original)?.isFile())
    throw damagedArchive(label, `${name} links to a file that is not unpacked`);
  if (original === folder.resolve(name, 'keep')) return original;
  const file = folder.vacate(name);
  fs.linkSync(original, file);
  return file;
}
