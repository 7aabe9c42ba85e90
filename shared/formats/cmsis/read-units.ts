/** An index names each pack at its latest version. The rest is in the pack's description, which is read on demand. */
import { remember } from '../../collections.js';
import { messageOf, SdkError } from '../../errors.js';
import { limitExceeded, LIMITS } from '../../limits.js';
import type { Download } from '../../model/artifact.js';
import type { Unit, UnitSummary } from '../../model/unit.js';
import { below, displayUrl, followFrom, mayPointAt } from '../../net/urls.js';
import { attribute } from '../../xml/element.js';
import type { IndexFile, IndexReader, UnitIndex } from '../format.js';
import { formatsNamedBy } from '../formats.js';
import { readDescription } from './description.js';
import { deviceNames } from './devices.js';
import { firstElementName, MIRROR_MARK, readDocument } from './documents.js';
import { cmsisFormat } from './format.js';
import { readIndex, type IndexEntry } from './index-file.js';
import { descriptionFile, INDEX_FILE, isSameName, releaseFile } from './names.js';
import { packUnit, requirementsOf, UNPACK_ALL } from './units.js';

const folderOf = (url: string): string => new URL('.', url).href;
const bytesOf = ({ url, file }: IndexFile): Buffer => readDocument(file, displayUrl(url));

export async function readUnits(url: string, reader: IndexReader): Promise<UnitIndex | undefined> {
  const namedFormats = formatsNamedBy(url);
  const isNamed = namedFormats.includes(cmsisFormat);
  if (namedFormats.length > 0 && !isNamed) return undefined;
  const found = await reader.find([...(isNamed ? [url] : []), below(url, INDEX_FILE)]);
  if (!found) return undefined;
  const bytes = bytesOf(found);
  const kind = firstElementName(bytes);
  // Some servers answer every request, so a file that was only guessed at has to look the part.
  if (found.url !== url && kind !== 'index') return undefined;
  if (kind !== 'package') return readIndexTree(found, reader);
  const units = await readReleases(bytes, found.url, reader);
  return { title: units.at(0)?.vendor, units };
}

export async function readDetails({ id, details }: UnitSummary, reader: IndexReader): Promise<Unit[]> {
  const found = await reader.find([details!]);
  if (found) return readReleases(bytesOf(found), found.url, reader, id);
  throw new SdkError('NOT_FOUND', `The description of ${id} is missing at ${displayUrl(details!)}`, {
    hint: 'The index still lists the pack. Tell its vendor.',
  });
}

interface Offer {
  unit: Unit;
  /** The index that made it. */
  from: string;
  /** That is the source itself, or the index of the pack's vendor. */
  isFirstHand: boolean;
}

/** A higher version wins only within one index, so that no vendor takes over another's pack by outbidding it. */
function isBetter(offer: Offer, known: Offer | undefined): boolean {
  if (!known) return true;
  if (offer.from === known.from) return offer.unit.version.key > known.unit.version.key;
  return offer.isFirstHand && !known.isFirstHand;
}

/** Vendors' indexes are fetched in parallel, but read in order, so the result does not depend on timing. */
async function readIndexTree(top: IndexFile, reader: IndexReader): Promise<UnitIndex> {
  const offers = new Map<string, Offer>();
  const lookups = new Map<string, Promise<IndexFile | undefined>>();
  const lookUp = (url: string): Promise<IndexFile | undefined> => remember(lookups, url, () => reader.find([url]));
  const visited = new Set([top.url]);
  const tooMany = (what: string): SdkError => limitExceeded(`${displayUrl(top.url)} ${what}`);

  async function visit(file: IndexFile, depth: number, vendor?: string): Promise<string | undefined> {
    const [bytes, folder, label] = [bytesOf(file), folderOf(file.url), displayUrl(file.url)];
    const index = await readIndex(bytes, label, (message) => reader.warn(message));
    // The official index keeps a copy of every description, which outlives the vendors' own hosts.
    const holdsCopies = bytes.includes(MIRROR_MARK) || file.url === cmsisFormat.officialUrl;
    for (const entry of index.packs) {
      const unit = standIn(holdsCopies ? { ...entry, url: folder } : entry, folder);
      const offer = { unit, from: file.url, isFirstHand: !vendor || isSameName(vendor, unit.vendor!) };
      if (isBetter(offer, offers.get(unit.id.toLowerCase()))) offers.set(unit.id.toLowerCase(), offer);
    }
    if (offers.size > LIMITS.recordsPerIndex) throw tooMany(`lists more than ${LIMITS.recordsPerIndex} packs`);
    if (index.vendorIndexes.length > 0 && depth >= LIMITS.compositeDepth)
      throw tooMany(`nests indexes more than ${LIMITS.compositeDepth} deep`);
    if (lookups.size + index.vendorIndexes.length > LIMITS.compositeChildren)
      throw tooMany(`lists more than ${LIMITS.compositeChildren} indexes`);
    const children = index.vendorIndexes.flatMap(({ vendor, url }) => {
      try {
        return [{ vendor, url: below(followFrom(folder, url), `${vendor}.pidx`) }];
      } catch (error) {
        reader.warn(`Skipped the index of ${vendor}: ${messageOf(error)}`);
        return [];
      }
    });
    await Promise.allSettled(children.filter(({ url }) => !visited.has(url)).map(({ url }) => lookUp(url)));
    for (const { vendor, url } of children) {
      if (visited.has(url)) continue;
      visited.add(url);
      try {
        await visit((await lookUp(url)) ?? missingIndex(vendor), depth + 1, vendor);
      } catch (error) {
        reader.skip(url, error);
      }
    }
    return index.vendor;
  }
  const title = await visit(top, 0);
  return { title, units: [...offers.values()].map(({ unit }) => unit) };
}

function missingIndex(vendor: string): never {
  throw new SdkError('NOT_A_REPOSITORY', `The index of ${vendor} is missing`, {
    hint: 'Tell the provider that it lists an index that is gone.',
  });
}

function standIn(entry: IndexEntry, folder: string): Unit {
  const unit = packUnit(entry, entry);
  try {
    return { ...unit, details: below(followFrom(folder, entry.url), descriptionFile(entry.id)) };
  } catch (error) {
    return { ...unit, problem: messageOf(error) };
  }
}

/** `listedId` is the index's spelling, which is the one on disk. */
async function readReleases(bytes: Buffer, url: string, reader: IndexReader, listedId?: string): Promise<Unit[]> {
  const label = displayUrl(url);
  const description = await readDescription(bytes, label, { warn: (message) => reader.warn(message) });
  const id = listedId ?? description.id;
  if (!isSameName(id, description.id)) {
    throw new SdkError('DAMAGED_REPOSITORY', `${label} describes ${description.id}, and not ${id}`, {
      hint: 'Tell the provider.',
    });
  }
  if (description.releases.length === 0)
    throw new SdkError('BAD_INPUT', `${label} lists no release`, { hint: 'Tell the provider.' });
  const archives = bytes.includes(MIRROR_MARK) ? '.' : description.url;
  return description.releases.map(({ version, element }): Unit => {
    const fileName = releaseFile({ id, version }, 'pack');
    const address = attribute(element, 'url') ?? (archives && `${archives.replace(/\/?$/, '/')}${fileName}`);
    const isTop = version.key === description.version?.key;
    return {
      ...packUnit({ id, version }, description),
      description: description.summary,
      ...(isTop && {
        requires: requirementsOf(description),
        devices: deviceNames(description),
        problem: description.problem,
      }),
      ...(address
        ? { artifacts: [{ key: fileName, fileName, download: downloadAt(address, url) }], install: [UNPACK_ALL] }
        : { problem: 'its description gives no address to download it from' }),
      sealed: true,
    };
  });
}

function downloadAt(address: string, from: string): Download {
  const url = URL.canParse(address, from) ? new URL(address, from).href : '';
  return mayPointAt(from, url) ? { urls: [url] } : { urls: [], refusedUrl: address };
}
