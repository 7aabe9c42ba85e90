/** A mirror is one flat folder: `index.pidx`, each pack's description, and its archives. */
import fs from 'node:fs';
import path from 'node:path';
import { SaxesParser } from 'saxes';
import { groupBy, uniqueBy } from '../../collections.js';
import { SdkError } from '../../errors.js';
import { hashFile, readIfPresent } from '../../files/files.js';
import { unitLabel, type Unit } from '../../model/unit.js';
import { compareVersions } from '../../model/version.js';
import { below } from '../../net/urls.js';
import { decodeText } from '../../text/decode.js';
import { element, writeElement } from '../../xml/element.js';
import type { MirroredPackage } from '../format.js';
import { copyAtomically, writeIfChanged } from '../write-files.js';
import { readDescription, type DescribedRelease } from './description.js';
import { MIRROR_MARK } from './documents.js';
import { readDeprecation, readIndex, writeIndex, type IndexEntry } from './index-file.js';
import { descriptionFile, INDEX_FILE, releaseFile } from './names.js';
import { withPack } from './pack-archive.js';

/** One pack in the mirror. */
interface Shelf {
  id: string;
  /** The description of its newest release. */
  bytes: Buffer;
  /** Newest first. */
  releases: DescribedRelease[];
}

export async function writeMirror(
  folder: string,
  packages: MirroredPackage[],
  baseUrl: string,
): Promise<{ index: string; added: Unit[] }> {
  const url = below(baseUrl, '.');
  const shelves = await readShelves(folder);
  const added: Unit[] = [];
  const copies: [source: string, file: string][] = [];
  for (const [key, same] of groupBy(packages, ({ unit }) => unit.id.toLowerCase())) {
    // An interrupted run may have left a description that the index does not list.
    let shelf = shelves.get(key) ?? (await readShelf(folder, same[0].unit.id));
    const id = shelf?.id ?? same[0].unit.id;
    for (const { unit, files } of uniqueBy(same, ({ unit }) => unit.version.key)) {
      const held = shelf?.releases.find(({ version }) => version.key === unit.version.key);
      const file = path.join(folder, releaseFile({ id, version: held?.version ?? unit.version }, 'pack'));
      if (!fs.existsSync(file)) copies.push([files[0], file]);
      else if (hashFile(file) !== hashFile(files[0])) throw otherBytes(unit, file);
      if (held) continue;
      shelf = await withRelease(shelf, id, unit, files[0]);
      added.push(unit);
    }
    shelves.set(key, shelf!);
  }

  for (const [source, file] of copies) copyAtomically(source, file);
  // All descriptions, since the base URL may be a new one.
  for (const shelf of shelves.values())
    writeIfChanged(path.join(folder, descriptionFile(shelf.id)), rewrite(shelf, url));
  const packs = [...shelves.values()].map(({ id, releases: [top] }): IndexEntry => ({
    id,
    version: top.version,
    url,
    ...readDeprecation(top.element),
  }));
  writeIfChanged(path.join(folder, INDEX_FILE), writeIndex({ vendor: 'Mirror', url, packs }, MIRROR_MARK));
  return { index: INDEX_FILE, added };
}

/** By id in lower case. */
async function readShelves(folder: string): Promise<Map<string, Shelf>> {
  const shelves = new Map<string, Shelf>();
  const file = path.join(folder, INDEX_FILE);
  const bytes = readOwn(file);
  for (const { id } of bytes ? (await readIndex(bytes, file, () => undefined)).packs : []) {
    const shelf = await readShelf(folder, id);
    if (shelf) shelves.set(id.toLowerCase(), shelf);
  }
  return shelves;
}

async function readShelf(folder: string, id: string): Promise<Shelf | undefined> {
  const file = path.join(folder, descriptionFile(id));
  const bytes = readOwn(file);
  const releases = bytes ? (await readDescription(bytes, file)).releases : [];
  return bytes && releases.length > 0 ? { id, bytes, releases } : undefined;
}

function readOwn(file: string): Buffer | undefined {
  const bytes = readIfPresent(file);
  if (!bytes || bytes.includes(MIRROR_MARK)) return bytes;
  throw new SdkError('ALREADY_EXISTS', `${file} was not written by \`sdkctl mirror\``, {
    hint: 'Nothing was overwritten. Choose another folder with --out.',
  });
}

function otherBytes(unit: Unit, file: string): SdkError {
  return new SdkError('VERSION_EXISTS', `The mirror already holds other bytes for ${unitLabel(unit)}`, {
    hint: `The vendor may have replaced the pack. To take the new one, delete ${file}.`,
  });
}

function withRelease(shelf: Shelf | undefined, id: string, { version }: Unit, archive: string): Promise<Shelf> {
  return withPack(archive, { id, version }, async ({ description, descriptionBytes }) => {
    const own = description.releases[0].element;
    // Without an address of its own, a release lies in the description's folder.
    const attributes = { ...own.attributes, version: version.text, url: undefined };
    const release = { version, element: { ...own, attributes } };
    const releases = [release, ...(shelf?.releases ?? [])].sort((a, b) => compareVersions(b.version, a.version));
    return { id, bytes: shelf && releases[0] !== release ? shelf.bytes : descriptionBytes, releases };
  });
}

/** Replaces the address and the releases. All else stays as the vendor wrote it, copyright comments included. */
function rewrite({ bytes, releases }: Shelf, url: string): string {
  const text = decodeText(bytes)
    .trimStart()
    .replace(/^<\?xml[^>]*>\s*/, '')
    .replace(`${MIRROR_MARK}\n`, '');
  const list = releases.map((release) => release.element);
  const [urlXml, releasesXml] = [element('url', {}, url), element('releases', {}, list)].map((each) =>
    writeElement(each, '  ').trim(),
  );
  const spans = topLevelSpans(text, ['url', 'releases']);
  const hasUrl = spans.some(({ name }) => name === 'url');
  const replacements: Record<string, string> = {
    url: urlXml,
    releases: hasUrl ? releasesXml : `${urlXml}\n  ${releasesXml}`,
  };
  let result = '';
  let position = 0;
  for (const { name, start, end } of spans) {
    result += text.slice(position, start) + replacements[name];
    position = end;
  }
  return `<?xml version="1.0" encoding="UTF-8"?>\n${MIRROR_MARK}\n${result}${text.slice(position)}`;
}

function topLevelSpans(text: string, names: string[]): { name: string; start: number; end: number }[] {
  const parser = new SaxesParser();
  const starts: number[] = [];
  const spans: ReturnType<typeof topLevelSpans> = [];
  parser.on('opentag', () => starts.push(text.lastIndexOf('<', parser.position - 1)));
  parser.on('closetag', ({ name }) => {
    const start = starts.pop()!;
    if (starts.length === 1 && names.includes(name)) spans.push({ name, start, end: parser.position });
  });
  parser.write(text).close();
  return spans;
}
