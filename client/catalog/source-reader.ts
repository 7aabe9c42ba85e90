/** Finds out what a source is, and reads it. */
import fs from 'node:fs';
import type { IndexReader, ReadOptions, RepositoryFormat } from '../../shared/formats/format.js';
import { firstFound, formatsToTry, notARepository, readAs, readRepository } from '../../shared/formats/formats.js';
import type { ListedProvider } from '../../shared/formats/provider-list.js';
import { below, isRemote } from '../../shared/net/urls.js';
import { toRecords, type RepositoryHead } from './unit-records.js';

export interface ProviderListHead {
  kind: 'hub' | 'properties';
  providers: ListedProvider[];
}

export type SourceHead = RepositoryHead | ProviderListHead;

export async function readProvider(url: string, reader: IndexReader, options: ReadOptions): Promise<Iterable<unknown>> {
  return toRecords(await readRepository(url, reader, options));
}

export async function readSource(url: string, reader: IndexReader, options: ReadOptions): Promise<Iterable<unknown>> {
  const lists = await import('../../shared/formats/provider-list.js');
  const readList = async (urls: string[]): Promise<ProviderListHead[] | undefined> => {
    const found = await reader.find(urls);
    if (!found) return undefined;
    const kind = found.url.endsWith('.properties') ? 'properties' : 'hub';
    const read = kind === 'hub' ? lists.readHubProviders : lists.readProviderProperties;
    return [{ kind, providers: read(fs.readFileSync(found.file), found.url, (message) => reader.warn(message)) }];
  };
  if (url.endsWith('.properties')) return (await readList([url])) ?? Promise.reject(notARepository(url));
  const asFormat = (format: RepositoryFormat) => async (): Promise<Iterable<unknown> | undefined> => {
    const index = await readAs(format, url, reader, options);
    return index && toRecords(index);
  };
  const names = [...(isRemote(url) ? [lists.HUB_PROVIDERS_PATH] : []), lists.PROVIDER_PROPERTIES_FILE];
  const asList = (): Promise<ProviderListHead[] | undefined> => readList(names.map((name) => below(url, name)));
  // A hub is far more common than a folder of a later format, and a mirror of several formats has a list.
  const [first, ...later] = formatsToTry(url).map(asFormat);
  return firstFound(url, [first, asList, ...later]);
}
