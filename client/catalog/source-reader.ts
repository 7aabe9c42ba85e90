/** Finds out what a source is, and reads it. */
import fs from 'node:fs';
import { hasCode } from '../../shared/errors.js';
import type { IndexReader, ReadOptions } from '../../shared/formats/format.js';
import { notARepository, readRepository } from '../../shared/formats/formats.js';
import type { ListedProvider } from '../../shared/formats/provider-list.js';
import { below, isRemote } from '../../shared/net/urls.js';
import { toRecords, type RepositoryHead } from './unit-store.js';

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
  try {
    return await readProvider(url, reader, options);
  } catch (error) {
    if (!hasCode(error, 'NOT_A_REPOSITORY', 'ACCESS_DENIED', 'WEB_PAGE')) throw error;
    const names = [...(isRemote(url) ? [lists.HUB_PROVIDERS_PATH] : []), lists.PROVIDER_PROPERTIES_FILE];
    const list = await readList(names.map((name) => below(url, name))).catch((failure: unknown) => {
      if (!hasCode(failure, 'ACCESS_DENIED', 'WEB_PAGE')) throw failure;
    });
    return list ?? Promise.reject(error);
  }
}
