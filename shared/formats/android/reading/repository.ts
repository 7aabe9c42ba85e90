/** Finds the indexes at an address, and reads them as one repository. */
import { unique } from '../../../collections.js';
import { SdkError } from '../../../errors.js';
import { limitExceeded, LIMITS } from '../../../limits.js';
import { below, displayUrl, followFrom } from '../../../net/urls.js';
import type { IndexFile, IndexReader, UnitIndex } from '../../format.js';
import { formatsNamedBy } from '../../formats.js';
import { toUnits, type Offer } from '../units.js';
import { looksLikeIndex, readDocument } from './document.js';

/** Newest first. */
const MAIN_INDEXES = ['repository2-3.xml', 'repository2-2.xml', 'repository2-1.xml', 'repository-12.xml'];
const SITE_LISTS = ['addons_list-5.xml', 'addons_list-4.xml', 'addons_list-3.xml', 'addons_list-2.xml'];

const TITLES = new Map([
  ['sdk-repository', 'Android SDK'],
  ['sdk-addon', 'Android add-ons'],
  ['sdk-sys-img', 'Android system images'],
  ['sdk-addons-list', 'Android sites'],
  ['site-list', 'Android sites'],
]);

export async function readUnits(url: string, reader: IndexReader): Promise<UnitIndex | undefined> {
  const named = formatsNamedBy(url).map(({ name }) => name);
  if (named.length > 0 && !named.includes('android')) return undefined;
  const findInFolder = (names: string[]): Promise<IndexFile | undefined> =>
    reader.find(names.map((name) => below(url, name)));

  const single = named.length > 0 ? await reader.find([url]) : undefined;
  const index = single ?? (await findInFolder(MAIN_INDEXES));
  if (!index || !looksLikeIndex(index.file)) return undefined;
  const { title, offers } = await readWithSites(index, reader);
  if (!title) return undefined;
  if (single) return { title, units: toUnits(offers) };

  let further: Offer[] = [];
  let list: IndexFile | undefined;
  try {
    list = await findInFolder(SITE_LISTS);
    if (list) further = (await readWithSites(list, reader)).offers;
  } catch (error) {
    reader.skip(list?.url ?? below(url, SITE_LISTS[0]), error);
  }
  return { title, units: toUnits([...offers, ...further]) };
}

async function readOffers(
  index: IndexFile,
  reader: IndexReader,
): Promise<{ title?: string; offers: Offer[]; sites: string[] }> {
  const { root, entries, sites } = await readDocument(index, (message) => reader.warn(message));
  return { title: TITLES.get(root), offers: entries.map((entry) => ({ ...entry, indexUrl: index.url })), sites };
}

/** Sites are fetched in parallel, but read in order, so the result does not depend on timing. */
async function readWithSites(index: IndexFile, reader: IndexReader): Promise<{ title?: string; offers: Offer[] }> {
  const { title, offers, sites } = await readOffers(index, reader);
  if (sites.length > LIMITS.compositeChildren)
    throw limitExceeded(`${displayUrl(index.url)} lists more than ${LIMITS.compositeChildren} sites`);
  const folder = new URL('.', index.url).href;
  const addresses = unique(sites);
  const lookups = addresses.map(async (site) => reader.find([followFrom(folder, site)]));
  await Promise.allSettled(lookups);
  const parts = [offers];
  for (const [position, site] of addresses.entries()) {
    try {
      const found = await lookups[position];
      if (!found || !looksLikeIndex(found.file)) throw missingSite();
      parts.push((await readOffers(found, reader)).offers);
    } catch (error) {
      reader.skip(URL.canParse(site, folder) ? below(folder, site) : index.url, error);
    }
  }
  return { title, offers: parts.flat() };
}

function missingSite(): SdkError {
  return new SdkError('NOT_A_REPOSITORY', 'No Android index is there', {
    hint: 'Tell the provider that its site list names a site that is gone.',
  });
}
