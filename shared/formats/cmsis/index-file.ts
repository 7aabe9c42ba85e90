/** `.pidx` and `.vidx`, which share a schema, and the `.idx` before them. */
import { compareText } from '../../collections.js';
import { SdkError } from '../../errors.js';
import { decodeText } from '../../text/decode.js';
import { shorten } from '../../text/wording.js';
import { attribute, child, element, writeElement, type XmlElement } from '../../xml/element.js';
import { readXml } from '../../xml/read.js';
import { firstElementName } from './documents.js';
import { isPackName, packId, type Release } from './names.js';
import { readVersion } from './versions.js';

export interface Deprecation {
  /** A date. */
  deprecated?: string;
  /** The id of its successor. */
  replacement?: string;
}

export interface IndexEntry extends Release, Deprecation {
  /** The folder of its description, as the index writes it. */
  url: string;
}

export interface PackIndex {
  vendor?: string;
  /** Where it says that it lives. */
  url?: string;
  packs: IndexEntry[];
  vendorIndexes: { vendor: string; url: string }[];
}

export async function readIndex(bytes: Buffer, label: string, warn: (message: string) => void): Promise<PackIndex> {
  const packs: IndexEntry[] = [];
  const vendorIndexes: PackIndex['vendorIndexes'] = [];
  const skip = ({ attributes }: XmlElement): void => {
    const name = shorten([attributes.vendor, attributes.name, attributes.version].join(' '), 80) || 'an entry';
    warn(`Skipped ${name} in ${label}: its vendor, name, version or address is missing or malformed`);
  };
  const consume = (entry: XmlElement, ancestors: readonly XmlElement[]): boolean => {
    if (ancestors.length !== 2) return false;
    if (ancestors[1].name === 'pindex' && entry.name === 'pdsc') {
      const pack = readEntry(entry);
      if (pack) packs.push(pack);
      else skip(entry);
    } else if (ancestors[1].name === 'vindex' && entry.name === 'pidx') {
      const [vendor, url] = [attribute(entry, 'vendor'), attribute(entry, 'url')];
      if (isPackName(vendor) && url) vendorIndexes.push({ vendor, url });
      else skip(entry);
    }
    return true;
  };
  const root = await readXml([firstElementName(bytes) === 'pdsc' ? withRoot(bytes) : bytes], { label, consume });
  if (root.name !== 'index') {
    throw new SdkError('BAD_INPUT', `${label} is not a pack index: its root element is <${shorten(root.name, 40)}>`, {
      hint: 'Check the address.',
    });
  }
  const [vendor, url] = ['vendor', 'url'].map((name) => child(root, name)?.text || undefined);
  return { vendor, url, packs, vendorIndexes };
}

/** An `.idx` has no root element. The one that it gets here adds no line, so errors keep theirs. */
function withRoot(bytes: Buffer): Buffer {
  const entries = decodeText(bytes).replace(/^(\s*)<\?xml[^>]*>/, '$1');
  return Buffer.from(`<index><pindex>${entries}</pindex></index>`);
}

function readEntry(entry: XmlElement): IndexEntry | undefined {
  const [vendor, name, url] = ['vendor', 'name', 'url'].map((key) => attribute(entry, key));
  const inFileName = /^([^.]+)\.([^.]+)\.pdsc$/i.exec(name ?? '');
  const id = inFileName ? packId(inFileName[1], inFileName[2]) : packId(vendor, name);
  const version = readVersion(attribute(entry, 'version'));
  return id && version && url ? { id, version, url, ...readDeprecation(entry) } : undefined;
}

export function readDeprecation(owner: XmlElement | undefined): Deprecation {
  return { deprecated: attribute(owner, 'deprecated'), replacement: attribute(owner, 'replacement') };
}

/** `mark` is a comment by which sdkctl knows the file again. */
export function writeIndex({ vendor, url, packs }: Omit<PackIndex, 'vendorIndexes'>, mark?: string): string {
  const entries = packs
    .toSorted((a, b) => compareText(a.id, b.id))
    .map(({ id, version, url, deprecated, replacement }) => {
      const [vendor, name] = id.split('.');
      return element('pdsc', { url, vendor, name, version: version.text, deprecated, replacement });
    });
  const index = element('index', { schemaVersion: '1.1.0' }, [
    element('vendor', {}, vendor),
    element('url', {}, url),
    element('pindex', {}, entries),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${mark ? `${mark}\n` : ''}${writeElement(index)}`;
}
