import { limitExceeded, LIMITS } from '../limits.js';
import { shorten } from '../text/wording.js';
import type { Allowance } from './allowance.js';
import { unsupportedArchive } from './compression.js';
import { staysInside, unsafePath } from './resolve-inside.js';
import type { ZipMember } from './zip/member.js';

/** One member of an archive. Its content must be read, if at all, before the next entry is asked for. */
export type ArchiveEntry = { name: string } & (
  | { kind: 'directory'; mode?: number }
  | { kind: 'symlink' | 'hardlink'; target: string }
  | {
      kind: 'file';
      mode?: number;
      modified?: Date;
      size: number;
      /** How much of a sparse file's size is holes. Its content has zeros there. */
      holeBytes?: number;
      content(): Buffer | AsyncIterable<Buffer>;
      /** In a zip, where the content lies. */
      member?: ZipMember;
    }
);

export type FileEntry = ArchiveEntry & { kind: 'file' };
export type Entries = Iterable<ArchiveEntry> | AsyncIterable<ArchiveEntry>;

export async function* chunksOf(entry: FileEntry): AsyncGenerator<Buffer> {
  const content = entry.content();
  if (Buffer.isBuffer(content)) yield content;
  else yield* content;
}

const LONGEST_NAME = 4096;

export function checkEntryName(name: string, label: string): void {
  if (name.length > LONGEST_NAME) throw unsupportedArchive(label, `the name ${shorten(name, 80)} is too long`);
  if (!staysInside(name)) throw unsafePath(`${label} has the entry ${name}, which`);
  if (name.split(/[\\/]/).length > LIMITS.pathDepth + 1)
    throw limitExceeded(`${label} nests folders more than ${LIMITS.pathDepth} deep`);
}

/** Without holes. */
export function storedBytesOf(entry: ArchiveEntry): number {
  return entry.kind === 'file' ? entry.size - (entry.holeBytes ?? 0) : 0;
}

export function spendOn(entry: ArchiveEntry, allowance: Allowance, label: string): void {
  allowance.spendOnEntry(storedBytesOf(entry), label);
  if (entry.kind === 'file' && entry.holeBytes) allowance.spendOnHoles(entry.holeBytes, label);
}
