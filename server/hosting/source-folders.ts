import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { hasCode, SdkError, toSdkError } from '../../shared/errors.js';
import { isFile, isFolder } from '../../shared/files/files.js';
import type { IndexFile, IndexReader } from '../../shared/formats/format.js';
import { displayUrl, isRemote } from '../../shared/net/urls.js';

export interface SourceFile {
  /** With all links resolved. */
  file: string;
  /** Relative to its folder, with forward slashes. */
  path: string;
}

/** Reads the folders that are being imported and nothing else, since whatever is read gets published. */
export class SourceFolders implements IndexReader {
  readonly warnings: string[] = [];

  /** `roots` are real paths. */
  constructor(private readonly roots: string[]) {}

  /** Undefined where no file is. Throws if the URL, or a link on its way, leads outside. */
  locate(url: string): SourceFile | undefined {
    const named = fileURLToPath(url);
    const relative = this.relativePath(named);
    if (relative === undefined) throw this.outside(named);
    if (!isFile(named)) return undefined;
    const file = fs.realpathSync(named);
    if (this.relativePath(file) === undefined) throw this.outside(named);
    return { file, path: relative };
  }

  async find(urls: string[]): Promise<IndexFile | undefined> {
    for (const url of urls) {
      const found = await this.findLayoutHint(url);
      if (found) return found;
    }
    return undefined;
  }

  async findLayoutHint(url: string): Promise<IndexFile | undefined> {
    if (isRemote(url)) {
      throw new SdkError('BAD_INPUT', `${displayUrl(new URL('.', url))} is on another server, and is not imported`, {
        hint: 'Take it out of the composite, and list it with `sdkhub provider add`.',
      });
    }
    const found = this.locate(url);
    return found && { url, file: found.file };
  }

  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }

  skip(url: string, error: unknown): void {
    if (hasCode(error, 'UNSAFE_PATH', 'LIMIT_EXCEEDED')) throw error;
    this.warn(`Skipped the child repository ${displayUrl(url)}: ${toSdkError(error).message}`);
  }

  private relativePath(file: string): string | undefined {
    return this.roots
      .map((root) => path.relative(root, file))
      .filter((relative) => !path.isAbsolute(relative))
      .map((relative) => relative.split(path.sep))
      .find(([first]) => first !== '..')
      ?.join('/');
  }

  private outside(file: string): SdkError {
    return new SdkError('UNSAFE_PATH', `The repository points at ${file}, which leads outside ${this.roots[0]}`, {
      hint: 'Copy that file into the folder, or correct the index. Nothing was imported.',
    });
  }
}

export function realFolder(folder: string): string {
  if (isFolder(folder)) return fs.realpathSync(folder);
  throw new SdkError('NOT_A_REPOSITORY', `${folder} is not a folder`, {
    hint: 'Give the folder that holds the index files of a p2 repository.',
  });
}
