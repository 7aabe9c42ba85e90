import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import type { TreeEntry } from '../../files/files.js';

/** Zip stores local time, so a date built from local parts gives the same bytes in every time zone. */
const FIXED_TIME = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

export async function zipOneFile(name: string, content: Buffer): Promise<Buffer> {
  const zip = new ZipFile();
  zip.addBuffer(content, name, FIXED_TIME);
  zip.end();
  return buffer(zip.outputStream);
}

/** Zips the given files and folders of `root`. The same content gives the same bytes. */
export async function zipTree(
  root: string,
  entries: (Pick<TreeEntry, 'path'> & { mode: number })[],
  file: string,
): Promise<void> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  zip.on('error', (error: Error) => output.destroy(error));
  for (const { path: name, mode } of entries) {
    const source = path.join(root, name);
    const type = mode & fs.constants.S_IFMT;
    if (type === fs.constants.S_IFDIR) zip.addEmptyDirectory(name, { ...FIXED_TIME, mode });
    else if (type === fs.constants.S_IFLNK)
      zip.addBuffer(Buffer.from(fs.readlinkSync(source)), name, { ...FIXED_TIME, mode });
    else zip.addFile(source, name, { ...FIXED_TIME, mode });
  }
  zip.end();
  await pipeline(output, fs.createWriteStream(file));
}
