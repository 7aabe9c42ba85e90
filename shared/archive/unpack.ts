/** The one place that unpacks. */
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { sum } from '../collections.js';
import { systemCode } from '../errors.js';
import { statIfPresent } from '../files/files.js';
import { WriteBehind } from '../files/write-behind.js';
import { shorten } from '../text/wording.js';
import { Allowance } from './allowance.js';
import { damagedArchive, unsupportedArchive } from './compression.js';
import type { ConfinedFolder } from './confined-folder.js';
import { checkEntryName, spendOn, storedBytesOf, type ArchiveEntry, type Entries } from './entry.js';
import { withEntries } from './read-archive.js';
import { writeStripped, type Strip } from './strip.js';
import { writeFile, type FileWriting } from './write-file.js';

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

type Writing = Unpacking & FileWriting & { allowance: Allowance };

/** Then signals, downloads and the answers of threads get their turn. */
const MOST_BUSY_MS = 4;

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

function writeArchive(archive: string, unpacking: Unpacking): Promise<string[]> {
  const allowance = unpacking.allowance ?? new Allowance();
  if (!unpacking.allowance) allowance.grantFor(archive);
  const writing = { ...unpacking, allowance, writer: new WriteBehind() };
  return withEntries(archive, unpacking.label, (entries) =>
    Array.isArray(entries) ? writeZip(entries, writing) : writeAll(entries, writing),
  );
}

async function writeZip(entries: ArchiveEntry[], writing: Writing): Promise<string[]> {
  const { MemberWriters } = await import('./zip/member-writers.js');
  writing.allowance.check(sum(entries.map(storedBytesOf)), writing.label);
  const members = new MemberWriters(entries.flatMap((entry) => (entry.kind === 'file' && entry.member) || []));
  try {
    return await writeAll(entries, { ...writing, members });
  } finally {
    await members.close();
  }
}

function writeAll(entries: Entries, writing: Writing): Promise<string[]> {
  return writeEntries(entries, writing).finally(() => writing.writer.drain());
}

async function writeEntries(entries: Entries, writing: Writing): Promise<string[]> {
  const { label, folder, into, select = (name) => name, allowance, signal } = writing;
  const locate = (name: string): string | undefined => {
    checkEntryName(name, label);
    const selected = select(name);
    return selected ? path.posix.join(into, selected) : undefined;
  };
  const written: string[] = [];
  let lastYield = performance.now();
  folder.makeDirectory(into);
  for await (const entry of entries) {
    spendOn(entry, allowance, label);
    if (performance.now() - lastYield > MOST_BUSY_MS) {
      await yieldToEvents(undefined, { signal });
      lastYield = performance.now();
    }
    const name = locate(entry.name);
    if (name === undefined) continue;
    if (entry.kind === 'symlink' && !entry.target) throw damagedArchive(label, `${entry.name} is a link to nothing`);
    try {
      if (entry.kind === 'directory') makeDirectory(folder, name, entry.mode);
      else if (entry.kind === 'file') written.push(await writeFile(name, entry, writing));
      else if (entry.kind === 'symlink') folder.link(name, entry.target);
      else written.push(...hardLink(folder, name, locate(entry.target), label));
    } catch (error) {
      if (systemCode(error) === 'ENAMETOOLONG')
        throw unsupportedArchive(label, `the name or target of ${shorten(entry.name, 80)} is too long`);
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

/** Gives the file that it made, unless that is a symbolic link. */
function hardLink(folder: ConfinedFolder, name: string, target: string | undefined, label: string): string[] {
  if (target === undefined) throw unsupportedArchive(label, `${name} links to a file that is not unpacked`);
  const original = folder.resolve(target, 'keep');
  const linkTarget = folder.targetOf(original);
  if (linkTarget !== undefined) {
    folder.link(name, linkTarget);
    return [];
  }
  if (!statIfPresent(original)?.isFile()) throw damagedArchive(label, `${name} links to a file that is not unpacked`);
  return [original === folder.resolve(name, 'keep') ? original : folder.hardLink(name, original)];
}
