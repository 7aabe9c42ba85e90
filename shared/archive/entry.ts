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
      content(): Buffer | AsyncIterable<Buffer>;
      /** In a zip, where the content lies. */
      member?: ZipMember;
    }
);
