/** Writes one file of an archive, and notes its hash on the way. */
import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { writeNow, type WriteBehind } from '../files/write-behind.js';
import type { ConfinedFolder } from './confined-folder.js';
import type { FileEntry } from './entry.js';
import { isHole } from './holes.js';
import type { MemberWriters } from './zip/member-writers.js';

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
    const chunks = hashing(entry, hash, signal);
    await (entry.holeBytes ? fillSparsely(descriptor, chunks).finally(close) : writer.fill(descriptor, chunks, close));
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

/** What is never written stays a hole, where the file system has them. */
async function fillSparsely(descriptor: number, chunks: AsyncIterable<Buffer>): Promise<void> {
  let position = 0;
  for await (const chunk of chunks) {
    const { length } = chunk;
    if (!isHole(chunk)) writeNow(descriptor, chunk, position);
    position += length;
  }
  fs.ftruncateSync(descriptor, position);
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
