import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';

/** Zip stores local time, so a date built from local parts gives the same bytes in every time zone. */
const FIXED_TIME = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true };

export async function zipOneFile(name: string, content: Buffer): Promise<Buffer> {
  const zip = new ZipFile();
  zip.addBuffer(content, name, FIXED_TIME);
  zip.end();
  return buffer(zip.outputStream);
}

export interface ZipInput {
  name: string;
  mode: number;
  /** The file with its content. A folder has none. */
  source?: string;
}

/** The same content gives the same bytes. */
export async function zipFiles(inputs: ZipInput[], file: string): Promise<void> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  zip.on('error', (error: Error) => output.destroy(error));
  for (const { name, mode, source } of inputs) {
    if (source === undefined) zip.addEmptyDirectory(name, { ...FIXED_TIME, mode });
    else zip.addFile(source, name, { ...FIXED_TIME, mode });
  }
  zip.end();
  await pipeline(output, fs.createWriteStream(file));
}
