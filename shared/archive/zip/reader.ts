/** Lists a zip's entries. */
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { damagedArchive } from '../compression.js';
import type { ArchiveEntry } from '../entry.js';
import { mayBeLitter, withoutLitter } from '../litter.js';
import { readDirectory, type DirectoryEntry } from './directory.js';
import { damagedMember, isReadWhole, readChunks, readWhole, type ZipMember } from './member.js';

const LONGEST_LINK_TARGET = 4096;

/**
 * All entries of a zip but macOS's litter. `use` may read them in any order until it returns. A large one comes
 * `chunkBytes` at a time.
 */
export async function withZip<Result>(
  file: string,
  label: string,
  use: (entries: ArchiveEntry[]) => Promise<Result>,
  { chunkBytes }: { chunkBytes?: number } = {},
): Promise<Result> {
  const descriptor = fs.openSync(file, 'r');
  try {
    const entries = await listEntries(descriptor, label, chunkBytes).catch((error: unknown) => {
      throw damagedArchive(label, error);
    });
    return await use(entries);
  } finally {
    fs.closeSync(descriptor);
  }
}

async function listEntries(descriptor: number, label: string, chunkBytes?: number): Promise<ArchiveEntry[]> {
  const entries: ArchiveEntry[] = [];
  for (const entry of readDirectory(descriptor, label))
    entries.push(isOfType(entry, fs.constants.S_IFLNK) ? await toLink(entry.member) : toEntry(entry, chunkBytes));
  if (!entries.some(mayBeLitter)) return entries;
  const kept: ArchiveEntry[] = [];
  for await (const entry of withoutLitter(entries, label)) kept.push(entry);
  return kept;
}

function isOfType({ member, unixMode }: DirectoryEntry, type: number): boolean {
  return (member.name.endsWith('/') ? fs.constants.S_IFDIR : unixMode & fs.constants.S_IFMT) === type;
}

async function toLink(member: ZipMember): Promise<ArchiveEntry> {
  if (member.size > LONGEST_LINK_TARGET) throw damagedMember(member, 'is a link with an overlong target');
  const target = isReadWhole(member) ? readWhole(member) : await buffer(readChunks(member));
  return { kind: 'symlink', name: member.name, target: target.toString() };
}

function toEntry(entry: DirectoryEntry, chunkBytes: number | undefined): ArchiveEntry {
  const { member, modified } = entry;
  const { name, size } = member;
  const mode = entry.unixMode & 0o777 || undefined;
  if (isOfType(entry, fs.constants.S_IFDIR)) return { kind: 'directory', name, mode };
  const content = (): Buffer | AsyncIterable<Buffer> =>
    isReadWhole(member) ? readWhole(member) : readChunks(member, chunkBytes);
  return { kind: 'file', name, mode, size, modified, content, member };
}
