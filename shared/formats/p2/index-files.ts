/** Finds and opens the index files of a p2 repository, through any nesting of composites. */
import fs from 'node:fs';
import { damagedArchive, readDecompressed, unsupportedArchive } from '../../archive/compression.js';
import type { ArchiveEntry } from '../../archive/entry.js';
import { detectPackaging, identifyArchive } from '../../archive/packaging.js';
import { remember, unique } from '../../collections.js';
import { SdkError, toSdkError } from '../../errors.js';
import { readStart } from '../../files/files.js';
import { limitExceeded, LIMITS } from '../../limits.js';
import { below, displayUrl, followFrom, normalizeUrl } from '../../net/urls.js';
import { encodingGuessNote } from '../../text/decode.js';
import { readProperties } from '../../text/properties.js';
import { attribute, child, childrenNamed, type XmlElement } from '../../xml/element.js';
import { readXml, type XmlReading } from '../../xml/read.js';
import type { IndexFile, IndexReader } from '../format.js';
import { isTrue, propertiesOf } from './names.js';

/** Metadata and artifacts are independent repositories that differ only in these names. */
export interface Half {
  simple: string;
  composite: string;
  orderKey: string;
}

export const METADATA: Half = {
  simple: 'content',
  composite: 'compositeContent',
  orderKey: 'metadata.repository.factory.order',
};
export const ARTIFACTS: Half = {
  simple: 'artifacts',
  composite: 'compositeArtifacts',
  orderKey: 'artifact.repository.factory.order',
};

/** The files that can hold a half, by the name that `p2.index` has for them. */
export function formsOf({ simple, composite }: Half): Map<string, string[]> {
  return new Map([
    [`${simple}.xml`, [`${simple}.jar`, `${simple}.xml`]],
    [`${simple}.xml.xz`, [`${simple}.xml.xz`]],
    [`${composite}.xml`.toLowerCase(), [`${composite}.jar`, `${composite}.xml`]],
  ]);
}

async function findIndex(url: string, half: Half, reader: IndexReader): Promise<IndexFile | undefined> {
  const hint = await reader.findLayoutHint(below(url, 'p2.index'));
  const settings =
    hint && fs.statSync(hint.file).size < 1 << 20 ? readProperties(fs.readFileSync(hint.file)) : undefined;
  const order = settings?.get('version') === '1' ? (settings.get(half.orderKey) ?? '') : '';
  const forms = formsOf(half);
  const listed = [...order.split(',').map((name) => name.trim().toLowerCase()), ...forms.keys(), '!'];
  const names = unique(listed.slice(0, listed.indexOf('!'))).flatMap((name) => forms.get(name) ?? []);
  return reader.find(names.map((name) => below(url, name)));
}

export async function readIndexXml(
  index: IndexFile,
  reader: Pick<IndexReader, 'warn'>,
  consume?: XmlReading['consume'],
): Promise<XmlElement> {
  const label = displayUrl(index.url);
  const reading: XmlReading = {
    label,
    consume,
    onEncodingGuess: () => reader.warn(encodingGuessNote(label)),
    onInstruction(target, body) {
      const version = /version\s*=\s*['"]\s*([^'"]*)/.exec(body)?.[1];
      if (!target.endsWith('Repository') || !version || /^1(\.|$)/.test(version)) return;
      throw new SdkError('BAD_INPUT', `${label} is in p2 format ${version}, and only 1.x is known`, {
        hint: 'Upgrade sdkctl.',
      });
    },
  };
  const packaging = index.url.endsWith('.xml')
    ? detectPackaging(readStart(index.file))
    : await identifyArchive(index.file);
  if (typeof packaging === 'object') throw unsupportedArchive(label, `it is ${packaging.unsupported}`);
  const root = await (packaging === 'zip'
    ? readJar(index, reading)
    : readXml(readDecompressed(index.file, packaging, label), reading));
  if (root.name === 'repository') return root;
  throw new SdkError('BAD_INPUT', `${label} is not a p2 index: it starts with <${root.name}>, not <repository>`, {
    hint: 'Check the address, or tell the provider.',
  });
}

async function readJar(index: IndexFile, reading: XmlReading): Promise<XmlElement> {
  const { withZip } = await import('../../archive/zip/reader.js');
  const name = index.url.replace(/^.*\/|\.(jar|xml|xml\.xz)$/g, '') + '.xml';
  const read = (entries: ArchiveEntry[]): Promise<XmlElement> => {
    const entry = entries.find((each) => each.name === name);
    if (entry?.kind !== 'file') throw damagedArchive(reading.label, `it holds no ${name}`);
    if (entry.size > LIMITS.indexBytes)
      throw limitExceeded(`${reading.label} expands to more than ${LIMITS.indexBytes} bytes`);
    const content = entry.content();
    return readXml(Buffer.isBuffer(content) ? [content] : content, reading);
  };
  // Larger chunks take so long to parse that they outlive the quick collections, and pile up.
  return withZip(index.file, reading.label, read, { chunkBytes: 1 << 18 });
}

export interface Tree<Content> {
  title?: string;
  /** Of each simple repository, in the order in which the composites list them. */
  contents: Content[];
}

/** Children are fetched in parallel, but read in order, so the result does not depend on timing. */
export async function readTree<Content extends { title?: string }>(
  rootUrl: string,
  half: Half,
  reader: IndexReader,
  readSimple: (index: IndexFile, url: string) => Promise<Content>,
): Promise<Tree<Content> | undefined> {
  const lookups = new Map<string, Promise<IndexFile | undefined>>();
  const lookUp = (url: string): Promise<IndexFile | undefined> =>
    remember(lookups, url, () => findIndex(url, half, reader));
  const visited = new Set<string>();

  async function visit(url: string, depth: number): Promise<Tree<Content> | undefined> {
    if (visited.has(url)) return { contents: [] };
    visited.add(url);
    const index = await lookUp(url);
    if (!index) return undefined;
    if (!index.url.startsWith(below(url, half.composite))) {
      const content = await readSimple(index, url);
      return { title: content.title, contents: [content] };
    }
    const composite = await readIndexXml(index, reader);
    const locations = childrenNamed(child(composite, 'children'), 'child').flatMap(
      (each) => attribute(each, 'location') ?? [],
    );
    if (depth >= LIMITS.compositeDepth)
      throw limitExceeded(`${displayUrl(rootUrl)} nests composites more than ${LIMITS.compositeDepth} deep`);
    if (lookups.size + locations.length > LIMITS.compositeChildren) {
      throw limitExceeded(`${displayUrl(rootUrl)} has more than ${LIMITS.compositeChildren} child repositories`);
    }
    const childUrls = locations.map((location) => normalizeUrl(followFrom(url, location)));
    await Promise.allSettled(childUrls.map(lookUp));
    const isAtomic = isTrue(propertiesOf(composite).get('p2.atomic.composite.loading'));
    const contents: Content[] = [];
    for (const childUrl of childUrls) {
      try {
        contents.push(...((await visit(childUrl, depth + 1)) ?? missingChild(childUrl, half)).contents);
      } catch (error) {
        if (isAtomic) throw atomicFailure(url, error);
        reader.skip(childUrl, error);
      }
    }
    return { title: attribute(composite, 'name'), contents };
  }
  return visit(normalizeUrl(rootUrl), 0);
}

function missingChild(url: string, half: Half): never {
  throw new SdkError('NOT_A_REPOSITORY', `No ${half.simple} index is at ${displayUrl(url)}`, {
    hint: 'Tell the provider that its composite lists a child that is gone.',
  });
}

function atomicFailure(url: string, error: unknown): SdkError {
  const { code, message, hint, data } = toSdkError(error);
  return new SdkError(code, `${displayUrl(url)} needs all of its children. ${message}`, { hint, data });
}
