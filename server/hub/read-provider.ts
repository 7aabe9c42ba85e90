import { SdkError, toSdkError } from '../../shared/errors.js';
import { withScratchFolder } from '../../shared/files/files.js';
import type { RepositoryFormat, UnitIndex } from '../../shared/formats/format.js';
import { formatNamed, readRepository } from '../../shared/formats/formats.js';
import { RecordedReading, revalidate, type Trail } from '../../shared/formats/recorded-reading.js';
import { IndexFetcher } from '../../shared/net/index-fetcher.js';
import type { Network } from '../../shared/net/network.js';
import { count } from '../../shared/text/wording.js';
import type { Store } from '../storage/store.js';
import type { ProviderRow } from '../storage/tables.js';
import { artifactAt, toContent, type ArtifactContent, type Content } from './content.js';
import { trustFor } from './pins.js';
import { DetailsReader } from './read-details.js';

export type Reading =
  | { outcome: 'unchanged'; trail: Trail }
  | { outcome: 'read'; trail: Trail; content: Content }
  | { outcome: 'private' | 'failed'; error: SdkError };

/** Fetches a remote provider's indexes, and changes nothing. */
export async function readProvider(store: Store, network: Network, provider: ProviderRow): Promise<Reading> {
  try {
    return await withScratchFolder(store.scratch, async (scratch): Promise<Reading> => {
      const fetcher = new IndexFetcher(network, scratch);
      const trail = provider.trail && (await revalidate(JSON.parse(provider.trail) as Trail, fetcher));
      if (trail) return { outcome: 'unchanged', trail };
      const reading = new RecordedReading(fetcher, trustFor(provider));
      return { outcome: 'read', content: await readContent(store, network, provider, reading), trail: reading.trail };
    });
  } catch (thrown) {
    const error = toSdkError(thrown);
    if (error.code === 'BAD_SIGNATURE') {
      const hint = `Its indexes may have been tampered with, so ask the provider. If the key was replaced on purpose, run \`sdkhub provider trust ${provider.name} --key FILE\`.`;
      return { outcome: 'failed', error: new SdkError(error.code, error.message, { hint }) };
    }
    return { outcome: error.code === 'LOGIN_REQUIRED' ? 'private' : 'failed', error };
  }
}

const WITH_RECORDS = { keepRecords: true };

async function readContent(
  store: Store,
  network: Network,
  provider: ProviderRow,
  reading: RecordedReading,
): Promise<Content> {
  const index = await readRepository(provider.url!, reading, WITH_RECORDS);
  const format = formatNamed(index.format);
  const artifacts = await readArtifacts(store, provider, format, index, reading);
  const { units, details, warning } = await new DetailsReader(store, network, format).expand(provider.id, index.units);
  if (warning) {
    reading.warn(warning);
    reading.trail.incomplete = true;
  }
  return { ...toContent({ ...index, units }, artifacts), details };
}

async function readArtifacts(
  { db }: Store,
  provider: ProviderRow,
  format: RepositoryFormat,
  { units }: UnitIndex,
  reading: RecordedReading,
): Promise<ArtifactContent[]> {
  if (!format.readArtifacts) return [];
  const artifactsUrl = provider.artifacts_url!;
  const index = await format.readArtifacts(artifactsUrl, reading, WITH_RECORDS);
  if (!index && units.some((unit) => unit.artifacts.length > 0)) {
    const message = `No artifact index is at ${artifactsUrl}`;
    const known = db.selectFrom('artifacts').select('key').where('provider_id', '=', provider.id).limit(1);
    if (await known.executeTakeFirst()) {
      throw new SdkError('NOT_A_REPOSITORY', `${message} any more`, { hint: 'Tell the provider.' });
    }
    reading.warn(`${message}, so its SDKs cannot be installed. If it is elsewhere, add the provider with --artifacts.`);
    reading.trail.incomplete = true;
  }
  const downloads = [...(index?.downloads ?? [])];
  const artifacts = downloads.flatMap(([key, { urls }]) =>
    urls.length > 0 ? [artifactAt(urls[0], key, index?.records?.get(key) ?? '')] : [],
  );
  const refused = downloads.length - artifacts.length;
  if (refused > 0) reading.warn(`Left out ${count(refused, 'artifact')} whose address is not http(s)`);
  return artifacts;
}
