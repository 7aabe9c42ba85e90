import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { listIfPresent, statIfPresent, uniqueName, withOpenFile } from '../../shared/files/files.js';

/** Both ends count. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface StoredBlob {
  sha256: string;
  size: number;
}

/** Artifact bytes, named by their SHA-256. */
export interface BlobStore {
  /** Durable once it resolves. If `content` throws, nothing is stored. */
  put(content: AsyncIterable<Buffer>): Promise<StoredBlob>;
  has(sha256: string): Promise<boolean>;
  read(sha256: string, range?: ByteRange): Promise<Readable>;
  remove(sha256: string): Promise<void>;
  /** Those last put before a time, in milliseconds since 1970. */
  storedBefore(time: number): Promise<string[]>;
}

export class FolderBlobStore implements BlobStore {
  /** `scratch` must be on the same file system as `folder`. */
  constructor(
    private readonly folder: string,
    private readonly scratch: string,
  ) {}

  async put(content: AsyncIterable<Buffer>): Promise<StoredBlob> {
    const aside = path.join(this.scratch, `.${uniqueName()}.tmp`);
    try {
      const blob = await writeSynced(aside, content);
      const file = this.fileOf(blob.sha256);
      const isNewFolder = fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
      fs.renameSync(aside, file);
      syncFolder(path.dirname(file));
      if (isNewFolder) [this.folder, path.dirname(this.folder)].forEach(syncFolder);
      return blob;
    } finally {
      fs.rmSync(aside, { force: true });
    }
  }

  async has(sha256: string): Promise<boolean> {
    return statIfPresent(this.fileOf(sha256)) !== undefined;
  }

  async read(sha256: string, range?: ByteRange): Promise<Readable> {
    const file = await fs.promises.open(this.fileOf(sha256));
    return file.createReadStream({ ...range, highWaterMark: 256 * 1024 });
  }

  async remove(sha256: string): Promise<void> {
    await fs.promises.rm(this.fileOf(sha256), { force: true });
  }

  async storedBefore(time: number): Promise<string[]> {
    return listIfPresent(this.folder)
      .flatMap((prefix) => listIfPresent(path.join(this.folder, prefix)))
      .filter((name) => (statIfPresent(this.fileOf(name))?.mtimeMs ?? time) < time);
  }

  private fileOf(sha256: string): string {
    return path.join(this.folder, sha256.slice(0, 2), sha256);
  }
}

async function writeSynced(file: string, content: AsyncIterable<Buffer>): Promise<StoredBlob> {
  const hash = createHash('sha256');
  let size = 0;
  const output = await fs.promises.open(file, 'wx', 0o600);
  try {
    for await (const chunk of content) {
      hash.update(chunk);
      size += chunk.length;
      await output.writeFile(chunk);
    }
    await output.sync();
  } finally {
    await output.close();
  }
  return { sha256: hash.digest('hex'), size };
}

export function syncFolder(folder: string): void {
  // Windows cannot open a folder, and journals its entries by itself.
  if (process.platform !== 'win32') withOpenFile(folder, 'r', fs.fsyncSync);
}
