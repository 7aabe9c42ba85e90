/** Asks a hub which of a provider's SDKs are for a device. */
import fs from 'node:fs';
import { SdkError } from '../../shared/errors.js';
import { withScratchFolder } from '../../shared/files/files.js';
import { HUB_PROVIDERS_PATH } from '../../shared/formats/provider-list.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import { below, displayUrl } from '../../shared/net/urls.js';
import type { Context } from '../context.js';
import type { Provider } from './catalog.js';

export interface HubAnswer {
  /** By the id of their SDK. */
  devices: Map<string, string[]>;
  /** The SDKs whose devices the hub could not read. */
  unread: number;
}

type Fields = Record<string, unknown>;

const PAGE_SIZE = '1000';
const MOST_PAGES = 20;

/** Undefined if the hub has not read this provider, which may be private or new. */
export function askHubForDevices(
  { home, network }: Context,
  { url, source }: Provider,
  device: string,
): Promise<HubAnswer | undefined> {
  const unusable = (): SdkError =>
    new SdkError('BAD_INPUT', `${displayUrl(source.url)} gave no usable answer`, { hint: 'Tell its operator.' });
  const entriesOf = (list: unknown): Fields[] => {
    if (!Array.isArray(list)) throw unusable();
    return list.map((entry) => Object(entry) as Fields);
  };
  return withScratchFolder(home.scratch, async (scratch) => {
    const fetcher = new IndexFetcher(network, scratch);
    const ask = async (route: string): Promise<Fields> => {
      const { file, denial } = await fetcher.fetch(below(source.url, route));
      if (!file) throw denial ?? unusable();
      try {
        return Object(JSON.parse(fs.readFileSync(file, 'utf8'))) as Fields;
      } catch {
        throw unusable();
      }
    };
    const listed = entriesOf((await ask(HUB_PROVIDERS_PATH)).providers).find((entry) => entry.url === url);
    if (!listed?.refreshedAt) return undefined;

    const query = new URLSearchParams({ provider: String(listed.name), device, limit: PAGE_SIZE });
    const found = new Map<string, string[]>();
    for (let page = 0; page < MOST_PAGES; page++) {
      const { sdks, next, unread } = await ask(`api/v1/sdks?${query.toString()}`);
      for (const { id, devices } of entriesOf(sdks)) {
        if (typeof id !== 'string' || !isTextList(devices)) throw unusable();
        found.set(id, devices);
      }
      if (typeof next !== 'string') return { devices: found, unread: Number(unread) || 0 };
      query.set('cursor', next);
    }
    throw unusable();
  });
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}
