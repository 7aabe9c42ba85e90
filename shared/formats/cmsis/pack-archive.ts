/** Looks into a `.pack` without unpacking it. */
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { FileEntry } from '../../archive/entry.js';
import { withZip } from '../../archive/zip/reader.js';
import { SdkError } from '../../errors.js';
import { readStart } from '../../files/files.js';
import { unitLabel } from '../../model/unit.js';
import { looksLikeWebPage } from '../../text/decode.js';
import { readDescription, type Description } from './description.js';
import { checkSize } from './documents.js';
import { descriptionFile, isSameName, type Release } from './names.js';

export interface OpenPack {
  description: Description;
  descriptionBytes: Buffer;
  /** What precedes the description's name in the archive: nothing, or a folder with its slash. */
  top: string;
  entryNames: string[];
  /** Takes a path as a description writes it. */
  read(name: string): Promise<Buffer | undefined>;
}

const tidy = (name: string): string => path.posix.normalize(name.replaceAll('\\', '/'));

export function damagedPack(release: Release, fault: string): SdkError {
  return new SdkError('DAMAGED_ARCHIVE', `The pack of ${unitLabel(release)} ${fault}`, {
    hint: 'Nothing of it was unpacked. Tell its vendor.',
  });
}

/** No checksum is published, so the description inside is the only proof that this is the right pack. */
export async function withPack<Result>(
  archive: string,
  release: Release,
  use: (pack: OpenPack) => Promise<Result>,
): Promise<Result> {
  const label = `the pack of ${unitLabel(release)}`;
  if (looksLikeWebPage(readStart(archive))) throw damagedPack(release, 'is a web page, not an archive');
  return withZip(archive, `The pack of ${unitLabel(release)}`, async (entries) => {
    const contentOf = async (entry: FileEntry): Promise<Buffer> => {
      checkSize(entry.size, `${entry.name} in ${label}`);
      const content = entry.content();
      return Buffer.isBuffer(content) ? content : buffer(content);
    };
    const files = entries.filter((entry) => entry.kind === 'file');
    const entry = findDescription(files, release);
    const descriptionBytes = await contentOf(entry);
    const description = await readDescription(descriptionBytes, `${entry.name} in ${label}`);
    if (!isSameName(description.id, release.id) || description.version?.key !== release.version.key)
      throw damagedPack(release, `holds ${description.id} ${description.version?.text ?? 'without a version'}`);

    const top = entry.name.slice(0, entry.name.lastIndexOf('/') + 1);
    // Of two entries with one name, the later one is what unpacking leaves.
    const byName = new Map(files.map((file) => [tidy(file.name), file]));
    const byLowerName = new Map([...byName].map(([name, file]) => [name.toLowerCase(), file]));
    const read = async (name: string): Promise<Buffer | undefined> => {
      const wanted = tidy(top + name);
      // Packs are made on Windows, where a name in the wrong case goes unnoticed.
      const file = byName.get(wanted) ?? byLowerName.get(wanted.toLowerCase());
      return file && contentOf(file);
    };
    return use({ description, descriptionBytes, top, entryNames: entries.map(({ name }) => name), read });
  });
}

function findDescription(files: FileEntry[], release: Release): FileEntry {
  const wanted = descriptionFile(release.id);
  const found = files.filter(({ name }) => {
    const steps = tidy(name).split('/');
    return steps.length <= 2 && isSameName(steps.at(-1)!, wanted);
  });
  if (found.length === 1) return found[0];
  throw damagedPack(
    release,
    `has ${found.length > 0 ? 'more than one' : 'no'} ${wanted} at its top or one folder down`,
  );
}
