/** How files get into a folder that other tools read: a repository, a mirror or a root. */
import fs from 'node:fs';
import path from 'node:path';
import { makeFolder, readIfPresent, uniqueName, withOpenFile, writeAtomically } from '../files/files.js';
import { removeFile, rename } from '../files/retry.js';

/** The copy gets its name only once it is whole. Unless `durable` is false, that holds after a power cut too. */
export function copyAtomically(source: string, file: string, { mode = 0o644, durable = true } = {}): void {
  makeFolder(path.dirname(file));
  const aside = path.join(path.dirname(file), `.${uniqueName()}.tmp`);
  try {
    fs.copyFileSync(source, aside, fs.constants.COPYFILE_FICLONE);
    if (durable) {
      // The source may be read-only, and Windows syncs only what is open for writing.
      fs.chmodSync(aside, 0o600);
      withOpenFile(aside, 'r+', fs.fsyncSync);
    }
    fs.chmodSync(aside, mode);
    rename(aside, file);
  } finally {
    removeFile(aside);
  }
}

/** An unchanged file keeps its time, which is what hosts and their clients go by. */
export function writeIfChanged(file: string, content: string | Buffer): void {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  if (!readIfPresent(file)?.equals(bytes)) writeAtomically(file, bytes);
}
