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
