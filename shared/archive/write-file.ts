/** Writes one file of an archive, and notes its hash on the way. */
import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import type { WriteBehind } from '../files/write-behind.js';
import type { ConfinedFolder } from './confined-folder.js';
import type { ArchiveEntry } from './entry.js';
import type { MemberWriters } from './zip/member-writers.js';

type FileEntry = ArchiveEntry & { kind: 'file' };

export interface FileWriting {
  folder: ConfinedFolder;
  writer: WriteBehind;
  /** For a zip. */
  members?: MemberWriters;
  signal?: AbortSignal;
}

/** Gives the file's full path. It is complete, and its hash known, only once `writer` is drained. */
export async function writeFile(name: string, entry: FileEntry, writing: FileWriting): Promise<string> {
  const { folder, writer, members, signal } = writing;
  signal?.throwIfAborted();
  const { file, descriptor } = folder.create(name);
  const { hashes } = folder;
  const close = (): void => stampAndClose(descriptor, entry);
  const { member } = entry;
  if (member && members?.canWrite(member)) {
    const written = members.write({ member, descriptor }).finally(close);
    writer.watch(written.then((hash) => hashes.set(file, hash)));
  } else {
    const hash = createHash('sha256');
    await writer.fill(descriptor, hashing(entry, hash, signal), close);
    hashes.set(file, hash.digest('hex'));
  }
  return file;
}

async function* hashing(entry: FileEntry, hash: Hash, signal: AbortSignal | undefined): AsyncGenerator<Buffer> {
  const content = entry.content();
  for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
    signal?.throwIfAborted();
    hash.update(chunk);
    yield chunk;
  }
}

function stampAndClose(descriptor: number, { mode, modified }: FileEntry): void {
  try {
    // Set-id bits are dropped, and other users never get to change an SDK's programs.
    if (mode !== undefined) fs.fchmodSync(descriptor, (mode & 0o775) | 0o400);
    if (modified && modified.getTime() >= 0) fs.futimesSync(descriptor, modified, modified);
  } finally {
    fs.closeSync(descriptor);
  }
}
