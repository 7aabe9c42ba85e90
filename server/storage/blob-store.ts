import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { SdkError } from '../../shared/errors.js';
import { listIfPresent, makeFolder, statIfPresent, uniqueName } from '../../shared/files/files.js';
import { removeFile, rename } from '../../shared/files/retry.js';

/** Both ends count. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface StoredBlob {
  sha256: string;
  size: number;
}

/** The parts of a file whose upload has not ended. */
export interface UnfinishedUpload {
  sha256: string;
  id: string;
}

export interface LinkOptions {
  /** What a browser saves it as. */
  name: string;
  isPrivate: boolean;
}

/** Artifact bytes, named by their SHA-256. Times are milliseconds since 1970. */
export interface BlobStore {
  /** Durable once it resolves. If `content` throws or lacks the `expected` SHA-256, nothing is stored. */
  put(content: AsyncIterable<Buffer>, expected: string): Promise<StoredBlob>;
  has(sha256: string): Promise<boolean>;
  /** Fails with the code `ENOENT` if there is no such file. */
  read(sha256: string, range?: ByteRange): Promise<Readable>;
  /** A URL that gives the file to anyone for at least `LINK_LIFE_SECONDS`, if the storage has such URLs. */
  link(sha256: string, options: LinkOptions): Promise<string | undefined>;
  remove(sha256: string): Promise<void>;
  /** Those last put before a time. */
  storedBefore(time: number): Promise<string[]>;
  unfinishedBefore(time: number): Promise<UnfinishedUpload[]>;
  abandon(upload: UnfinishedUpload): Promise<void>;
  /** The identities of the hubs that keep files here. */
  owners(): Promise<string[]>;
  addOwner(identity: string): Promise<void>;
  /** Cheap. Throws unless the storage can be used now. */
  check(): Promise<void>;
  close(): Promise<void>;
}

export const LINK_LIFE_SECONDS = 300;
/** Lies among the files, so that a copy of them has it too. */
export const OWNERS_FOLDER = 'owners';

export const isDigest = (name: string): boolean => /^[0-9a-f]{64}$/.test(name);

export function checkDigest(actual: string, expected: string): void {
  if (actual === expected) return;
  throw new SdkError('CHECKSUM_MISMATCH', `The upload has the SHA-256 ${actual}, not ${expected}`, {
    hint: 'Check that the file did not change, then publish again.',
  });
}

export class FolderBlobStore implements BlobStore {
  /** `scratch` must be on the same file system as `folder`. */
  constructor(
    private readonly folder: string,
    private readonly scratch: string,
  ) {}

  async put(content: AsyncIterable<Buffer>, expected: string): Promise<StoredBlob> {
    const aside = path.join(this.scratch, `.${uniqueName()}.tmp`);
    try {
      const blob = await writeSynced(aside, content);
      checkDigest(blob.sha256, expected);
      const file = this.fileOf(blob.sha256);
      const isNewFolder = makeFolder(path.dirname(file), 0o700);
      rename(aside, file);
      await syncFolders(path.dirname(file), ...(isNewFolder ? [this.folder, path.dirname(this.folder)] : []));
      return blob;
    } finally {
      removeFile(aside);
    }
  }

  async has(sha256: string): Promise<boolean> {
    return statIfPresent(this.fileOf(sha256)) !== undefined;
  }

  async read(sha256: string, range?: ByteRange): Promise<Readable> {
    const file = await fs.promises.open(this.fileOf(sha256));
    // With its end known, a small file takes one read and a buffer of its own size.
    const { start, end } = range ?? { start: 0, end: Math.max(0, fs.fstatSync(file.fd).size - 1) };
    return file.createReadStream({ start, end, highWaterMark: 256 * 1024 });
  }

  async link(): Promise<undefined> {}

  async remove(sha256: string): Promise<void> {
    await fs.promises.rm(this.fileOf(sha256), { force: true });
  }

  async storedBefore(time: number): Promise<string[]> {
    return listIfPresent(this.folder)
      .filter((prefix) => /^[0-9a-f]{2}$/.test(prefix))
      .flatMap((prefix) => listIfPresent(path.join(this.folder, prefix)))
      .filter((name) => isDigest(name) && (statIfPresent(this.fileOf(name))?.mtimeMs ?? time) < time);
  }

  /** What a killed upload leaves is scratch, which goes when a store is opened. */
  async unfinishedBefore(): Promise<UnfinishedUpload[]> {
    return [];
  }

  async abandon(): Promise<void> {}

  async owners(): Promise<string[]> {
    return listIfPresent(path.join(this.folder, OWNERS_FOLDER)).filter((name) => !name.startsWith('.'));
  }

  async addOwner(identity: string): Promise<void> {
    const owners = path.join(this.folder, OWNERS_FOLDER);
    makeFolder(path.join(owners, identity), 0o700);
    await syncFolders(owners, this.folder, path.dirname(this.folder));
  }

  async check(): Promise<void> {
    await fs.promises.access(path.dirname(this.folder), fs.constants.R_OK | fs.constants.W_OK);
  }

  async close(): Promise<void> {}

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

export async function syncFolders(...folders: string[]): Promise<void> {
  // Windows cannot open a folder, and journals its entries by itself.
  if (process.platform === 'win32') return;
  for (const folder of folders) {
    const handle = await fs.promises.open(folder);
    await handle.sync().finally(() => handle.close());
  }
}
