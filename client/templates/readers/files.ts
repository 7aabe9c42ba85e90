/** The files of a template, in a folder or at a URL. Names are relative, and cannot lead out. */
import fs from 'node:fs';
import path from 'node:path';
import { ConfinedFolder } from '../../../shared/archive/confined-folder.js';
import { staysInside } from '../../../shared/archive/resolve-inside.js';
import { hasCode, SdkError } from '../../../shared/errors.js';
import { statIfPresent, uniqueName, walkTree } from '../../../shared/files/files.js';
import { download } from '../../../shared/net/download.js';
import { below, displayUrl, isRemote } from '../../../shared/net/urls.js';
import { createDecoder, decodeText, markedEncoding } from '../../../shared/text/decode.js';
import type { XmlElement } from '../../../shared/xml/element.js';
import { readXml } from '../../../shared/xml/read.js';
import type { Context } from '../../context.js';

export interface ListedFile {
  name: string;
  isFolder: boolean;
  executable: boolean;
}

/** Downloads to a file in `scratch`; undefined if nothing is there. */
export async function fetchFile(
  { network, signal }: Context,
  url: string,
  scratch: string,
): Promise<string | undefined> {
  const file = path.join(scratch, uniqueName());
  try {
    await download(network, { url, file, algorithms: [], onProgress: () => undefined, signal });
    return file;
  } catch (error) {
    if (error instanceof SdkError && error.data.absent) return undefined;
    throw error;
  }
}

export class TemplateFiles {
  /** `root` is a folder or an http(s) URL. `label` names it for people. */
  constructor(
    readonly context: Context,
    readonly root: string,
    private readonly scratch: string,
    private readonly label = isRemote(root) ? displayUrl(root) : root,
  ) {}

  describe(name: string): string {
    return isRemote(name) ? displayUrl(name) : `${this.label.replace(/\/$/, '')}/${name}`;
  }

  async read(name: string): Promise<Buffer | undefined> {
    const isFar = isRemote(name) || isRemote(this.root);
    const file = isFar ? await fetchFile(this.context, this.urlOf(name), this.scratch) : this.pathOf(name);
    return file && statIfPresent(file)?.isFile() ? fs.readFileSync(file) : undefined;
  }

  async require(name: string): Promise<Buffer> {
    const bytes = await this.read(name);
    if (bytes) return bytes;
    throw new SdkError('BAD_INPUT', `The template's file ${this.describe(name)} does not exist`, {
      hint: 'Correct the template, or tell its author.',
    });
  }

  async xml(name: string): Promise<XmlElement> {
    return readXml([await this.require(name)], { label: this.describe(name) });
  }

  /** All below `folder`, parents first, or only its own entries. A URL cannot be listed. */
  list(folder: string, depth: 'all' | 'top' = 'all'): ListedFile[] {
    if (isRemote(this.root)) {
      if (depth === 'top') return [];
      throw new SdkError('BAD_INPUT', `${this.describe(folder)} cannot be listed over HTTP`, {
        hint: 'This kind of template must be given as a folder or an archive.',
      });
    }
    const root = this.pathOf(folder);
    if (!statIfPresent(root)?.isDirectory()) return [];
    const names = depth === 'top' ? fs.readdirSync(root).sort() : [...walkTree(root)].map((entry) => entry.path);
    return names
      .filter((name) => !/(^|\/)\.git(\/|$)/.test(name))
      .map((name) => {
        const stats =
          depth === 'top'
            ? statIfPresent(path.join(root, name), fs.statSync)
            : statIfPresent(this.pathOf(path.posix.join(folder, name)));
        return { name, isFolder: stats?.isDirectory() ?? false, executable: Boolean((stats?.mode ?? 0) & 0o100) };
      });
  }

  private urlOf(name: string): string {
    if (isRemote(name) && URL.canParse(name)) return name;
    if (!/^[a-z][a-z\d+.-]*:/i.test(name)) return below(this.root, name);
    throw this.escape(name);
  }

  private pathOf(name: string): string {
    try {
      if (staysInside(name) && !/^file:/i.test(name)) return new ConfinedFolder(this.root).resolve(name);
    } catch (error) {
      if (!hasCode(error, 'UNSAFE_PATH')) throw error;
    }
    throw this.escape(name);
  }

  private escape(name: string): SdkError {
    return new SdkError('UNSAFE_PATH', `The template at ${this.label} names ${name}, which lies outside it`, {
      hint: 'A template may read only its own files. Tell its author.',
    });
  }
}

export function isBinary(bytes: Buffer): boolean {
  const isMarked = /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  // eslint-disable-next-line no-control-regex -- text has none of these
  return !isMarked && /[\0-\x08\x0e-\x1a]/.test(bytes.toString('latin1', 0, 8192));
}

/** Like `decodeText`, but line ends stay as they are. */
export function templateText(bytes: Buffer): string {
  return createDecoder(markedEncoding(bytes))(bytes, true).replace(/^\ufeff/, '');
}

/** The root element's name, without parsing. */
export function rootNameOf(bytes: Buffer): string | undefined {
  return /^\s*<([\w.:-]+)/.exec(
    decodeText(bytes.subarray(0, 8192)).replace(/<\?[^>]*>|<!--[^]*?-->|<!DOCTYPE[^>]*>/g, ''),
  )?.[1];
}

export function descendants(element: XmlElement, name: string): XmlElement[] {
  return [...(element.name === name ? [element] : []), ...element.children.flatMap((each) => descendants(each, name))];
}

export function slug(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}.]+/gu, '-')
    .replace(/^-|-$/g, '');
}
